"""Array and graph idioms that the algorithms share."""

from functools import reduce
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components, dijkstra, minimum_spanning_tree

from ..system.pulse import pulse

# Shapes, and whether entries are ids, are given in the docstrings.
Array: TypeAlias = NDArray[Any]

QUARTER_TURN = np.pi / 2
QUARTER_ROTATIONS = np.array([1, 1j, -1, -1j])
# Far below any length or area of a mesh, and still a normal float that can be divided by.
TINY = 1e-300
# Below this many nodes, hooking finds components in half the time that scipy takes.
MOST_HOOKED = 60_000
# Meshes take about six rounds. A star can take one for each of its points.
HOOKING_ROUNDS = 12


def above_zero(sizes: Array) -> Array:
    """`sizes`, none of them negative, made safe to divide by and to take the log of."""
    return np.maximum(sizes, TINY)


def norms(vectors: Array) -> Array:
    return np.sqrt(dots(vectors, vectors))


def dots(first: Array, second: Array) -> Array:
    return np.einsum("...i,...i->...", first, second)


def corner_sums(values: Array) -> Array:
    """`values.sum(1)` for a few corners (k, c, ...), over which numpy's own is six times slower."""
    return np.einsum("kc...->k...", values)


def blend(weights: Array, values: Array) -> Array:
    """The sums (k, ...) of the corners' `values` (k, c, ...) by their `weights` (k, c)."""
    return np.einsum("kc,kc...->k...", weights, values)


def row_minima(values: Array) -> Array:
    """`values.min(-1)` for a few columns, over which numpy's own is ten times slower."""
    return reduce(np.minimum, (values[..., column] for column in range(values.shape[-1])))


def row_maxima(values: Array) -> Array:
    return reduce(np.maximum, (values[..., column] for column in range(values.shape[-1])))


def unit(vectors: Array) -> Array:
    return vectors / above_zero(norms(vectors))[..., None]


def phases(values: Array) -> Array:
    """Complex `values` at length 1. Zero stays zero."""
    return values / above_zero(abs(values))


def cross(first: Array, second: Array) -> Array:
    """Cross product of plane vectors written as complex numbers."""
    return first.real * second.imag - first.imag * second.real


def cross3(first: Array, second: Array) -> Array:
    """Cross product along the last axis, without the overhead of numpy's own."""
    pulse()
    a, b, c = first[..., 0], first[..., 1], first[..., 2]
    x, y, z = second[..., 0], second[..., 1], second[..., 2]
    return np.stack([b * z - c * y, c * x - a * z, a * y - b * x], -1)


def signed_areas(corners: Array) -> Array:
    """Of plane triangles (f, 3) written as complex numbers; positive if counter-clockwise."""
    return cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2


def in_plane(points: Array, normal: Array) -> Array:
    """Points (..., 3) as complex numbers in the plane that the unit vector `normal` faces from."""
    along = unit(np.cross(normal, np.eye(3)[abs(normal).argmin()]))
    return points @ (along + 1j * np.cross(normal, along))


def ordered_keys(first: Array, second: Array, count: int) -> Array:
    """One 64-bit integer for each ordered pair of ids, the second below `count`.

    Every product of ids goes through here: on Windows, numpy 1's own integers have 32 bits.
    """
    pulse()
    return np.multiply(first, count, dtype=np.int64) + second


def pair_keys(first: Array, second: Array, count: int) -> Array:
    """One integer for each unordered pair of ids below `count`."""
    return ordered_keys(np.minimum(first, second), np.maximum(first, second), count)


def lookup(keys: Array, wanted: Array) -> Array:
    """Position in `keys` of each wanted value, or -1."""
    if not len(keys):
        return np.full(np.shape(wanted), -1)
    order = np.argsort(keys, kind="stable")
    found = order[np.searchsorted(keys[order], wanted).clip(max=len(keys) - 1)]
    return np.where(keys[found] == wanted, found, -1)


def ranks(groups: Array, scores: Array) -> Array:
    """Rank of each entry within its group, 0 for the lowest score."""
    pulse()
    order = np.lexsort((scores, groups))
    ordered = groups[order]
    rank = np.empty(len(order), int)
    rank[order] = np.arange(len(order)) - np.searchsorted(ordered, ordered)
    return rank


def is_lowest_in_group(labels: Array, scores: Array) -> Array:
    """Mask of the one entry of each label that has the lowest score: the first, in a tie."""
    return ranks(labels, scores) == 0


def is_highest_in_group(labels: Array, scores: Array) -> Array:
    """Mask of the one entry of each label that has the highest score: the first, in a tie."""
    return is_lowest_in_group(labels, -scores)


def argmax_by_group(labels: Array, scores: Array) -> Array:
    """The position of the highest score of each label that occurs, by rising label."""
    best = np.flatnonzero(is_highest_in_group(labels, scores))
    return best[np.argsort(labels[best])]


def is_last_at_both_ends(pairs: Array) -> Array:
    """Mask of the `pairs` (k, 2) of ids that no later pair shares an id with.

    With the best pair last, this is one round of a greedy matching.
    """
    rank = np.arange(len(pairs))[:, None]
    last = np.zeros(pairs.max(initial=0) + 1, np.int64)
    last[pairs] = rank
    return (last[pairs] == rank).all(1)


