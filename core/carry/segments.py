"""Distances to a set of a surface's edges."""

import numpy as np
from scipy.spatial import cKDTree

from ..numerics.arrays import Array, above_zero, dots, norms, ranges
from ..surface.mesh import Surface

# The nearest sample may belong to the next edge of a curve, or to another curve at a junction.
CANDIDATES = 4


def distances_to_edges(surface: Surface, halfedges: Array, points: Array) -> Array:
    """From each point (..., 3) to its own half-edge (...)."""
    tail = surface.points[surface.tail[halfedges]]
    side = surface.points[surface.head[halfedges]] - tail
    offset = points - tail
    along = (dots(offset, side) / above_zero(dots(side, side))).clip(0, 1)
    return norms(offset - along[..., None] * side)


class Segments:
    """The `halfedges` (k,), of which there is at least one, sampled at most `spacing` apart."""

    def __init__(self, surface: Surface, halfedges: Array, spacing: float) -> None:
        tail, head = (surface.points[end[halfedges]] for end in (surface.tail, surface.head))
        counts = (norms(head - tail) / spacing).astype(np.int64) + 1
        owner = np.repeat(np.arange(len(halfedges)), counts)
        share = (ranges(0 * counts, counts) + 0.5) / counts[owner]
        samples = tail[owner] + share[:, None] * (head - tail)[owner]
        self._surface = surface
        self._halfedges = halfedges[owner]
        self._tree = cKDTree(samples, balanced_tree=False)

    def distances(self, points: Array) -> Array:
        """From each point (m, 3) to the nearest edge."""
        nearest = self._tree.query(points, CANDIDATES)[1].clip(max=len(self._halfedges) - 1)
        return distances_to_edges(self._surface, self._halfedges[nearest], points[:, None]).min(1)
