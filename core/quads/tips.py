"""Draws quad vertices onto the tips and ridges that their quads would otherwise cut off."""

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array, dots, lowest, norms, ranks
from ..surface.mesh import Surface

# In edge lengths: a gap this small is left alone, and the pull grows with what exceeds it.
TOLERATED = 0.15
STRENGTH = 0.5
STRONGEST = 0.35


class Tips:
    def __init__(self, surface: Surface, edge_length: float, vertex_count: int) -> None:
        # Only where the surface bends can it stand clear of the quads.
        bend = norms(surface.laplacian @ surface.points) / surface.vertex_areas**0.75
        self._samples = surface.points[lowest(-bend, max(vertex_count, surface.size // 5))]
        self._edge = edge_length

    def assign(self, points: Array, normals: Array) -> None:
        """Give each vertex the sample near it that stands furthest off the quad mesh."""
        distance, nearest = cKDTree(points, balanced_tree=False).query(self._samples)
        height = abs(dots(self._samples - points[nearest], normals[nearest]))
        excess = np.maximum(height, distance - 0.7 * self._edge) / self._edge - TOLERATED
        off = np.flatnonzero(excess > 0)
        worst = off[ranks(nearest[off], -excess[off]) == 0]
        self._vertices, self._targets = nearest[worst], self._samples[worst]
        self._strengths = np.minimum(STRENGTH * excess[worst], STRONGEST)[:, None]

    def pull(self, points: Array) -> Array:
        steps = np.zeros_like(points)
        steps[self._vertices] = self._strengths * (self._targets - points[self._vertices])
        return steps
