"""Draws quad vertices onto the tips and ridges that their quads would otherwise cut off."""

import numpy as np
from scipy.spatial import cKDTree

from ...numerics.arrays import Array, cross3, dots, norms, ranks, unit
from ..records.cut_mesh import CutMesh

# In edge lengths: a gap this small is left alone, and the pull grows with what exceeds it.
TOLERATED = 0.15
STRENGTH = 1.5
STRONGEST = 0.6
# A tip or ridge bends this many times as much as the mean over so many rings around it.
PROMINENCE, SMOOTHING_ROUNDS = 1.4, 3


class Tips:
    def __init__(self, cut: CutMesh, edge: float) -> None:
        patches = cut.patches
        # Only where the surface bends can it stand clear of the quads.
        bend = (
            norms(patches.laplacian @ patches.points) / patches.vertex_areas * ~patches.on_boundary
        )
        around, degree = bend, np.bincount(patches.tail)
        for _ in range(SMOOTHING_ROUNDS):
            around = np.bincount(patches.tail, around[patches.head]) / degree
        # On an even tube there is always more just beside a vertex, and it would chase round.
        some = np.flatnonzero((bend * edge > TOLERATED) & (bend > PROMINENCE * around))
        self._samples, self._part = patches.points[some], cut.surface.part[cut.vertex[some]]

    def pull(self, points: Array, quads: Array, size: Array) -> Array:
        """Steps (m, 3): each vertex goes for the sample near it that is furthest off the mesh."""
        steps = np.zeros_like(points)
        if not len(self._samples):
            return steps
        corners = points[quads]
        areas = np.repeat(
            cross3(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1]), 4, 0
        )
        normals = unit(np.stack([np.bincount(quads.ravel(), axis) for axis in areas.T], 1))
        distance, nearest = cKDTree(points, balanced_tree=False).query(self._samples)
        height = abs(dots(self._samples - points[nearest], normals[nearest]))
        excess = np.maximum(height / size[nearest], distance / size[nearest] - 0.7) - TOLERATED
        off = np.flatnonzero(excess > 0)
        worst = off[ranks(nearest[off], -excess[off]) == 0]
        strength = np.minimum(STRENGTH * excess[worst], STRONGEST)[:, None]
        steps[nearest[worst]] = strength * (self._samples[worst] - points[nearest[worst]])
        return steps
