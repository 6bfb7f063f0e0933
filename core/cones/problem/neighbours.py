"""Places near a site, at every scale from one edge to the whole surface."""

import numpy as np
from scipy.spatial import cKDTree

from ...numerics.arrays import Array, lowest
from .layout import Problem

RING = 7
LANDMARKS = 400
# Each level of samples is this much sparser than the last, so its neighbours are twice as far.
THINNING = 5
PER_LEVEL = 6


class Neighbours:
    """Nested random samples of the free sites; the sparsest are the `landmarks`."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        surface = problem.yamabe.surface
        self._points = surface.points
        self._adjacency = surface.adjacency
        self._site = np.minimum(problem.mirror, np.arange(surface.size))
        sites = np.flatnonzero(problem.is_free)
        # Cones gather where there is area and where there is curvature.
        bend = abs(problem.yamabe.defect[sites])
        appeal = problem.yamabe.area[sites] + bend / max(bend.sum(), 1e-9) + 0.5 / surface.size
        order = sites[np.argsort(rng.exponential(size=len(sites)) / appeal)]
        sharpest = sites[lowest(-bend, LANDMARKS // 12)]
        order = np.concatenate([sharpest, order[~np.isin(order, sharpest)]])
        self.landmarks = order[:LANDMARKS]
        self._levels: list[tuple[Array, cKDTree]] = []
        size = len(order) // 3
        while size > LANDMARKS or (not self._levels and size >= PER_LEVEL):
            tree = cKDTree(self._points[order[:size]], balanced_tree=False, compact_nodes=False)
            self._levels.append((order[:size], tree))
            size //= THINNING
        self._known = np.zeros(surface.size, bool)
        self._table = np.zeros((surface.size, RING + PER_LEVEL * len(self._levels)), np.int32)

    def around(self, sites: Array) -> Array:
        """Rows of nearby sites, the 1-ring first. They may repeat, or lie on another part."""
        new = sites[~self._known[sites]]
        if len(new):
            start = self._adjacency.indptr[new, None]
            degree = self._adjacency.indptr[new + 1, None] - start
            ring = self._site[self._adjacency.indices[start + np.arange(RING) * degree // RING]]
            far = [ids[tree.query(self._points[new], PER_LEVEL)[1]] for ids, tree in self._levels]
            self._table[new] = np.concatenate([ring, *far], axis=1)
            self._known[new] = True
        return self._table[sites]


def clusters(points: Array, block: Array, size: int) -> list[Array]:
    """Positions in groups of at most `size`, each of whole blocks or of neighbours in one block."""
    if len(block) <= size:
        return [np.arange(len(block))] if len(block) else []
    spread = block if block.min() < block.max() else points[:, np.ptp(points, axis=0).argmax()]
    order = np.argsort(spread, kind="stable")
    middle = len(order) // 2
    if spread is block:
        borders = np.flatnonzero(np.diff(block[order])) + 1
        middle = int(borders[abs(borders - middle).argmin()])
    halves = order[:middle], order[middle:]
    return [half[group] for half in halves for group in clusters(points[half], block[half], size)]
