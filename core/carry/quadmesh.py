"""The half-edges of a quad mesh. Half-edge 4q + i runs from corner i to corner i + 1 of quad q."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..numerics.arrays import (
    Array,
    cross3,
    lookup,
    norms,
    ordered_keys,
    pair_keys,
    sum_by_group,
    unit,
)


def turned(halfedge: Array, steps: Array | int) -> Array:
    """The half-edge that many sides further round the same quad."""
    return halfedge - halfedge % 4 + (halfedge + steps) % 4


@dataclass(frozen=True, eq=False)
class Quads:
    """Points (m, 3), and oriented manifold quads (q, 4) of 64-bit vertex numbers."""

    points: Array
    corners: Array

    @cached_property
    def tail(self) -> Array:
        return self.corners.ravel()

    @cached_property
    def head(self) -> Array:
        return np.roll(self.corners, -1, 1).ravel()

    @cached_property
    def twin(self) -> Array:
        """The half-edge across each edge, or -1 on a boundary."""
        count = len(self.points)
        twin = lookup(
            ordered_keys(self.tail, self.head, count), ordered_keys(self.head, self.tail, count)
        )
        return np.where((twin >= 0) & (twin[twin] == np.arange(len(twin))), twin, -1)

    @cached_property
    def lengths(self) -> Array:
        return norms(self.points[self.head] - self.points[self.tail])

    @cached_property
    def area_normals(self) -> Array:
        """Each quad's normal, as long as twice its area."""
        a, b, c, d = self.points[self.corners.T]
        return cross3(c - a, d - b)

    @cached_property
    def edge_length(self) -> float:
        """The side of a square with the mean area."""
        return float(norms(self.area_normals).mean() / 2) ** 0.5

    @cached_property
    def normals(self) -> Array:
        """(m, 3) a unit normal at each vertex."""
        around = np.repeat(unit(self.area_normals), 4, 0)
        return unit(sum_by_group(self.tail, around, len(self.points)))

    def mask_of(self, pairs: Array) -> Array:
        """Mask (4q,) of the half-edges between the vertex pairs (k, 2)."""
        count = len(self.points)
        first, second = np.reshape(pairs, (-1, 2)).T
        return np.isin(pair_keys(self.tail, self.head, count), pair_keys(first, second, count))

    def pairs_of(self, mask: Array) -> Array:
        """(k, 2) the ends of each edge that has a half-edge in the mask (4q,)."""
        ends = np.stack([self.tail[mask], self.head[mask]], 1)
        return np.unique(np.sort(ends, 1), axis=0)
