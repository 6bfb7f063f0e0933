"""Holds rows of quad vertices on the sharp edges that they already run along."""

import numpy as np
from scipy.spatial import cKDTree

from ...numerics.arrays import Array, dots, norms, ranges, unit
from ...surface.mesh import Surface
from ..records.cut_mesh import SHARP_ANGLE

# A quad edge follows a crease if it is within this angle of it, and both ends within this share
# of an edge's length.
ALIGNED_ANGLE = np.radians(12)
REACH = 0.4


class Ridges:
    def __init__(self, surface: Surface, edge_length: float) -> None:
        left, right = surface.edges // 3, surface.twin[surface.edges] // 3
        normals = unit(surface.area_normals)
        sharp = dots(normals[left], normals[right]) < np.cos(SHARP_ANGLE)
        edges = surface.edges[sharp & ~surface.is_flat[left] & ~surface.is_flat[right]]
        tail, head = surface.points[surface.tail[edges]], surface.points[surface.head[edges]]
        counts = np.ceil(5 * norms(head - tail) / edge_length).astype(int)
        edge = np.repeat(np.arange(len(edges)), counts)
        share = ((ranges(0 * counts, counts) + 0.5) / counts[edge])[:, None]
        self._samples = tail[edge] + share * (head - tail)[edge]
        self._tangents = unit(head - tail)[edge]
        self._tree, self._reach = cKDTree(self._samples), REACH * edge_length
        self._held = np.zeros(0, int)

    def capture(self, points: Array, quads: Array) -> None:
        if not len(self._samples):
            return
        distance, sample = self._tree.query(points, distance_upper_bound=self._reach)
        tail, head = quads.ravel(), np.roll(quads, -1, 1).ravel()
        near = np.isfinite(distance[tail] + distance[head])
        tail, head = tail[near], head[near]
        direction = unit(points[head] - points[tail])
        along = abs(dots(direction, self._tangents[sample[tail]])) > np.cos(ALIGNED_ANGLE)
        # Two edges in a row, so that a chance meeting with a noisy ridge holds nothing.
        self._held = np.flatnonzero(np.bincount(tail[along], minlength=len(points)) == 2)

    def restrain(self, points: Array, freedoms: Array) -> Array:
        """Leave each held vertex, in place, only its freedom along its crease.

        Returns the steps (m, 3) that take them back onto it.
        """
        back = np.zeros_like(points)
        if len(held := self._held):
            sample = self._tree.query(points[held])[1]
            tangent, away = self._tangents[sample], points[held] - self._samples[sample]
            back[held] = tangent * dots(away, tangent)[:, None] - away
            freedoms[held, 0], freedoms[held, 1] = tangent * freedoms[held, 0].any(1)[:, None], 0
        return back
