"""Makes the request: chooses the curves, and adds cones, sizes, the mirror and the guides."""

from dataclasses import dataclass, replace

import numpy as np

from ...guidance.bevels import bevel_borders
from ...guidance.borders import Border
from ...guidance.corners import cornered_chains, find_spikes
from ...guidance.curves import gather_curves
from ...guidance.guides import is_smooth_ring, projected
from ...guidance.sizes import painted_sizes
from ...numerics.arrays import Array, norms
from ...recognition.faces import Face
from ...recognition.planes import FoundMirror
from ...surface.indices import PerVertex, VertexMask
from ...surface.mesh import Surface
from ..records.policy import AUTOMATIC, GIVEN_CONES
from ..records.request import QuadRequest
from .borders import with_borders
from .cones import implied_creases, without_sharpest_cones
from .face_rings import with_face
from .source import Source
from .symmetry import with_found_mirror, with_mirror

# A guide further from the surface than this share of the model's size belongs to something else.
FURTHEST_GUIDE = 0.1
MATERIAL_BORDERS = "borders between materials"


@dataclass(frozen=True, eq=False)
class FlowOptions:
    """The arguments of `remesh` that only automatic poles heed, on the repaired surface.

    marks: masks (3f,) of half-edges that edge loops follow, by what a note would call them.
    density: (n,) weights from -1, for coarser quads, to 1.
    symmetry: the axes of `local_points` (n, 3) to mirror across, or NONE, or AUTO.
    face_rings: whether a face is looked for.
    found_mirror, face: what `recognised` found for these two.
    guides: polylines (k, 3) by name.
    is_wrapped: mask of the parts that clean-up made. They have only the `wrap_creases` (3f,).
    borders: stretches of the boundary whose vertices are given.
    """

    crease_angle: float
    marks: dict[str, Array]
    is_avoided: VertexMask
    density: PerVertex
    adaptive: float
    symmetry: str
    local_points: Array
    guides: dict[object, Array]
    face_rings: bool = False
    found_mirror: FoundMirror | None = None
    face: Face | None = None
    is_wrapped: Array | None = None
    wrap_creases: Array | None = None
    borders: tuple[Border, ...] = ()


def request_from_cones(
    source: Source, given: PerVertex, is_pinned: VertexMask, follows_curvature: bool
) -> QuadRequest:
    """For a mesh whose inner poles are exactly the `given` cones (n,)."""
    surface = source.surface
    is_curve = implied_creases(surface, given)
    cones, cone_notes = without_sharpest_cones(surface, given)
    return QuadRequest(
        chains=cornered_chains(surface, is_curve, source.even_length, given != 0),
        projector=source.projector,
        policy=GIVEN_CONES,
        quad_count=source.quad_count,
        is_wanted=source.is_wanted,
        index=cones,
        is_pinned=is_pinned,
        is_kept=cones != 0,
        is_avoided=np.zeros(surface.size, bool),
        quad_size=np.ones(surface.size),
        follows_curvature=follows_curvature,
        notes=source.notes + cone_notes,
    )


def automatic_request(
    source: Source, given: PerVertex, is_pinned: VertexMask, options: FlowOptions
) -> QuadRequest:
    """For a mesh whose poles are searched for. Of the `given` cones (n,), the pinned ones stay."""
    surface = source.surface
    is_curve, curve_notes = _choose_curves(source, options)
    cones, cone_notes = without_sharpest_cones(surface, given * is_pinned)
    request = QuadRequest(
        chains=cornered_chains(surface, is_curve, source.even_length, cones != 0),
        projector=source.projector,
        policy=AUTOMATIC,
        quad_count=source.quad_count,
        is_wanted=source.is_wanted,
        index=cones,
        is_pinned=is_pinned,
        is_kept=_spikes(surface, is_curve, options) | (cones != 0),
        is_avoided=options.is_avoided,
        quad_size=painted_sizes(options.density),
        adaptive=options.adaptive,
        notes=source.notes + cone_notes + curve_notes,
    )
    guides = options.guides
    if options.face_rings:
        request, rings = with_face(request, options.face, [*guides.values()], source.even_length)
        guides = guides | rings
    unmirrored = request
    if options.symmetry == "AUTO":
        request = with_found_mirror(request, options.found_mirror)
    elif options.symmetry != "NONE":
        for axis in options.symmetry:
            request = with_mirror(request, axis, options.local_points, source.even_length)
    request = with_borders(request, unmirrored, options.borders)
    for name, guide in guides.items():
        request = _with_guide(request, name, guide, source.even_length)
    return request


def followed_marks(
    surface: Surface, edge_length: float, options: FlowOptions
) -> tuple[Array, Array, tuple[str, ...]]:
    """Masks (3f,) of all curves and of the marks among them, and notes on the marks left out."""
    marks = options.marks
    is_curve, are_followed = gather_curves(
        surface, options.crease_angle, edge_length, list(marks.values())
    )
    is_marked = np.zeros(len(is_curve), bool)
    notes = []
    for name, is_followed in zip(marks, are_followed, strict=True):
        if is_followed:
            is_marked |= marks[name]
        else:
            notes.append(
                f"There are too many {name} for this number of faces, so they were not followed."
            )
    return is_curve, is_marked, tuple(notes)


def _choose_curves(source: Source, options: FlowOptions) -> tuple[Array, tuple[str, ...]]:
    """Mask (3f,) of the creases, marks and sides of bevels, and notes on the marks left out."""
    whole = source.surface
    is_curve = whole.twin < 0
    is_exact = np.ones(len(whole.part_sizes), bool)
    if options.is_wrapped is not None and options.wrap_creases is not None:
        is_curve = is_curve | options.wrap_creases
        is_exact = ~options.is_wrapped
    if not is_exact.any():
        return is_curve, ()

    surface = whole.extract(np.flatnonzero(is_exact))[0]
    sides = np.repeat(is_exact[whole.face_part], 3)
    marks = {name: is_marked[sides] for name, is_marked in options.marks.items()}
    own, _, notes = followed_marks(surface, source.even_length, replace(options, marks=marks))
    is_curve[sides] = own | bevel_borders(surface, own, options.crease_angle, source.even_length)
    return is_curve, notes


def _spikes(surface: Surface, is_curve: Array, options: FlowOptions) -> Array:
    is_spike = find_spikes(surface, is_curve)
    return is_spike if options.is_wrapped is None else is_spike & ~options.is_wrapped[surface.part]


def _with_guide(
    request: QuadRequest, name: object, guide: Array, edge_length: float
) -> QuadRequest:
    """With the polyline `guide` (k, 3) laid onto the surface, and with its mirror images."""
    furthest = FURTHEST_GUIDE * float(norms(np.ptp(request.surface.points, axis=0)))
    # A ring among small quads is followed as closely as they allow.
    under = request.surface.triangles[request.projector.nearest(guide[:: len(guide) // 8 + 1]).face]
    edge_length *= float(request.quad_size[under].mean())
    lines = projected(guide, request.projector, edge_length, furthest)
    if not lines:
        return request.with_note(
            f"The guide {name} is far from the surface or too short, and was skipped."
        )
    images = [guide]
    if not request.stays_whole(request.surface.part[under[:, 0]]).all():
        for mirror in request.mirrors:
            images += [mirror.images(line) for line in images]
    for image in images[1:]:
        lines += projected(image, request.projector, edge_length, furthest)
    rings = lines if is_smooth_ring(guide) else []
    return replace(
        request, guides=(*request.guides, *lines), smooth_rings=(*request.smooth_rings, *rings)
    )
