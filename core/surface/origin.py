"""The map from a repaired surface back to the user's vertices and corners."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..numerics.arrays import Array, lookup, ordered_keys, pair_keys
from .halfedges import following, heads
from .polygons import Soup


@dataclass(frozen=True, eq=False)
class Origin:
    """How a surface lies on the user's mesh.

    vertex: for each surface vertex, a user vertex at its place.
    home: for each user vertex, its surface vertex, or -1 if it is loose. A vertex where fans touch
        has several surface vertices; only its home can carry a cone, as one index is stored.
    corner: for each corner of the user's triangles, (t, 3), a surface corner.
    face: for each surface triangle, the user's triangle.
    is_copy: mask of the surface triangles that repeat another face.
    repairs: the user vertices at each kind of repair, and how many repairs of that kind.
    """

    soup: Soup
    vertex: Array
    home: Array
    corner: Array
    face: Array
    is_copy: Array
    repairs: dict[str, tuple[int, Array]]

    @property
    def is_reversed(self) -> Array:
        """Mask of the surface triangles that are wound the other way on the user's mesh."""
        return self.corner[self.face, 1] % 3 == 2

    @cached_property
    def can_store(self) -> Array:
        """Mask of the surface vertices whose index can be stored on the user's mesh."""
        return self.home[self.vertex] == np.arange(len(self.vertex))

    def values_for_user(self, values: Array) -> Array:
        return np.where(self.home >= 0, values[self.home], 0)

    def index_for_user(self, index: Array, preferred: Array) -> Array:
        """Of several user vertices that were welded, one in `preferred` holds the cone."""
        stored = np.zeros(len(self.home), np.int32)
        holder = self.vertex.copy()
        holder[self.home[preferred]] = preferred
        cones = np.flatnonzero(index)
        stored[holder[cones]] = index[cones]
        return stored

    def gather(self, values: Array) -> Array:
        """For each surface vertex, the value of largest magnitude among its user vertices."""
        gathered = values[self.vertex] * self.can_store
        given = np.flatnonzero((values != 0) & (self.home >= 0))
        given = given[np.argsort(abs(values[given].astype(float)), kind="stable")]
        gathered[self.home[given]] = values[given]
        return gathered

    @property
    def summary(self) -> str:
        """The repairs in one line; empty if there were none."""
        found = [
            f"{count:,} {_plural(kind) if count > 1 else kind}"
            for kind, (count, _) in self.repairs.items()
        ]
        return "Worked around " + ", ".join(found) if found else ""

    @property
    def repaired(self) -> Array:
        places = [vertices.ravel() for _, vertices in self.repairs.values()]
        return np.unique(np.concatenate([np.zeros(0, int), *places]))


def _plural(kind: str) -> str:
    return kind[:-2] + "ices" if kind.endswith("vertex") else kind + "s"


def place_dropped_corners(corner: Array, named: Array, polygon: Array) -> None:
    """Give the corners of collapsed triangles, -1 in `corner` (3t,), a surviving corner each.

    `named` (t, 3) holds the vertices after collapsing. A corner follows its own polygon, or else
    the edge that the triangle collapsed onto, so that the triangle stays flat in a UV map.
    """
    lost, kept = np.flatnonzero(corner < 0), np.flatnonzero(corner >= 0)
    tail = named.ravel()
    head = heads(named)
    count = named.max() + 1
    in_polygon = ordered_keys(np.repeat(polygon, 3), tail, count)
    sibling = lookup(in_polygon[kept], in_polygon[lost])

    low = named[lost // 3].min(1)
    high = named[lost // 3].max(1)
    side = lookup(pair_keys(tail[kept], head[kept], count), pair_keys(low, high, count))
    on_side = np.where(tail[kept[side]] == tail[lost], kept[side], following(kept[side]))
    anywhere = kept[lookup(tail[kept], low).clip(min=0)]
    stand_in = np.where(side >= 0, on_side, anywhere)
    corner[lost] = corner[np.where(sibling >= 0, kept[sibling], stand_in)]
