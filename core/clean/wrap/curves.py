"""The source's creases, marks and clean borders, as lines to snap a wrap onto."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ...numerics.arrays import Array, above_zero, dots, norms, ranges, unit
from ...surface.mesh import Surface


@dataclass(frozen=True, eq=False)
class Curves:
    """The half-edges `sides` (k,) of a `surface`, each with a `label` (k,) such as its patch."""

    surface: Surface
    sides: Array
    label: Array
    spacing: float

    @cached_property
    def _ends(self) -> tuple[Array, Array]:
        surface = self.surface
        tails = surface.points[surface.tail[self.sides]]
        return tails, surface.points[surface.head[self.sides]] - tails

    @cached_property
    def _samples(self) -> tuple[cKDTree, Array]:
        tails, vectors = self._ends
        counts = np.ceil(norms(vectors) / self.spacing).astype(np.int64)
        side = np.repeat(np.arange(len(counts)), counts)
        share = (ranges(0 * counts, counts) + 0.5) / counts[side]
        points = tails[side] + share[:, None] * vectors[side]
        return cKDTree(self._keys(points, self.label[side])), side

    def _keys(self, points: Array, label: Array) -> Array:
        # A fourth coordinate keeps the labels further apart than any search reaches.
        return np.column_stack([points, 1e3 * self.spacing * label])

    def nearest(self, points: Array, label: Array, reach: float) -> tuple[Array, Array, Array]:
        """For points (n, 3): the nearest place with the same label, its tangent, and its half-edge.

        A point with none in `reach` stays, and has the half-edge -1.
        """
        places, tangents = points.copy(), np.zeros_like(points)
        halfedge = np.full(len(points), -1)
        if len(self.sides):
            tree, side_of = self._samples
            sample = tree.query(self._keys(points, label), distance_upper_bound=reach)[1]
            found = np.flatnonzero(sample < len(side_of))
            side = side_of[sample[found]]
            tails, vectors = (column[side] for column in self._ends)
            share = dots(points[found] - tails, vectors) / above_zero(dots(vectors, vectors))
            # Edges far shorter than the spacing are stood in for by their neighbours.
            slack = self.spacing / above_zero(norms(vectors)) / 4
            places[found] = tails + share.clip(-slack, 1 + slack)[:, None] * vectors
            tangents[found] = unit(vectors)
            halfedge[found] = self.sides[side]
        return places, tangents, halfedge
