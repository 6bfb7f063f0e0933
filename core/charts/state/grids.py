"""Tells which patches are regular grids of quads: tubes and rectangles."""

import numpy as np

from ...conformal.yamabe import Yamabe
from ...flatten.seamless import ALL, face_gradients
from ...numerics.arrays import Array, above_zero
from ...surface.indices import PerFace, PerVertex, VertexMask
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
    return is_tube & (patches.deviations(tube_profile(patches, yamabe)[1]) < EVEN_TUBE)


def tube_profile(
    patches: Patches, yamabe: Yamabe, is_on_end: Array | slice = ALL
) -> tuple[PerFace, PerFace]:
    """On the patches that are tubes, each triangle's height, and the log of the girth there.

    The height is the harmonic function that is 0 at one end and 1 at the other. If the tubes have
    holes, `is_on_end` masks their `rim`, and `yamabe` must hold only the ends.
    """
    ends = patches.tail[patches.rim[is_on_end]]
    loop = patches.rim_loop[is_on_end]
    top_loop = np.zeros(len(patches.areas), int)
    top_loop[patches.part[ends]] = loop
    height = np.zeros(patches.size)
    height[ends] = loop == top_loop[patches.part[ends]]
    height -= yamabe.solve(patches.laplacian @ height)

    # The same flux passes each height, so the steeper that rises, the less is the girth.
    slope = abs(face_gradients(patches, height))
    flux = (patches.areas * patches.means(slope**2))[patches.face_part]
    return height[patches.triangles].mean(1), np.log(above_zero(flux)) - np.log(above_zero(slope))


def _inner_edges(patches: Patches, loops: EdgeLoops) -> PerVertex:
    """How many edges of quads lead from each vertex into its patch."""
    is_edge = ~patches.of_halfedges(loops.is_diagonal) & (patches.twin >= 0)
    return np.bincount(patches.tail, is_edge, patches.size)
