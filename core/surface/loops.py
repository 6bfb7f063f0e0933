"""Short non-contractible loops of triangles: two for each handle of a connected surface.

A loop is the array of half-edges through which it leaves one triangle after another.
"""

import numpy as np
import scipy.sparse as sp

from ..arrays import Array, Graph, norms, ranks, spanning_forest, sum_to_root
from .mesh import Surface

# Each further root costs a shortest-path tree, and finds the short loops that pass near it.
MOST_ROOTS = 4
# Exchanging loops keeps a dense matrix of this order squared.
MOST_EXCHANGED = 400


def handle_loops(surface: Surface) -> list[Array]:
    """An integer basis of the handles' homology, by tree and cotree (Erickson and Whittlesey)."""
    genus = int(surface.genus[0])
    if not genus:
        return []
    dual = _Dual(surface)
    tree = _Tree(dual, int(surface.curvature[surface.tail].argmin()) // 3)
    edges = np.concatenate([surface.edges[tree.off_tree], surface.rim])
    # The boundary goes into the cotree first, so that no generator merely circles a hole.
    costs = np.concatenate([-tree.loop_lengths[tree.off_tree], np.full(len(surface.rim), -np.inf)])
    in_cotree = spanning_forest(surface.size, surface.tail[edges], surface.head[edges], costs)
    generators = edges[~in_cotree & (surface.twin[edges] >= 0)]
    loops = [tree.loop(halfedge) for halfedge in generators]
    if len(loops) <= MOST_EXCHANGED:
        crossings = _crossings(surface, edges[in_cotree], generators)
        _shorten(dual, loops, crossings, min(genus, MOST_ROOTS))
    return loops


class _Dual:
    def __init__(self, surface: Surface) -> None:
        self.surface = surface
        centre = surface.points[surface.triangles].mean(1)
        self.left, self.right = surface.edges // 3, surface.twin[surface.edges] // 3
        self.step = np.zeros(len(surface.twin))
        lengths = norms(centre[self.left] - centre[self.right]) + 1e-6 * surface.lengths.mean()
        self.step[surface.edges] = self.step[surface.twin[surface.edges]] = lengths
        self.graph = Graph(len(centre), self.left, self.right, lengths)


class _Tree:
    """Shortest paths over the triangles from one root."""

    def __init__(self, dual: _Dual, root: int) -> None:
        self._twin, edges = dual.surface.twin, dual.surface.edges
        self._distance, self.parent, edge, _ = dual.graph.shortest_paths(np.array([root]))
        points_up = edges[edge] // 3 == np.arange(len(edge))
        self.upward = np.where(points_up, edges[edge], self._twin[edges[edge]])
        self.off_tree = np.bincount(edge[edge >= 0], minlength=len(edges)) == 0
        self.loop_lengths = (
            self._distance[dual.left] + self._distance[dual.right] + dual.step[edges]
        )

    def loop(self, halfedge: int) -> Array:
        """Down the tree, across `halfedge` and up again, without the stem to the root."""
        here, there = halfedge // 3, self._twin[halfedge] // 3
        down, up = [], []
        while here != there:
            if self._distance[here] > self._distance[there]:
                down.append(self._twin[self.upward[here]])
                here = self.parent[here]
            else:
                up.append(self.upward[there])
                there = self.parent[there]
        return np.array([*down[::-1], halfedge, *up])


def _crossings(surface: Surface, cotree: Array, generators: Array) -> sp.csr_matrix:
    """(3f, 2g): summed over a loop's half-edges, its coordinates in the generators' basis."""
    tail, head, twin = surface.tail, surface.head, surface.twin
    graph = Graph(surface.size, tail[cotree], head[cotree], np.ones(len(cotree)))
    depths, parents, edge, _ = graph.shortest_paths(np.array([0]))
    depth, parent = depths.tolist(), parents.tolist()
    points_up = np.where(tail[cotree[edge]] == np.arange(surface.size), 1, -1)
    rows, columns, signs = [], [], []
    for column, generator in enumerate(generators):
        start, end = int(tail[generator]), int(head[generator])
        rising, falling = [], []
        while start != end:
            if depth[end] >= depth[start]:
                rising.append(end)
                end = parent[end]
            else:
                falling.append(start)
                start = parent[start]
        cycle = np.concatenate([[generator], cotree[edge[rising + falling]]])
        sign = np.concatenate([[1], points_up[rising], -points_up[falling]])
        inner = twin[cycle] >= 0
        rows += [cycle[inner], twin[cycle[inner]]]
        signs += [sign[inner], -sign[inner]]
        columns.append(np.full(2 * inner.sum(), column))
    places = np.concatenate(rows), np.concatenate(columns)
    return sp.csr_matrix((np.concatenate(signs), places), (len(twin), len(generators)))


def _shorten(dual: _Dual, loops: list[Array], crossings: sp.csr_matrix, roots: int) -> None:
    """Swap in shorter loops found from other roots, wherever the set stays an integer basis."""
    edges = dual.surface.edges
    salt = crossings @ np.random.default_rng(0).integers(1, 2**40, len(loops))
    lengths = np.array([dual.step[loop].sum() for loop in loops])
    to_basis = np.eye(len(loops), dtype=np.int64)
    for longest in np.argsort(-lengths)[:roots]:
        tree = _Tree(dual, int(loops[longest][len(loops[longest]) // 2]) // 3)
        to_root = sum_to_root(tree.parent, np.where(tree.parent < 0, 0, salt[tree.upward]))
        kind = abs(salt[edges] + to_root[dual.right] - to_root[dual.left])
        closing = np.flatnonzero(kind)
        for halfedge in edges[closing[ranks(kind[closing], tree.loop_lengths[closing]) == 0]]:
            loop = tree.loop(halfedge)
            length = dual.step[loop].sum()
            if length >= lengths.max():
                continue
            share = to_basis @ np.asarray(crossings[loop].sum(0)).ravel()
            replaced = int((lengths * (abs(share) == 1)).argmax())
            if abs(share[replaced]) == 1 and length < lengths[replaced]:
                row = to_basis[replaced] * share[replaced]
                to_basis -= np.outer(share, row)
                to_basis[replaced], loops[replaced], lengths[replaced] = row, loop, length


def pivots(surface: Surface, loop: Array) -> tuple[Array, Array]:
    """The corner that the loop turns around in each triangle, and +1 if it is on the right."""
    entry = surface.twin[np.roll(loop, 1)]
    on_right = (loop - entry) % 3 == 1
    return np.where(on_right, loop, entry), np.where(on_right, 1, -1)
