"""The public function that makes an all-quad mesh."""

import math
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from ..errors import ConeCutError
from ..numerics.arrays import Array
from ..progress import Callback, announce
from ..quads.finishing import mirrored, onto_true_surface
from ..quads.records.failure import NoMeshError
from ..quads.records.quads import PartQuads, joined, rim_mask
from ..quads.records.request import QuadRequest, working_surface
from ..quads.strategies import make_pieces
from ..surface.mesh import Surface
from ..surface.origin import Origin
from ..surface.repair import build_surface
from ..system.threads import single_threaded_blas
from ..working.hairlines import closed_hairlines
from ..working.projection import Projector
from .briefing import Briefing, Wishes
from .inputs import check_choice, load_surface

POLES = ("CONES", "AUTO")
DEFAULT_QUADS = 4000
MOST_QUADS = 2_000_000
# A count further off than this gets a note: for given cones, and for automatic ones.
COUNT_PROMISE = {"CONES": 0.2, "AUTO": 0.1}
# Where each stage starts, and where it ends however often it reports.
STAGES = {
    "Fitting the surface": (0.1, 0.25),
    "Placing poles": (0.25, 0.3),
    "Removing cones": (0.3, 0.45),
    "Adding cones": (0.45, 0.55),
    "Tracing the grid": (0.55, 0.6),
    "Laying the grid": (0.6, 0.75),
    "Relaxing the quads": (0.75, 0.95),
    "Finishing": (0.95, 1.0),
}


def _nothing() -> Array:
    return np.zeros(0, np.int64)


@dataclass(frozen=True, eq=False)
class QuadMesh:
    """points (m, 3), quads (q, 4), the input triangle under each quad, and the irregular points.

    index: (m,) the mesh's own cones: 4 less the number of edges at each inner point.
    curve_edges: (k, 2) the edges that lie on creases, marks, borders, guides or the boundary.
    makeshift: the quads that are split triangles, where no grid would fit.
    pins_kept: how many of the pinned cones are poles with their own number of edges.
    repairs, repaired: what was worked around in the source, in one line, and its vertices where.
    """

    points: Array
    quads: Array
    source_faces: Array
    poles: Array
    notes: tuple[str, ...]
    index: Array = field(default_factory=_nothing)
    curve_edges: Array = field(default_factory=_nothing)
    makeshift: Array = field(default_factory=_nothing)
    pins_kept: int = 0
    repairs: str = ""
    repaired: Array = field(default_factory=_nothing)


@single_threaded_blas()
def remesh(
    vertices: Any,
    faces: Any,
    index: Any,
    quads: int = DEFAULT_QUADS,
    *,
    polygons: Any = None,
    weld: bool = True,
    pinned: Any = None,
    progress: Callback | None = None,
    poles: str = "CONES",
    crease_angle: float = math.radians(35),
    symmetry: str = "NONE",
    local_vertices: Any = None,
    avoid: Any = None,
    sharp_edges: Any = None,
    regions: Any = None,
    adaptive: float = 0.0,
    density: Any = None,
    guides: Any = None,
    follow_curvature: bool = False,
) -> QuadMesh:
    """About `quads` quads on the surface. A pole has 4 - index edges.

    With `poles` CONES, the inner poles are exactly the cones `index` (n,). One may slide half a
    quad unless it is in the mask `pinned`. Raises `ConeCutError` if they admit no valid mesh.
    `follow_curvature` bends the grid along limbs, and suits cones that were computed with it.

    With AUTO, poles are placed for this mesh, and nothing that has area is refused. `index` may be
    None; of its cones the pinned ones are kept. Only AUTO heeds the rest:

    crease_angle: edge loops follow the creases that are sharper than this, in radians.
    symmetry: NONE, or the axis X, Y or Z of `local_vertices` (by default, of `vertices`).
    avoid: (n,) mask of the vertices that poles keep away from.
    sharp_edges: (k, 2) vertex pairs that edge loops follow too.
    regions: a number for each polygon, such as its material. Edge loops follow their borders.
    adaptive: from 0 to 1, how much smaller the quads are where the surface bends or is thin.
    density: (n,) weights from 0 to 1. A weight of 1 gives edges half as long.
    guides: polylines (k, 3) that become edge loops, as a list or by name. A ring ends on its start.
    """
    if not (isinstance(quads, Integral) and 1 <= quads <= MOST_QUADS):
        raise ConeCutError(f"The number of quads must be from 1 to {MOST_QUADS:,}, not {quads}.")
    check_choice("poles", poles, POLES)
    wishes = Wishes(
        crease_angle,
        symmetry,
        local_vertices,
        avoid,
        sharp_edges,
        regions,
        adaptive,
        density,
        guides,
    )
    announce(progress, "Preparing the surface", 0.0)
    surface, origin = load_surface(vertices, faces, polygons, weld)
    as_given = origin
    if poles == "AUTO":
        surface, origin = _without_hairlines(surface, origin, quads, weld)
    briefing = Briefing(surface, origin, quads, pinned)
    request = (
        briefing.automatic(index, wishes)
        if poles == "AUTO"
        else briefing.from_cones(index, follow_curvature)
    )

    watch = _Watch(progress)
    watch("Fitting the surface")
    try:
        piece = joined(make_pieces(request, working_surface(request), watch))
    except NoMeshError as error:
        raise ConeCutError(
            f"No quad mesh was made: {error}. Try automatic poles, another number of faces or "
            "other cones (another seed or target, or fewer edits), or smooth the mesh."
        ) from error
    watch("Finishing")
    piece = onto_true_surface(request, piece, briefing.projector)
    if request.mirror:
        piece = mirrored(request, piece)
    notes = [*briefing.notes, *_count_notes(len(piece.quads), quads, poles)]
    mesh = _result(request, origin, piece, briefing.projector, notes)
    return replace(mesh, repairs=as_given.summary, repaired=as_given.repaired)


