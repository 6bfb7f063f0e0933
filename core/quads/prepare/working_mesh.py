"""The working mesh of a request: well-shaped triangles, with every curve among their edges."""

from dataclasses import replace

import numpy as np

from ...guidance.corners import cornered_chains
from ...guidance.guides import insert_guides, on_smooth_rings
from ...guidance.sizes import NEARLY_EVEN, border_sizes, graded, shape_sizes, within_budget
from ...guidance.symmetry import halve
from ...numerics.arrays import Array
from ...numerics.linear import SingularError
from ...working.fitting import collapse_and_flip, fit_surface, refitted
from ...working.working_mesh import WorkingMesh
from ..records.cut_mesh import CutMesh
from ..records.request import QuadRequest


def working_mesh(request: QuadRequest) -> WorkingMesh:
    """Of the wanted parts only, and of one side of each mirror."""
    spacing = request.spacing * request.quad_size
    working = fit_surface(
        request.chains,
        request.is_kept,
        spacing,
        request.quad_size,
        request.is_avoided,
        request.is_speck,
    )
    if not request.is_wanted.all():
        face_part = working.source_part[working.triangles[:, 0]]
        working = working.with_faces(request.is_wanted[face_part])

    # Cut in the curves that the source does not have, and keep their corners.
    if request.guides:
        working = insert_guides(working, request.guides, request.guide_curve)
    for mirror, curve in zip(request.mirrors, request.mirror_curves, strict=True):
        stays_whole = request.stays_whole(working.source_part)
        working = collapse_and_flip(halve(working, mirror, curve, stays_whole))
    if request.guides or request.mirrors:
        is_curve = working.curve >= 0
        chains = cornered_chains(working.surface, is_curve, request.edge_length, working.is_kept)
        # A ring kinks where it crosses a groove. A corner there would break the loops beside it.
        is_kink = on_smooth_rings(working, request.smooth_rings, request.guide_curve)
        is_corner = chains.is_corner & ~(is_kink & (chains.degree == 2))
        working = replace(working, is_kept=working.is_kept | is_corner)

    return _with_adapted_sizes(request, working) if request.policy.adapts_sizes else working


def _with_adapted_sizes(request: QuadRequest, working: WorkingMesh) -> WorkingMesh:
    """Sizes that follow the shape and change gradually, at the same number of quads."""
    cut = CutMesh(working)
    before = working.quad_size
    try:
        factor = shape_sizes(cut.patches, cut.vertex, request.edge_length, request.adaptive)
        on_borders = _border_sizes(request, cut)
    except SingularError:
        # The attempts will find the part that is at fault.
        factor = on_borders = np.ones(len(before))
    if min(factor.min(), on_borders.min()) > NEARLY_EVEN and np.ptp(before) == 0:
        return working
    size = graded(working.surface, before * factor, request.edge_length)
    size = within_budget(working.surface, size, on_borders, request.edge_length, request.adaptive)
    factor = size / before

    # Scale all sizes so that the count stays.
    density = np.average((before * factor) ** -2, weights=working.surface.vertex_areas)
    factor *= (density * request.area / request.quad_count) ** 0.5 / request.edge_length
    ceiling = working.ceiling * factor
    size = np.minimum(working.size, ceiling)
    return refitted(replace(working, quad_size=before * factor, ceiling=ceiling, size=size))


def _border_sizes(request: QuadRequest, cut: CutMesh) -> Array:
    """Of the source's own open borders, which a mirror line is not."""
    chains = cut.chains
    is_own = cut.working.curve[chains.halfedges[chains.starts]] < len(request.chains)
    return border_sizes(chains, is_own & ~chains.is_inner, request.edge_length, request.adaptive)
