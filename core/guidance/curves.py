"""Gathers the curves that a grid or a seam should follow: creases, marked edges and borders."""

import numpy as np

from ..numerics.arrays import Array
from ..surface.chains import Chains
from ..surface.mesh import Surface
from .creases import find_creases

# A chain of marks needs about this many quads around it. Where the marks would need more than there
# are, they are an exporter's flat shading or the noise of a scan, and no wish of the artist's.
QUADS_PER_CHAIN = 4


def gather_curves(
    surface: Surface, crease_angle: float, edge: float, marks: list[Array]
) -> tuple[Array, list[bool]]:
    """Mask (3f,) of the curves and the boundary, and for each mask in `marks` whether it is in."""
    is_curve = find_creases(surface, crease_angle, edge) | (surface.twin < 0)
    room = surface.face_areas.sum() / edge**2
    followed = []
    for is_marked in marks:
        chains = Chains(surface, is_marked & ~is_curve & (surface.twin >= 0))
        is_new = ~is_curve[chains.halfedges[chains.starts]]
        followed.append(bool((QUADS_PER_CHAIN + chains.lengths[is_new] / edge).sum() < room))
        is_curve = is_curve | (is_marked & followed[-1])
    return is_curve, followed


def region_borders(surface: Surface, region: Array) -> Array:
    """Mask (3f,) of the half-edges between triangles of different `region` (f,)."""
    return (surface.twin >= 0) & (np.repeat(region, 3) != region[surface.twin // 3])
