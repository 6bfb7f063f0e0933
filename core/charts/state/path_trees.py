"""Joins vertices by short paths along edges, where the trees that grow from them meet."""

from dataclasses import dataclass

import numpy as np

from ...numerics.arrays import Array, is_lowest_in_group, pair_keys, spanning_forest, sum_to_root
from ...surface.indices import HalfedgeIds, PerHalfedge, PerVertex, VertexIds, VertexMask
from ...surface.paths import EdgePaths, edges_to_roots


@dataclass(frozen=True, eq=False)
class PathTrees:
    """The cheapest path from some sources to every vertex.

    distance: what that path costs.
    arriving, parent: its last half-edge, and the vertex before. Both are -1 at a source.
    """

    paths: EdgePaths
    distance: PerVertex
    arriving: PerVertex
    parent: PerVertex

    @property
    def is_reached(self) -> VertexMask:
        """The vertices that have a path, and are no source."""
        return self.arriving >= 0

    def sums(self, values: PerHalfedge) -> PerVertex:
        """The total along each vertex's path."""
        return sum_to_root(self.parent, np.where(self.is_reached, values[self.arriving], 0))

    def paths_to(self, vertices: VertexIds) -> HalfedgeIds:
        return edges_to_roots(vertices, self.parent, self.arriving)

    def paths_through(self, halfedges: HalfedgeIds) -> HalfedgeIds:
        """Those half-edges, and the paths to both their ends."""
        surface = self.paths.surface
        ends = np.append(surface.tail[halfedges], surface.head[halfedges])
        return np.append(halfedges, self.paths_to(ends))

    def meetings(self, label: PerVertex) -> tuple[HalfedgeIds, Array, Array]:
        """The cheapest edge between any two trees whose sources differ in `label`.

        Returns their half-edges, the two labels (2, k), and the costs of the paths through them.
        """
        surface = self.paths.surface
        own = np.arange(surface.size)
        source = own + sum_to_root(self.parent, np.where(self.is_reached, self.parent - own, 0))
        tree = label[source]

        between = np.flatnonzero(tree[surface.tail] < tree[surface.head])
        between = between[(surface.twin[between] >= 0) & ~surface.is_diagonal[between]]
        ends = np.stack([surface.tail[between], surface.head[between]])
        cost = self.distance[ends].sum(0) + self.paths.costs[between]
        labels = tree[ends]
        is_best = is_lowest_in_group(pair_keys(labels[0], labels[1], surface.size), cost)
        is_best &= np.isfinite(cost)
        return between[is_best], labels[:, is_best], cost[is_best]


def grow_trees(paths: EdgePaths, sources: VertexIds) -> PathTrees:
    distance, arriving = paths.forest(sources)
    parent = np.where(arriving < 0, -1, paths.surface.tail[arriving])
    return PathTrees(paths, distance, arriving, parent)


def join_to_boundary(paths: EdgePaths, boundary: VertexIds, tips: VertexIds) -> HalfedgeIds:
    """A short tree from `boundary` to all `tips`: the Steiner heuristic of Mehlhorn (1988)."""
    trees = grow_trees(paths, np.union1d(boundary, tips))
    label = np.arange(paths.surface.size)
    label[boundary] = boundary[0]
    halfedges, labels, cost = trees.meetings(label)
    return trees.paths_through(halfedges[spanning_forest(len(label), labels[0], labels[1], cost)])


def join_pairs(
    paths: EdgePaths, first: VertexIds, second: VertexIds, only: Array | None = None
) -> HalfedgeIds:
    """Paths from each of `first` to its `second`, which must be a near neighbour.

    With the mask `only`, just those pairs' share of the very same paths.
    """
    size = paths.surface.size
    trees = grow_trees(paths, np.union1d(first, second))
    halfedges, ends, _ = trees.meetings(np.arange(size))
    wanted = pair_keys(first, second, size)
    is_wanted = np.isin(pair_keys(ends[0], ends[1], size), wanted if only is None else wanted[only])
    return trees.paths_through(halfedges[is_wanted])
