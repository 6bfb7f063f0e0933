"""Short non-contractible loops of triangles: two for each handle.

A loop is the array of half-edges through which it leaves one triangle after another.
"""

import numpy as np
import scipy.sparse as sp

from ..numerics.arrays import (
    Array,
    Graph,
    groups,
    is_lowest_in_group,
    norms,
    ranges,
    spanning_forest,
    sum_to_root,
)
from .mesh import Surface

# Each further search costs a shortest-path forest, and finds the short loops near its roots.
MOST_SEARCHES = 4
# A search has a root for this many handles, so that most short loops lie within one root's tree.
HANDLES_PER_ROOT = 12
# With several roots some loops straddle two trees, so it takes this many searches to find them.
FOREST_SEARCHES = 8


def handle_loops(surface: Surface) -> list[Array]:
    """An integer basis of the handles' homology, part after part.

    By tree and cotree (Erickson and Whittlesey).
    """
    if not surface.genus.any():
        return []
    dual = _Dual(surface)
    saddles = np.flatnonzero(is_lowest_in_group(surface.part, surface.curvature))
    tree = _Tree(dual, surface.a_corner[saddles] // 3)
    edges = np.concatenate([surface.edges[tree.off_tree], surface.rim])
    # The boundary goes into the cotree first, so that no generator merely circles a hole.
    costs = np.concatenate([-tree.loop_lengths[tree.off_tree], np.full(len(surface.rim), -np.inf)])
    in_cotree = spanning_forest(surface.size, surface.tail[edges], surface.head[edges], costs)
    generators = edges[~in_cotree & (surface.twin[edges] >= 0)]
    part = surface.face_part[generators // 3]
    generators = generators[np.argsort(part, kind="stable")]
    part = np.sort(part)
    loops = [tree.loop(halfedge) for halfedge in generators]
    crossings = _crossings(surface, edges[in_cotree], generators)
    bases = {part[own[0]]: _Basis(dual, loops, own, crossings) for own in groups(part)}
    _shorten(dual, bases, crossings)
    return [loop for basis in bases.values() for loop in basis.loops]


class _Dual:
    def __init__(self, surface: Surface) -> None:
        self.surface = surface
        centre = np.mean([surface.points[corner] for corner in surface.triangles.T], 0)
        self.left = surface.edges // 3
        self.right = surface.twin[surface.edges] // 3
        self.step = np.zeros(len(surface.twin))
        lengths = norms(centre[self.left] - centre[self.right]) + 1e-6 * surface.lengths.mean()
        self.step[surface.edges] = self.step[surface.twin[surface.edges]] = lengths
        self.graph = Graph(len(centre), self.left, self.right, lengths)


class _Tree:
    """Shortest paths over the triangles from the nearest of `roots`."""

    def __init__(self, dual: _Dual, roots: Array) -> None:
        self._twin = dual.surface.twin
        edges = dual.surface.edges
        self._distance, self.parent, edge, root = dual.graph.shortest_paths(roots)
        points_up = edges[edge] // 3 == np.arange(len(edge))
        self.upward = np.where(points_up, edges[edge], self._twin[edges[edge]])
        self.off_tree = np.bincount(edge[edge >= 0], minlength=len(edges)) == 0
        self.loop_lengths = (
            self._distance[dual.left] + self._distance[dual.right] + dual.step[edges]
        )
        self.loop_lengths[root[dual.left] != root[dual.right]] = np.inf

    def loop(self, halfedge: int) -> Array:
        """Down the tree, across `halfedge` and up again, without the stem to the root."""
        # Memory views give plain numbers, which are several times as fast as numpy's.
        twin, upward, parent, distance = (
            one.data for one in (self._twin, self.upward, self.parent, self._distance)
        )
        here = int(halfedge) // 3
        there = twin[halfedge] // 3
        down, up = [], []
        while here != there:
            if distance[here] > distance[there]:
                down.append(twin[upward[here]])
                here = parent[here]
            else:
                up.append(upward[there])
                there = parent[there]
        return np.array([*down[::-1], halfedge, *up])


def _crossings(surface: Surface, cotree: Array, generators: Array) -> sp.csr_matrix:
    """(3f, 2g): summed over a loop's half-edges, its coordinates in the generators' basis."""
    tail, head, twin = surface.tail, surface.head, surface.twin
    graph = Graph(surface.size, tail[cotree], head[cotree], np.ones(len(cotree)))
    depths, parents, edge, _ = graph.shortest_paths(surface.part_starts)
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


class _Basis:
    """The loops of one part, which are the columns `own` of `crossings`."""

    def __init__(
        self, dual: _Dual, loops: list[Array], own: Array, crossings: sp.csr_matrix
    ) -> None:
        self._step = dual.step
        self._crossings = crossings
        self._first = own[0]
        self.loops = [loops[number] for number in own]
        self._lengths = np.array([dual.step[loop].sum() for loop in self.loops])
        self._to_basis = np.eye(len(own), dtype=np.int64)
        # Where shorter loops are sought: in the middle of the longest ones.
        genus = len(own) // 2
        each = 1 + genus // HANDLES_PER_ROOT
        searches = min(genus, MOST_SEARCHES) if each == 1 else FOREST_SEARCHES
        longest = np.argsort(-self._lengths)[: searches * each]
        middles = [self.loops[at][len(self.loops[at]) // 2] // 3 for at in longest]
        self.roots = [middles[turn::searches] for turn in range(searches)]

    def offer(self, loop: Array) -> None:
        """Swap `loop` for a longer one, if the set stays an integer basis."""
        # Rounding alone must not swap a loop for its own reverse.
        length = (1 + 1e-9) * self._step[loop].sum()
        starts = self._crossings.indptr
        if length >= self._lengths.max():
            return
        entries = ranges(starts[loop], starts[loop + 1] - starts[loop])
        columns = self._crossings.indices[entries] - self._first
        signs = self._crossings.data[entries]
        crossed = np.bincount(columns, signs).astype(np.int64)
        share = self._to_basis[:, np.flatnonzero(crossed)] @ crossed[crossed != 0]
        replaced = int((self._lengths * (abs(share) == 1)).argmax())
        if abs(share[replaced]) == 1 and length < self._lengths[replaced]:
            row = self._to_basis[replaced] * share[replaced]
            self._to_basis[share != 0] -= np.outer(share[share != 0], row)
            self._to_basis[replaced] = row
            self._lengths[replaced] = self._step[loop].sum()
            self.loops[replaced] = loop


def _shorten(dual: _Dual, bases: dict[int, _Basis], crossings: sp.csr_matrix) -> None:
    """Offer each basis the shortest loop of every kind that a tree from one of its roots finds."""
    edges = dual.surface.edges
    part = dual.surface.face_part
    salt = crossings @ np.random.default_rng(0).integers(1, 2**40, crossings.shape[1])
    for turn in range(max(len(basis.roots) for basis in bases.values())):
        roots = [one.roots[turn] for one in bases.values() if turn < len(one.roots)]
        tree = _Tree(dual, np.unique(np.concatenate(roots)))
        to_root = sum_to_root(tree.parent, np.where(tree.parent < 0, 0, salt[tree.upward]))
        kind = abs(salt[edges] + to_root[dual.right] - to_root[dual.left])
        closing = np.flatnonzero((kind > 0) & np.isfinite(tree.loop_lengths))
        for halfedge in edges[
            closing[is_lowest_in_group(kind[closing], tree.loop_lengths[closing])]
        ]:
            bases[part[halfedge // 3]].offer(tree.loop(halfedge))


def pivots(surface: Surface, loop: Array) -> tuple[Array, Array]:
    """The corner that the loop turns around in each triangle, and +1 if it is on the right."""
    entry = surface.twin[np.roll(loop, 1)]
    on_right = (loop - entry) % 3 == 1
    return np.where(on_right, loop, entry), np.where(on_right, 1, -1)
