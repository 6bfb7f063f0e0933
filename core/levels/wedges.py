"""A triangle mesh whose corners are wedges: a vertex with one set of its UVs, colours and such."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..carry.quadmesh import Quads, turned
from ..numerics.arrays import Array, components, cross3, lookup, ordered_keys, ranges
from ..numerics.bulk import counting_sort
from ..surface.halfedges import following


@dataclass(frozen=True, eq=False)
class WedgeMesh:
    """Half-edge 3t + i leaves corner i of triangle t.

    triangles: (t, 3) wedges.
    quad: (t,) the quad that each triangle began in.
    vertex: (w,) that of each wedge.
    places: (w, d) each wedge's point, its UV in the same unit, and anything else to preserve.
    """

    triangles: Array
    quad: Array
    vertex: Array
    places: Array

    @property
    def wedge(self) -> Array:
        return self.triangles.ravel()

    @cached_property
    def vertex_count(self) -> int:
        return int(self.vertex.max()) + 1

    @cached_property
    def tail(self) -> Array:
        return self.vertex[self.wedge]

    @cached_property
    def head(self) -> Array:
        return np.roll(self.tail.reshape(-1, 3), -1, 1).ravel()

    @cached_property
    def twin(self) -> Array:
        return self.between(self.head, self.tail)

    @cached_property
    def area_normals(self) -> Array:
        a, b, c = self.places[self.triangles.T, :3]
        return cross3(b - a, c - a)

    @cached_property
    def is_border(self) -> Array:
        """Mask (3t,) of the half-edges on a boundary or a seam."""
        differs = (self.twin < 0) | (self.wedge != self.wedge[following(self.twin)])
        return differs | differs[self.twin] & (self.twin >= 0)

    def between(self, tails: Array, heads: Array) -> Array:
        """The half-edge from each tail to its head, or -1."""
        count = self.vertex_count
        return lookup(ordered_keys(self.tail, self.head, count), ordered_keys(tails, heads, count))

    def leaving(self, vertices: Array) -> tuple[Array, Array]:
        """Pairs of a position in `vertices` and a half-edge that leaves that vertex."""
        order, starts = self._by_tail
        counts = np.diff(starts)[vertices]
        owner = np.repeat(np.arange(len(vertices)), counts)
        return owner, order[ranges(starts[vertices], counts)].astype(np.int64)

    @cached_property
    def _by_tail(self) -> tuple[Array, Array]:
        return counting_sort(self.tail, self.vertex_count)


def find_wedges(quads: Quads, values: Array) -> Array:
    """(4q,) labels, shared by the corners around a vertex whose `values` (4q, d) do not jump."""
    inner = np.flatnonzero(quads.twin >= 0)
    beside = turned(quads.twin[inner], 1)
    is_same = np.isclose(values[inner], values[beside], rtol=0, atol=1e-6).all(1)
    return components(len(values), inner[is_same], beside[is_same])