def _without_hairlines(
    surface: Surface, origin: Origin, quads: int, weld: bool
) -> tuple[Surface, Origin]:
    """The repair takes out the faces that are left without area."""
    points = closed_hairlines(surface, float(surface.face_areas.sum() / quads) ** 0.5)
    if points is None:
        return surface, origin
    closed = build_surface(replace(origin.soup, points=points[origin.home]), weld)
    before, after = (
        sorted(zip(one.euler, one.boundaries, strict=True)) for one in (surface, closed[0])
    )
    return closed if before == after else (surface, origin)


class _Watch:
    """Each report of a stage moves the progress a share of the way to that stage's end."""

    def __init__(self, progress: Callback | None) -> None:
        self._progress, self._fraction = progress, 0.0

    def __call__(self, stage: str) -> None:
        start, end = STAGES[stage]
        self._fraction = max(start, self._fraction, 0.85 * self._fraction + 0.15 * end)
        announce(self._progress, stage, self._fraction)


def _count_notes(count: int, asked: int, poles: str) -> list[str]:
    if abs(count / asked - 1) <= COUNT_PROMISE[poles]:
        return []
    cause = "These cones" if poles == "CONES" else "The creases, thin parts and loose parts"
    if count > asked:
        return [f"{cause} need {count:,} quads, more than the {asked:,} asked for."]
    return [f"{cause} allow {count:,} quads as the nearest to the {asked:,} asked for."]


def _result(
    request: QuadRequest, origin: Origin, piece: PartQuads, projector: Projector, notes: list[str]
) -> QuadMesh:
    on_rim, centres = rim_mask(piece.quads, len(piece.points)), piece.points[piece.quads].mean(1)
    index = 4 - 2 * on_rim - np.bincount(piece.quads.ravel())
    if request.mirror:
        under = projector.nearest(centres, piece.outward)
    else:
        under = projector.project(centres, piece.outward, piece.source_part[piece.quads[:, 0]])
    pins = np.flatnonzero(request.is_pinned & (request.index != 0))
    gap, nearest = cKDTree(piece.points).query(request.surface.points[pins])
    kept = int(((gap < request.edge / 2) & (index[nearest] == request.index[pins])).sum())
    if kept < len(pins):
        notes.append(f"Only {kept:,} of the {len(pins):,} pinned cones could be kept as they are.")
    if piece.is_makeshift.any():
        notes.append(
            f"{piece.is_makeshift.sum():,} quads are split triangles, where no grid would fit."
        )
    is_real = ~np.isin(piece.edges[:, 2], (request.mirror_curve, request.scaffold_curve))
    return QuadMesh(
        points=piece.points,
        quads=piece.quads,
        source_faces=origin.face[under.face],
        poles=np.flatnonzero(index),
        notes=tuple(notes),
        index=index * ~on_rim,
        curve_edges=piece.edges[is_real, :2],
        makeshift=np.flatnonzero(piece.is_makeshift),
        pins_kept=kept,
    )
