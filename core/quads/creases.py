"""Holds rows of quad vertices on the sharp edges that they already run along."""

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array, dots, norms, ranges, unit
from ..surface.mesh import Surface

SHARP_ANGLE = np.radians(40)
# A quad edge follows a crease if it is within this angle of it, and both ends within this share
# of an edge's length.
ALIGNED_ANGLE = np.radians(12)
REACH = 0.4


class Creases:
    def __init__(self, surface: Surface, face_normals: Array, edge_length: float) -> None:
        edges = surface.edges
        bend = dots(face_normals[edges // 3], face_normals[surface.twin[edges] // 3])
        edges = edges[(bend < np.cos(SHARP_ANGLE)) & _solid(face_normals, surface)]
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

    def restrain(self, points: Array, steps: Array) -> None:
        """Replace, in place, the part of each held vertex's step that crosses its crease."""
        if len(held := self._held):
            sample = self._tree.query(points[held])[1]
            tangent, back = self._tangents[sample], self._samples[sample] - points[held]
            steps[held] = back + tangent * dots(steps[held] - back, tangent)[:, None]


def _solid(face_normals: Array, surface: Surface) -> Array:
    """Mask of the inner edges between two triangles that both have a normal."""
    has_normal = face_normals.any(1)
    return has_normal[surface.edges // 3] & has_normal[surface.twin[surface.edges] // 3]
