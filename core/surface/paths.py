"""Shortest paths along a surface's edges, and trees across its triangles."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import breadth_first_order, dijkstra

from ..numerics.arrays import Array
from ..numerics.bulk import counting_sort
from .mesh import Surface


class EdgePaths:
    """Paths along the inner edges that the user's mesh has, at the `costs` (3f,) of half-edges."""

    def __init__(self, surface: Surface, costs: Array) -> None:
        self.surface = surface
        self.costs = costs
        self._is_usable = (surface.twin >= 0) & ~surface.is_diagonal
        usable = slice(None) if self._is_usable.all() else self._is_usable
        order, starts = counting_sort(surface.tail[usable], surface.size)
        entries = costs[usable][order], surface.head[usable].astype(np.int32)[order], starts
        self._steps = sp.csr_matrix(entries, (surface.size,) * 2)

    def forest(self, sources: Array, within: Array | None = None) -> tuple[Array, Array]:
        """Each vertex's distance from `sources`, and the last half-edge of its path, or -1.

        With the mask `within` (n,), paths stay on those vertices.
        """
        steps = self._steps
        if within is not None and not within.all():
            costs = np.where(within[steps.indices], steps.data, np.inf)
            steps = sp.csr_matrix((costs, steps.indices, steps.indptr), steps.shape)
        tail, head = self.surface.tail, self.surface.head
        distance, parent, _ = dijkstra(
            steps,
            indices=sources,
            min_only=True,
            return_predecessors=True,
            limit=np.finfo(float).max,
        )
        last = np.flatnonzero((parent[head] == tail) & self._is_usable)
        # Of two edges between the same vertices, only the cheaper is on the path.
        last = last[distance[tail[last]] + self.costs[last] <= distance[head[last]]]
        arriving = np.full(len(distance), -1, np.int64)
        arriving[head[last]] = last
        return distance, arriving


def face_forest(surface: Surface, is_closed: Array) -> tuple[Array, Array]:
    """A breadth-first tree of each part's triangles that crosses no half-edge in `is_closed`.

    Returns each triangle's parent and its own half-edge that leads there, both -1 at a root.
    """
    count = len(surface.triangles)
    own = np.arange(count, dtype=np.int32)
    across = surface.twin.astype(np.int32).reshape(-1, 3) // 3
    across = np.where(is_closed.reshape(-1, 3) | (across < 0), own[:, None], across)
    roots = np.empty(len(surface.part_sizes), np.int32)
    roots[surface.face_part[::-1]] = own[::-1]
    # One more node, above the roots, makes the forest a tree.
    columns = np.append(across, roots)
    starts = np.append(3 * own, [3 * count, 3 * count + len(roots)])
    graph = sp.csr_matrix((np.ones(len(columns)), columns, starts), (count + 1,) * 2)
    parent = breadth_first_order(graph, count)[1][:-1].astype(np.int64)
    parent[(parent < 0) | (parent == count)] = -1
    side = (across[:, 0] != parent) * (1 + (across[:, 1] != parent))
    return parent, np.where(parent < 0, -1, 3 * own.astype(np.int64) + side)


def edges_to_roots(starts: Array, parent: Array, above: Array) -> Array:
    """The entries of `above` on the way from `starts` to their roots, whose parent is negative."""
    passed = np.zeros(len(parent), bool)
    while len(starts := starts[(parent[starts] >= 0) & ~passed[starts]]):
        passed[starts] = True
        starts = parent[starts]
    return above[passed]
