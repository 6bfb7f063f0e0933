"""Draws quad vertices onto the tips and ridges that their quads would otherwise cut off."""

import numpy as np
from scipy.spatial import cKDTree

from ...numerics.arrays import Array, cross3, dots, is_highest_in_group, norms, sum_by_group, unit
from ...surface.mesh import Surface

# In edge lengths: a gap this small between a tip and the quads is left alone.
TOLERATED = 0.15
# A vertex goes this share of the way for each edge length by which the gap exceeds that.
STRENGTH = 1.5
# It goes no more than this share of the way in one step.
STRONGEST = 0.6
# In edge lengths: the middle of a square is about this far from its corners, without any gap.
HALF_DIAGONAL = 0.7
# A tip or ridge bends this many times as much as the mean around it.
PROMINENCE = 1.4
# That mean is over this many rings of vertices.
SMOOTHING_ROUNDS = 3


def find_tips(patches: Surface, edge_length: float) -> Array:
    """The points (k, 3) on tips and ridges. Only there can the surface stand clear of the quads."""
    bend = norms(patches.laplacian @ patches.points) / patches.vertex_areas * ~patches.on_boundary
    degree = np.bincount(patches.tail)
    around = bend
    for _ in range(SMOOTHING_ROUNDS):
        around = np.bincount(patches.tail, around[patches.head]) / degree
    # On an even tube there is always more just beside a vertex, and it would chase round.
    return patches.points[(bend * edge_length > TOLERATED) & (bend > PROMINENCE * around)]


def pull_to_tips(tips: Array, points: Array, quads: Array, size: Array) -> Array:
    """Steps (m, 3): each vertex goes for the tip near it that is furthest off the mesh.

    `size` (m,) is the edge length at each vertex.
    """
    steps = np.zeros_like(points)
    if not len(tips):
        return steps
    corners = points.take(quads, 0)
    areas = cross3(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1])
    normals = unit(sum_by_group(quads.ravel(), np.repeat(areas, 4, 0)))
    distance, nearest = cKDTree(points, balanced_tree=False).query(tips)
    height = abs(dots(tips - points[nearest], normals[nearest]))
    gap = np.maximum(height / size[nearest], distance / size[nearest] - HALF_DIAGONAL)
    excess = gap - TOLERATED
    off = np.flatnonzero(excess > 0)
    worst = off[is_highest_in_group(nearest[off], excess[off])]
    strength = np.minimum(STRENGTH * excess[worst], STRONGEST)[:, None]
    steps[nearest[worst]] = strength * (tips[worst] - points[nearest[worst]])
    return steps
