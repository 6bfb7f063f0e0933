"""Carries marked edges to the paths of quad edges that run closest to them."""

import heapq
from itertools import pairwise

import numpy as np
from scipy.spatial import cKDTree

from ..numerics.arrays import Array, dots, groups, ranges, unit
from ..surface.chains import Chains
from ..surface.mesh import Surface
from .quadmesh import Quads
from .segments import Segments

# A path is tied to its chain this many edges apart.
STRIDE = 3
# It has at least this many strides, which opens a ring.
FEWEST_STRIDES = 4
# A tie goes to one of this many nearest vertices.
CANDIDATES = 12
# Being off the chain counts this much more than being further along it, so that a vertex on the
# chain wins over one in a thin row beside it.
OFF_CHAIN = 30
# A vertex is on the other side of a wall if its normal agrees with the chain's by less than this.
BEHIND = -0.5
# An edge on the marks costs this share of one that is a whole edge away from them.
ON_CHAIN_COST = 1e-3
# A search that has not arrived after this many vertices has set out on another sheet.
LONGEST_SEARCH = 2000
# With fewer quads than this to a chain, paths would mark every edge.
QUADS_PER_CHAIN = 2
# A vertex this close to a mark, in edges, lies on it.
ON_MARK = 0.01


def carried_marks(
    surface: Surface, is_marked: Array, quads: Quads, part: Array, is_curve: Array
) -> Array:
    """(k, 2) the edges that stand for the mask `is_marked` (3f,). Marks that meet still meet.

    `part` (m,) is the surface's part under each vertex. Where the marks are finer than the quads,
    only edges in the mask `is_curve` (4q,) that lie on them are marked.
    """
    marked = surface.edges[is_marked[surface.edges]]
    if not len(marked):
        return np.zeros((0, 2), np.int64)
    gap = (
        Segments(surface, marked, quads.edge_length / 4).distances(quads.points) / quads.edge_length
    )
    chains = Chains(surface, is_marked)
    inner = np.flatnonzero(chains.is_inner)
    if QUADS_PER_CHAIN * len(inner) > len(quads.corners):
        return quads.pairs_of(is_curve & (gap[quads.tail] + gap[quads.head] < ON_MARK))
    paths = _PathFinder(quads, quads.lengths * (ON_CHAIN_COST + gap[quads.tail] + gap[quads.head]))
    steps = [step for ties in _ties(chains, inner, quads, part, gap) for step in paths.route(ties)]
    return quads.pairs_of(quads.mask_of(np.array(steps, np.int64)))


def _ties(chains: Chains, chosen: Array, quads: Quads, part: Array, gap: Array) -> list[list[int]]:
    """For each chosen chain, vertices that its path goes through, on its own side of a wall."""
    surface = chains.surface
    lengths = chains.lengths[chosen]
    strides = np.maximum(lengths / (STRIDE * quads.edge_length), FEWEST_STRIDES).astype(np.int64)
    owner = np.repeat(np.arange(len(chosen)), strides + 1)
    chain = chosen[owner]
    share = ranges(0 * strides, strides + 1) / strides[owner]
    distance = chains.begins[chains.starts[chain]] + share * lengths[owner]
    halfedge = chains.halfedges[chains.locate(chain, distance)[0]]
    beside = np.stack([halfedge, surface.twin[halfedge]]) // 3
    normal = unit(unit(surface.area_normals[beside]).sum(0))

    apart, near = cKDTree(quads.points).query(chains.points(chain, distance), CANDIDATES)
    near = near.clip(max=len(quads.points) - 1)
    is_behind = dots(quads.normals[near], normal[:, None]) < BEHIND
    is_foreign = part[near] != surface.face_part[halfedge // 3, None]
    cost = apart / quads.edge_length + OFF_CHAIN * (gap[near] + is_behind + 2 * is_foreign)
    ties = near[np.arange(len(near)), cost.argmin(1)]
    return [ties[own].tolist() for own in groups(owner)]


class _PathFinder:
    """Cheapest paths between nearby vertices, where each half-edge has a cost (4q,)."""

    def __init__(self, quads: Quads, costs: Array) -> None:
        rim = np.flatnonzero(quads.twin < 0)
        tail, head = np.append(quads.tail, quads.head[rim]), np.append(quads.head, quads.tail[rim])
        order = np.argsort(tail, kind="stable")
        self._starts = np.searchsorted(tail[order], np.arange(len(quads.points) + 1)).tolist()
        self._heads = head[order].tolist()
        self._costs = np.append(costs, costs[rim])[order].tolist()

    def route(self, ties: list[int]) -> list[tuple[int, int]]:
        """The edges of a path through `ties`, without the spurs on which it turns back."""
        steps: list[tuple[int, int]] = []
        for start, end in pairwise(ties):
            for step in pairwise(self._path(start, end)):
                if steps and steps[-1] == step[::-1]:
                    steps.pop()
                else:
                    steps.append(step)
        return steps

    def _path(self, start: int, end: int) -> list[int]:
        onward: dict[int, int] = {}
        queue = [(0.0, end, end)]
        while queue and start not in onward and len(onward) < LONGEST_SEARCH:
            cost, vertex, previous = heapq.heappop(queue)
            if vertex not in onward:
                onward[vertex] = previous
                for step in range(self._starts[vertex], self._starts[vertex + 1]):
                    heapq.heappush(queue, (cost + self._costs[step], self._heads[step], vertex))
        path = [start]
        while path[-1] != end and start in onward:
            path.append(onward[path[-1]])
        return path
