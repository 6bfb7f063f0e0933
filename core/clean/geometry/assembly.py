"""Makes a surface of triangles that are known to be wound alike, without the cost of a repair."""

import numpy as np

from ...numerics.arrays import Array, pair_keys
from ...surface.gluing import glue_pairs
from ...surface.halfedges import heads, number_by_part, split_fans
from ...surface.mesh import Surface


def assemble(points: Array, triangles: Array, twin: Array | None = None) -> tuple[Surface, Array]:
    """The surface, and which of the `points` each of its vertices is. Triangles keep their order.

    `twin` holds the sides that are glued already. The others are glued where two share their ends.
    """
    tail, head = triangles.ravel(), heads(triangles)
    twin = np.full(len(tail), -1, np.int64) if twin is None else twin.copy()
    free = np.flatnonzero(twin < 0)
    glue_pairs(twin, free, pair_keys(tail[free], head[free], len(points)))
    # Sides that run the same way were cut apart to wind the surface, and must stay so.
    twin[free[tail[free] == tail[twin[free]]]] = -1
    # Fans part at the boundary, and join across sides that were glued without sharing their ends.
    is_suspect = np.zeros(len(points), bool)
    odd = (twin < 0) | (tail != head[twin]) | (head != tail[twin])
    is_suspect[tail[odd]] = is_suspect[head[odd]] = True
    tail, vertex = split_fans(tail, twin, is_suspect)
    triangles, vertex, part = number_by_part(tail, twin, vertex)
    return Surface(points[vertex], triangles, twin, np.arange(len(triangles)), part), vertex


def twins_among(twin: Array, is_taken: Array) -> Array:
    """`twin` for only the triangles in the mask."""
    is_side = np.repeat(is_taken, 3)
    number = np.append(np.where(is_side, np.cumsum(is_side) - 1, -1), -1)
    return number[twin[is_side]]
