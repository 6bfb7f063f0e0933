"""Tells which patches are regular grids of quads: tubes and rectangles."""

import numpy as np

from ...conformal.yamabe import Yamabe
from ...flatten.seamless import face_gradients
from ...numerics.arrays import above_zero
from ...surface.indices import PerVertex, VertexMask
from .edge_loops import EdgeLoops
from .patches import Patches, PatchMask

# A tube of quads whose rectangle would have an area distortion up to this is not cut further.
EVEN_TUBE = 0.16


def is_grid(patches: Patches, loops: EdgeLoops, corners: int) -> PatchMask:
    """The regular grids of quads with so many `corners`: none for a tube, four for a rectangle."""
    is_corner = grid_corners(patches, loops)
    is_irregular = _inner_edges(patches, loops) != np.where(patches.on_boundary, 1, 4)
    is_triangle = ~patches.of_halfedges(loops.is_diagonal).reshape(-1, 3).any(1)
    is_regular = patches.count_vertices(is_irregular & ~is_corner) == 0
    is_regular &= ~patches.any_face(is_triangle)
    return is_regular & (patches.count_vertices(is_corner) == corners)


def grid_corners(patches: Patches, loops: EdgeLoops) -> VertexMask:
    """The boundary vertices that lie in one face only."""
    return patches.on_boundary & (_inner_edges(patches, loops) == 0)


def is_even_tube(patches: Patches, loops: EdgeLoops, yamabe: Yamabe) -> PatchMask:
    """The tubes of quads that are of nearly one girth."""
    is_tube = (patches.boundaries == 2) & (patches.euler == 0) & is_grid(patches, loops, corners=0)
    if not is_tube.any():
        return is_tube

    # The harmonic function that is 0 at one end and 1 at the other is the rectangle's height.
    ends = patches.tail[patches.rim]
    top_loop = np.zeros(len(is_tube), int)
    top_loop[patches.part[ends]] = patches.rim_loop
    height = np.zeros(patches.size)
    height[ends] = patches.rim_loop == top_loop[patches.part[ends]]
    height -= yamabe.solve(patches.laplacian @ height)

    log_scales = np.log(above_zero(abs(face_gradients(patches, height))))
    return is_tube & (patches.deviations(log_scales) < EVEN_TUBE)


def _inner_edges(patches: Patches, loops: EdgeLoops) -> PerVertex:
    """How many edges of quads lead from each vertex into its patch."""
    is_edge = ~patches.of_halfedges(loops.is_diagonal) & (patches.twin >= 0)
    return np.bincount(patches.tail, is_edge, patches.size)
