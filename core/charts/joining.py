"""Joins vertices by short paths along edges, where the trees that grow from them meet."""

import numpy as np

from ..numerics.arrays import Array, pair_keys, ranks, spanning_forest, sum_to_root
from ..surface.paths import EdgePaths, edges_to_roots


class Trees:
    """The cheapest paths from the vertices `sources`."""

    def __init__(self, paths: EdgePaths, sources: Array) -> None:
        self._paths = paths
        self.distance, self._arriving = paths.forest(sources)
        self._parent = np.where(self._arriving < 0, -1, paths.surface.tail[self._arriving])

    @property
    def is_reached(self) -> Array:
        """Mask of the vertices that have a path, and are no source."""
        return self._arriving >= 0

    def sums(self, values: Array) -> Array:
        """For `values` on half-edges, the total along each vertex's path."""
        return sum_to_root(self._parent, np.where(self.is_reached, values[self._arriving], 0))

    def ways_to(self, vertices: Array) -> Array:
        """The half-edges of their paths."""
        return edges_to_roots(vertices, self._parent, self._arriving)

    def meetings(self, name: Array) -> tuple[Array, Array, Array]:
        """The cheapest edge between any two trees whose sources differ in `name` (n,).

        Returns their half-edges, the two names (2, k), and the costs of the paths through them.
        """
        surface, own = self._paths.surface, np.arange(len(name))
        tree = name[
            own + sum_to_root(self._parent, np.where(self.is_reached, self._parent - own, 0))
        ]
        sides = np.flatnonzero(tree[surface.tail] < tree[surface.head])
        sides = sides[(surface.twin[sides] >= 0) & ~surface.is_diagonal[sides]]
        ends = np.stack([surface.tail[sides], surface.head[sides]])
        cost, names = self.distance[ends].sum(0) + self._paths.costs[sides], tree[ends]
        is_best = (ranks(pair_keys(names[0], names[1], len(name)), cost) == 0) & np.isfinite(cost)
        return sides[is_best], names[:, is_best], cost[is_best]

    def ways_through(self, sides: Array) -> Array:
        surface = self._paths.surface
        return np.append(sides, self.ways_to(np.append(surface.tail[sides], surface.head[sides])))


def join_to_rim(paths: EdgePaths, rim: Array, tips: Array) -> Array:
    """The half-edges of a short tree from the vertices `rim` to all `tips`."""
    trees, name = Trees(paths, np.union1d(rim, tips)), np.arange(paths.surface.size)
    name[rim] = rim[0]
    sides, names, cost = trees.meetings(name)
    return trees.ways_through(sides[spanning_forest(len(name), names[0], names[1], cost)])


def join_pairs(paths: EdgePaths, first: Array, second: Array) -> Array:
    """The half-edges of paths from `first` to `second`, which must be near neighbours."""
    trees, size = Trees(paths, np.union1d(first, second)), paths.surface.size
    sides, ends, _ = trees.meetings(np.arange(size))
    is_wanted = np.isin(pair_keys(ends[0], ends[1], size), pair_keys(first, second, size))
    return trees.ways_through(sides[is_wanted])
