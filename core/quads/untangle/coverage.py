"""Finds limbs that the quads have lost.

A rectangle's width is counted at its ends, so one that swells in between may get too few columns.
"""

import numpy as np
from scipy.spatial import cKDTree

from ...numerics.arrays import Array, components, corner_sums
from ...surface.mesh import Surface
from ...working.projection import nearest_in_triangles

# A region is lost if it is this many edge lengths from the quads.
FAR = 0.7
# It must also have the area of this many quads.
LOST_AREA = 8.0
# The nearest quad is sought among those with this many nearest centres.
CANDIDATES = 4


def quads_beside_losses(surface: Surface, size: Array, points: Array, quads: Array) -> Array:
    """The numbers of the quads nearest to the lost regions. `size` (n,) is an edge's length."""
    centres = cKDTree(corner_sums(points.take(quads, 0)) / 4, balanced_tree=False)
    doubted = np.flatnonzero(centres.query(surface.points)[0] > FAR * size)
    nearest = centres.query(surface.points[doubted], CANDIDATES)[1].clip(max=len(quads) - 1)
    for candidate in range(CANDIDATES):
        for half in ([0, 1, 2], [0, 2, 3]):
            corners = points[quads[nearest[:, candidate]][:, half]]
            stays = nearest_in_triangles(corners, surface.points[doubted])[1] > FAR * size[doubted]
            doubted = doubted[stays]
            nearest = nearest[stays]
    is_far = np.bincount(doubted, minlength=surface.size) > 0
    joins = is_far[surface.tail] & is_far[surface.head]
    region = components(surface.size, surface.tail[joins], surface.head[joins])
    areas = np.bincount(region, is_far * surface.vertex_areas / size**2)
    return np.unique(nearest[areas[region[doubted]] > LOST_AREA, 0])
