"""Catmull and Clark's (1978) subdivision as sparse matrices, with sharp edges and corners.

The rules are those that Blender applies at a crease weight of 1. A mesh may be one side of a
mirror: a vertex on the plane then gets the neighbours that it has in the whole.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from ...guidance.symmetry import Mirror
from ...numerics.arrays import Array, pair_keys


@dataclass(frozen=True, eq=False)
class Cage:
    """Quads (q, 4) with `sharp` edges (k, 2), which include the boundary, and a mask of corners.

    seams: for each of the `mirrors`, the edges (k, 2) on its plane.
    """

    quads: Array
    sharp: Array
    is_corner: Array
    mirrors: tuple[Mirror, ...] = ()
    seams: tuple[Array, ...] = ()

    @property
    def size(self) -> int:
        return len(self.is_corner)

    def finer(self) -> "Cage":
        """Its vertices are the old ones, then one for each edge, then one for each quad.

        Quad i becomes 4i to 4i + 3, and of k sharp edges, edge i becomes i and k + i.
        """
        keys, edge = self._edges
        middles = self.size + edge
        centres = self.size + len(keys) + np.arange(edge.size).reshape(-1, 4) // 4
        quads = np.stack([self.quads, middles, centres, np.roll(middles, 1, 1)], 2).reshape(-1, 4)
        is_corner = np.pad(self.is_corner, (0, len(keys) + len(self.quads)))
        seams = tuple(self._halved(seam) for seam in self.seams)
        return Cage(quads, self._halved(self.sharp), is_corner, self.mirrors, seams)

    @cached_property
    def refinement(self) -> sp.csr_matrix:
        """Takes the points to those of the `finer` cage, which must then be `confined`."""
        keys, edge = self._edges
        centres = self._means(np.arange(edge.size) // 4, self.quads, len(self.quads))

        # A point on a smooth edge is halfway from its middle to the centres beside it.
        ends = np.stack(np.divmod(keys, self.size), 1)
        middles = self._means(np.arange(ends.size) // 2, ends, len(keys))
        beside = self._means(np.repeat(edge.ravel(), 4), np.repeat(self.quads, 4, 0), len(keys))
        lean = np.full(len(keys), 0.5)
        lean[self._numbers(self.sharp)] = 0
        on_edges = sp.diags(1 - lean) @ middles + sp.diags(lean) @ beside

        valence = self._valence
        on_vertices = self._vertex_rule(1.5 / valence, 0.25 / valence, 1 / 4)
        return sp.vstack([on_vertices, on_edges, centres], format="csr")

    @cached_property
    def limit(self) -> sp.csr_matrix:
        """Takes the points to where endless subdivision would (Halstead et al. 1993)."""
        return self._vertex_rule(4 / (self._valence + 5), 1 / (self._valence + 5), 1 / 3)

    def confined(self, points: Array) -> Array:
        """With those on the seams moved onto their planes, as their missing neighbours would."""
        points = points.copy()
        for mirror, seam in zip(self.mirrors, self.seams, strict=True):
            points[seam.ravel()] = mirror.onto_plane(points[seam.ravel()])
        return points

    def _vertex_rule(self, by_edges: Array, by_diagonals: Array, by_sharp: float) -> sp.csr_matrix:
        """Each vertex goes these shares of the way to the means of its neighbours of each kind."""
        quads = self.quads
        size = self.size
        neighbours = np.stack([np.roll(quads, 1, 1), np.roll(quads, -1, 1)])
        is_smooth = (self._sharp_degree < 2) & ~self.is_corner
        is_on_crease = (self._sharp_degree == 2) & ~self.is_corner
        moves = (
            sp.diags(is_smooth * by_edges) @ self._means(np.stack([quads, quads]), neighbours, size)
            + sp.diags(is_smooth * by_diagonals) @ self._means(quads, np.roll(quads, 2, 1), size)
            + sp.diags(is_on_crease * by_sharp) @ self._means(self.sharp, self.sharp[:, ::-1], size)
        )
        return sp.csr_matrix(moves + sp.diags(1 - moves @ np.ones(size)))

    @cached_property
    def _edges(self) -> tuple[Array, Array]:
        """The sorted key of each edge, and the edge (q, 4) that leaves each corner."""
        sides = pair_keys(self.quads, np.roll(self.quads, -1, 1), self.size)
        keys, edge = np.unique(sides.ravel(), return_inverse=True)
        return keys, edge.reshape(-1, 4)

    @cached_property
    def _copies(self) -> Array:
        """How often the mirrors repeat what lies round each vertex."""
        copies = np.ones(self.size)
        for seam in self.seams:
            copies[np.unique(seam)] *= 2
        return copies

    @cached_property
    def _valence(self) -> Array:
        return np.bincount(self.quads.ravel(), minlength=self.size) * self._copies

    @cached_property
    def _sharp_degree(self) -> Array:
        """The number of sharp edges at each vertex. One on a seam is its own image."""
        shares = np.ones(len(self.sharp))
        for seam in self.seams:
            shares[np.isin(self._numbers(self.sharp), self._numbers(seam))] /= 2
        return np.bincount(self.sharp.ravel(), np.repeat(shares, 2), self.size) * self._copies

    def _numbers(self, pairs: Array) -> Array:
        return np.searchsorted(self._edges[0], pair_keys(pairs[:, 0], pairs[:, 1], self.size))

    def _halved(self, pairs: Array) -> Array:
        middles = self.size + self._numbers(pairs)
        return np.concatenate([np.c_[pairs[:, 0], middles], np.c_[middles, pairs[:, 1]]])

    def _means(self, rows: Array, vertices: Array, count: int) -> sp.csr_matrix:
        """Of `count` rows, each takes the mean of the `vertices` that are listed with it."""
        rows = rows.ravel()
        shares = 1 / np.bincount(rows, minlength=count)[rows]
        return sp.csr_matrix((shares, (rows, vertices.ravel())), (count, self.size))


class Limit:
    """The limit surface of the `cage`, at the vertices of the cage `fine`, so many `levels` down.

    `matrix` (s, m) gives them from the cage's points, exactly but for those near a seam.
    """

    def __init__(self, cage: Cage, levels: int) -> None:
        self._cages = [cage]
        for _ in range(levels):
            self._cages.append(self._cages[-1].finer())
        self.fine = self._cages[-1]
        self.matrix = self.fine.limit
        for coarser in self._cages[-2::-1]:
            self.matrix = self.matrix @ coarser.refinement

    def points(self, points: Array) -> Array:
        for coarser, finer in zip(self._cages, self._cages[1:], strict=False):
            points = finer.confined(coarser.refinement @ points)
        return self.fine.confined(self.fine.limit @ points)
