"""The public function that turns cones into an all-quad mesh."""

from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np

from ..arrays import Array, norms
from ..errors import ConeCutError
from ..inputs import load_surface, read_balanced_index, read_mask
from ..limits import check_memory
from ..progress import Callback, announce
from ..quads.attempts import Attempts, Piece
from ..quads.failure import NoMeshError
from ..quads.refine import Part
from ..surface.mesh import Surface
from ..surface.origin import Origin
from ..threads import single_threaded_blas

MOST_QUADS = 2_000_000
# The edge length is adjusted until the count is this close; the promise is twice as loose.
COUNT_TOLERANCE = 0.1
MOST_ADJUSTMENTS = 5


@dataclass(frozen=True, eq=False)
class QuadMesh:
    """points (m, 3), quads (q, 4), the input triangle under each quad, and the irregular points."""

    points: Array
    quads: Array
    source_faces: Array
    poles: Array
    notes: tuple[str, ...]


@single_threaded_blas()
def remesh(
    vertices: Any,
    faces: Any,
    index: Any,
    quads: int = 4000,
    *,
    polygons: Any = None,
    weld: bool = True,
    pinned: Any = None,
    progress: Callback | None = None,
) -> QuadMesh:
    """About `quads` quads on the surface, whose inner poles are exactly the cones `index` (n,).

    A pole has 4 - index edges. It may slide half a quad from its cone unless it is in the mask
    `pinned`. Raises `ConeCutError` rather than return a mesh that is not valid.
    """
    if not (isinstance(quads, Integral) and 1 <= quads <= MOST_QUADS):
        raise ConeCutError(f"The number of quads must be from 1 to {MOST_QUADS:,}, not {quads}.")
    announce(progress, "Flattening", 0.0)
    surface, origin = load_surface(vertices, faces, polygons, weld)
    check_memory(surface.size, factors=3)
    cones, notes = read_balanced_index(surface, origin, index), []
    if _ease_sharpest(surface, cones):
        notes.append("No quad fits around a +3 cone, so each became a +2 and a +1 beside it.")
    parts = _parts(surface, origin, cones, read_mask(origin, pinned, "pinned"))
    try:
        jobs, edge = [], float(sum(part.surface.face_areas.sum() for part in parts) / quads) ** 0.5
        for done, part in enumerate(parts):
            announce(progress, "Flattening", 0.3 * done / len(parts))
            jobs.append(Attempts(part, edge))
        edge = _fit_count(jobs, quads, edge, progress)
        meshes: list[Piece] = []
        for done, job in enumerate(jobs):
            announce(progress, "Relaxing the quads", 0.6 + 0.4 * done / len(jobs))
            meshes.append(job.finish(edge))
    except NoMeshError as error:
        raise ConeCutError(
            f"No quad mesh was made: {error}. Try another number of faces or other cones (another "
            "seed or target, or fewer edits), or smooth the mesh."
        ) from error
    count = sum(len(mesh.quads) for mesh in meshes)
    if count > (1 + 2 * COUNT_TOLERANCE) * quads:
        notes.append(f"These cones need {count:,} quads, more than the {quads:,} asked for.")
    elif count < (1 - 2 * COUNT_TOLERANCE) * quads:
        notes.append(
            f"These cones allow {count:,} quads as the nearest to the {quads:,} asked for."
        )
    offsets = np.cumsum([0] + [len(mesh.points) for mesh in meshes])
    return QuadMesh(
        np.concatenate([mesh.points for mesh in meshes]),
        np.concatenate([mesh.quads + at for mesh, at in zip(meshes, offsets, strict=False)]),
        np.concatenate([mesh.source_faces for mesh in meshes]),
        np.concatenate([mesh.poles + at for mesh, at in zip(meshes, offsets, strict=False)]),
        tuple(notes),
    )


def _ease_sharpest(surface: Surface, cones: Array) -> bool:
    sharpest = np.flatnonzero(cones == 3)
    for cone in sharpest:
        ring = surface.adjacency[cone].indices
        cones[ring[(abs(cones[ring]) + 9 * surface.on_boundary[ring]).argmin()]] += 1
        cones[cone] -= 1
    return bool(len(sharpest))


def _parts(surface: Surface, origin: Origin, cones: Array, pinned: Array) -> list[Part]:
    """The parts worth meshing: neither duplicate faces nor slivers without area."""
    true_area = np.bincount(surface.face_part, norms(surface.area_normals) / 2 * ~origin.is_copy)
    parts = []
    for part in np.flatnonzero(true_area > np.bincount(surface.face_part, surface.face_areas) / 2):
        (alone, faces), span = surface.extract(part), surface.span(part)
        # Cuts need not respect polygons here.
        alone = replace(alone, polygon=np.arange(len(faces)))
        parts.append(Part(alone, cones[span], pinned[span], origin.face[faces]))
    if not parts:
        raise ConeCutError("No quad mesh was made: the faces are too thin to hold any.")
    return parts


def _fit_count(jobs: list[Attempts], quads: int, edge: float, progress: Callback | None) -> float:
    """The edge length, starting from `edge`, whose grids come closest to the count."""
    counts: dict[float, int] = {}
    for adjustment in range(MOST_ADJUSTMENTS):
        counts[edge] = 0
        for done, job in enumerate(jobs):
            announce(
                progress, "Laying the grid", 0.6 - 0.3 * 0.5 ** (adjustment + done / len(jobs))
            )
            counts[edge] += len(job.grid(edge).quads)
        ratio = counts[edge] / quads
        if abs(ratio - 1) <= COUNT_TOLERANCE:
            break
        edge *= min(ratio, 4) ** 0.5
    return min(counts, key=lambda length: abs(counts[length] - quads))
