"""Voronoi cells of a surface's vertices, by distance along edges, as seeds are added."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import dijkstra

from ..numerics.arrays import Array, ranges
from ..numerics.bulk import counting_sort
from ..surface.mesh import Surface

# Lengths are multiples of this, so that sums are exact and a tie never parts a cell in two.
GRAIN = 2.0**-20


class Voronoi:
    """Cells on `surface`, with distance measured in units of `spacing` (n,).

    `curves` holds one half-edge of each curve edge. Paths may leave a curve but never enter one,
    so a vertex on a curve belongs to a seed on that curve.

    seed, distance: (n,) each vertex's nearest seed, and how far that is.
    owner: (f,) the seed of two or three corners of each triangle, or -1 where three cells meet.
    """

    def __init__(self, surface: Surface, spacing: Array, curves: Array) -> None:
        self.surface = surface
        self.spacing = spacing
        self.curves = curves
        self.curve_vertices = np.union1d(surface.tail[curves], surface.head[curves])
        self.seed = np.full(surface.size, -1, np.int64)
        self.distance = np.full(surface.size, np.inf)
        self.owner = np.full(len(surface.triangles), -1, np.int64)
        self._winner = np.zeros(surface.size, np.int64)
        self._steps, self._faces = self._directed_edges()

    def _directed_edges(self) -> tuple[sp.csr_matrix, Array]:
        """The matrix of steps from row to column, and the triangle beside each of its entries."""
        surface = self.surface
        rim = self.surface.rim
        tail = np.concatenate([surface.tail, surface.head[rim]], dtype=np.int32)
        head = np.concatenate([surface.head, surface.tail[rim]], dtype=np.int32)
        per_length = (0.5 / GRAIN / self.spacing).astype(np.float32)
        lengths = np.concatenate([surface.lengths, surface.lengths[rim]])
        lengths *= per_length[tail] + per_length[head]
        lengths = np.ceil(lengths, out=lengths).clip(1, 1e3 / GRAIN, out=lengths)
        lengths *= GRAIN
        if len(self.curves):
            on_curve = np.zeros(surface.size, bool)
            on_curve[self.curve_vertices] = True
            enters = on_curve[head]
            twins = surface.twin[self.curves]
            enters[self.curves] = enters[twins[twins >= 0]] = enters[len(surface.tail) :] = False
            lengths[enters] = np.inf
        order, starts = counting_sort(tail, surface.size)
        steps = sp.csr_matrix((lengths[order], head[order], starts), (surface.size,) * 2)
        return steps, np.where(order < len(surface.tail), order // 3, 0)

    def within(self, sources: Array, reach: float) -> Array:
        """Mask of the vertices that are at most `reach` from one of `sources`."""
        return np.isfinite(dijkstra(self._steps, indices=sources, min_only=True, limit=reach))

    def add(self, seeds: Array) -> None:
        """Give `seeds` the vertices that are nearer to them than to any earlier seed."""
        won = self._grow(seeds)
        faces: Array | slice = slice(None)
        if 4 * len(won) < self.surface.size:
            faces = self._faces[self._leaving(won)[0]]
        corners = self.surface.triangles[faces]
        a, b, c = self.seed[corners].T
        i, j, k = corners.T
        # An edge from a vertex to itself cannot shrink, so it counts as one between two cells.
        at_a = ((a == b) & (i != j)) | ((a == c) & (i != k))
        self.owner[faces] = np.where(at_a, a, np.where((b == c) & (j != k), b, -1))

    def _grow(self, seeds: Array) -> Array:
        """Bellman and Ford's relaxation, which unlike scipy's Dijkstra visits only what changes.

        Returns the vertices that the seeds won, some of them more than once.
        """
        distance = self.distance
        steps = self._steps
        distance[seeds] = 0
        self.seed[seeds] = seeds
        fronts = [seeds]
        while len(front := fronts[-1]):
            entries, counts = self._leaving(front)
            there = steps.indices[entries]
            offer = np.repeat(distance[front], counts) + steps.data[entries]
            better = np.flatnonzero(offer < distance[there])
            there = there[better]
            offer = offer[better]
            np.minimum.at(distance, there, offer)
            best = np.flatnonzero(offer == distance[there])
            self._winner[there[best]] = best
            best = best[self._winner[there[best]] == best]
            self.seed[there[best]] = np.repeat(self.seed[front], counts)[better[best]]
            fronts.append(there[best])
        return np.concatenate(fronts)

    def _leaving(self, vertices: Array) -> tuple[Array, Array]:
        """The entries of the steps from `vertices`, and how many each has."""
        starts = self._steps.indptr[vertices]
        counts = self._steps.indptr[vertices + 1] - starts
        return ranges(starts, counts), counts