def sum_by_group(labels: Array, rows: Array, count: int = 0) -> Array:
    """Each label's sum of its `rows` (k, d): `np.bincount` for vectors, with at least `count`."""
    pulse()
    return np.stack([np.bincount(labels, column, count) for column in rows.T], 1)


def ranges(starts: Array, counts: Array) -> Array:
    """The ranges start, ..., start + count - 1, one after another."""
    pulse()
    return np.repeat(starts - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())


def groups(labels: Array) -> list[Array]:
    """The positions of each label that occurs, by rising label."""
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1) if len(order) else []


def label_angles(labels: Array, values: Array) -> Array:
    """For each label, the angle of the sum of its complex `values`."""
    return np.arctan2(np.bincount(labels, values.imag), np.bincount(labels, values.real))


def lowest(scores: Array, count: int) -> Array:
    """Positions of the `count` lowest scores, lowest first."""
    some = np.argpartition(scores, count)[:count] if count < len(scores) else np.arange(len(scores))
    return some[np.argsort(scores[some], kind="stable")]


def components(count: int, first: Array, second: Array) -> Array:
    """Label of each node's connected component, numbered in order of first appearance."""
    pulse()
    if count < MOST_HOOKED and (labels := _hooked_components(count, first, second)) is not None:
        return labels
    graph = sp.csr_matrix((np.ones(len(first)), (first, second)), (count, count))
    return connected_components(graph, directed=False)[1].astype(np.int64)


def _hooked_components(count: int, first: Array, second: Array) -> Array | None:
    """Each round hooks roots onto lower ones, and drops the edges within a tree. None if slow."""
    nodes = np.arange(count, dtype=np.int64)
    root = nodes.copy()
    for _ in range(HOOKING_ROUNDS):
        if not len(first):
            return (np.cumsum(root == nodes, dtype=np.int64) - 1).take(root)
        low, high = np.minimum(first, second), np.maximum(first, second)
        root[high] = low
        while ((above := root.take(root)) != root).any():
            root = above
        first, second = root.take(low), root.take(high)
        apart = np.flatnonzero(first != second)
        first, second = first.take(apart), second.take(apart)
    return None


def sum_to_root(parent: Array, step: Array) -> Array:
    """Sum of `step` from each node up to its root, whose parent is negative and step is 0."""
    pulse()
    above = np.where(parent < 0, np.arange(len(parent)), parent)
    total = step.copy()
    while True:
        further = above[above]
        if np.array_equal(further, above):
            return total
        total += total[above]
        above = further


def sum_below(parent: Array, values: Array) -> Array:
    """For each node of a forest, the sum over it and all its descendants."""
    above = np.append(np.where(parent < 0, len(parent), parent), len(parent))
    total = np.append(values, 0)
    while above.min() < len(parent):
        total = total + np.bincount(above, total, len(above))
        above = above[above]
    return total[:-1]


class Graph:
    """An undirected graph with positive edge lengths, in which edges may be parallel."""

    def __init__(self, count: int, first: Array, second: Array, lengths: Array) -> None:
        self.count = count
        self.first = first
        self.second = second
        self.lengths = lengths
        self._edges = np.arange(len(first))
        self._matrix = self._assemble()
        if self._matrix.nnz < 2 * len(first):
            # scipy adds up parallel edges, so only the shortest of each bundle goes in.
            shortest = is_lowest_in_group(pair_keys(first, second, count), lengths)
            self._edges = np.flatnonzero(shortest & (first != second))
            self._matrix = self._assemble()

    def _assemble(self) -> sp.csr_matrix:
        first, second = self.first[self._edges], self.second[self._edges]
        ends = np.concatenate([first, second]), np.concatenate([second, first])
        return sp.csr_matrix((np.tile(self.lengths[self._edges], 2), ends), (self.count,) * 2)

    def distances(self, sources: Array, limit: float = np.inf) -> Array:
        pulse()
        return dijkstra(self._matrix, indices=sources, min_only=True, limit=limit)

    def shortest_paths(self, sources: Array) -> tuple[Array, Array, Array, Array]:
        """Each node's distance, parent, edge to that parent (-1 at a root) and nearest source."""
        pulse()
        distance, parent, source = dijkstra(
            self._matrix, indices=sources, min_only=True, return_predecessors=True
        )
        edge = np.full(self.count, -1)
        first, second = self.first[self._edges], self.second[self._edges]
        for child, above in ((first, second), (second, first)):
            joins = parent[child] == above
            edge[child[joins]] = self._edges[joins]
        return distance, parent, edge, source


def spanning_forest(count: int, first: Array, second: Array, costs: Array) -> Array:
    """Mask of the edges in the cheapest spanning forest. Costs may have any sign."""
    order = np.argsort(costs, kind="stable")
    order = order[np.sort(np.unique(pair_keys(first, second, count)[order], return_index=True)[1])]
    # Ranks stand in for the costs, so that the tree's entries name their edges.
    graph = sp.csr_matrix(
        (np.arange(1.0, len(order) + 1), (first[order], second[order])), (count, count)
    )
    chosen = np.zeros(len(first), bool)
    chosen[order[minimum_spanning_tree(graph).data.astype(int) - 1]] = True
    return chosen
