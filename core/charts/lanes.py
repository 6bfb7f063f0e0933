"""A mesh's edge loops, also where its quads were split into triangles, and paths along them."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import dijkstra

from ..numerics.arrays import QUARTER_TURN, Array, components
from ..surface.halfedges import following, preceding
from ..surface.mesh import Surface
from ..surface.paths import EdgePaths
from .patches import Patches

# Two triangles are a quad if its corners and its fold are off by no more than this in all.
# Two equilateral triangles are off by 120°.
WORST_QUAD = np.radians(100)
PAIRING_ROUNDS = 4
# Triangles were quads once if pairing them leaves this share of a part's vertices with four edges.
REGULAR_SHARE = 0.6
# The most diagonals that are skipped at one corner of a polygon.
MOST_DIAGONALS = 4
# A turn from one loop into another costs as much as this much seam, in √area of the patch.
TURN_COST = 0.06


@dataclass(frozen=True, eq=False)
class Lanes:
    """On half-edges (3f,). Two loops cross at a *regular* vertex, an inner one with four edges.

    is_inside: mask of the diagonals of polygons, and of quads that were triangulated.
    opposite: the half-edge that leaves the same regular vertex the other way, or -1.
    lane: which of the two loops at its tail it is on, 0 or 1; 0 at other vertices.
    """

    is_inside: Array
    opposite: Array
    lane: Array

    @classmethod
    def none(cls, surface: Surface) -> "Lanes":
        count = len(surface.twin)
        return cls(surface.is_diagonal, np.full(count, -1, np.int32), np.zeros(count, np.int8))


def find_lanes(surface: Surface, bend: Array) -> Lanes:
    """`bend` (3f,) is the dihedral angle at each half-edge."""
    is_inside = surface.is_diagonal | _lost_diagonals(surface, bend)
    sides = np.flatnonzero(~is_inside & _is_regular(surface, is_inside)[surface.tail])
    beside = surface.twin[preceding(sides)]
    for _ in range(MOST_DIAGONALS):
        beside = np.where(is_inside[beside], surface.twin[preceding(beside)], beside)
    is_lost = np.zeros(surface.size, bool)
    is_lost[surface.tail[beside[is_inside[beside]]]] = True
    sides, beside = (some[~is_lost[surface.tail[sides]]] for some in (sides, beside))

    turn, opposite = np.full((2, len(is_inside)), -1)
    turn[sides] = beside
    opposite[sides] = turn[beside]
    lane = np.zeros(len(is_inside), np.int8)
    lane[sides] = np.minimum(sides, opposite[sides]) > np.minimum(beside, opposite[beside])
    return Lanes(is_inside, opposite, lane)


def _is_regular(surface: Surface, is_inside: Array) -> Array:
    return (np.bincount(surface.tail, ~is_inside, surface.size) == 4) & ~surface.on_boundary


def _lost_diagonals(surface: Surface, bend: Array) -> Array:
    """Pairs up lone triangles, each with the neighbour with which it is most like a rectangle."""
    is_single = ~surface.is_diagonal.reshape(-1, 3).any(1)
    is_inside, edges = np.zeros(len(surface.twin), bool), surface.edges
    edges = edges[is_single[edges // 3] & is_single[surface.twin[edges] // 3]]
    if not len(edges):
        return is_inside
    twins, angles = surface.twin[edges], surface.angles
    corners = (
        angles[preceding(edges)],
        angles[preceding(twins)],
        angles[edges] + angles[following(twins)],
        angles[twins] + angles[following(edges)],
    )
    fault = sum(abs(corner - QUARTER_TURN) for corner in corners) + 2 * abs(bend[edges])
    edges = edges[np.argsort(fault, kind="stable")[: (fault < WORST_QUAD).sum()]]
    for _ in range(PAIRING_ROUNDS):
        here, there = edges // 3, surface.twin[edges] // 3
        best = np.empty(len(is_single), int)
        best[np.stack([here, there], 1).ravel()[::-1]] = np.repeat(edges, 2)[::-1]
        is_mutual = (best[here] == edges) & (best[there] == edges)
        is_inside[edges[is_mutual]] = is_inside[surface.twin[edges[is_mutual]]] = True
        is_single[here[is_mutual]] = is_single[there[is_mutual]] = False
        edges = edges[is_single[here] & is_single[there]]
    regular = surface.part_sums(1 * _is_regular(surface, is_inside | surface.is_diagonal))
    were_quads = regular >= REGULAR_SHARE * surface.part_sums(1 * ~surface.on_boundary)
    return is_inside & were_quads[surface.part[surface.tail]]


def whole_loops(patches: Patches, lanes: Lanes) -> tuple[Array, Array]:
    """The edge loops that close, or run from boundary to boundary, without crossing themselves.

    Each is there twice, once in each direction. Returns their half-edges, and the loop of each.
    """
    sides = np.flatnonzero(~patches.of_sides(lanes.is_inside) & (patches.twin >= 0))
    number = np.full(len(lanes.lane) + 1, -1)
    number[patches.on_whole(sides)] = np.arange(len(sides))
    head, back = patches.head[sides], patches.on_whole(patches.twin[sides])
    onward = number[lanes.opposite[back]]
    passes = np.flatnonzero((onward >= 0) & ~patches.on_boundary[head])
    loop = components(len(sides), passes, onward[passes])
    is_faulty = np.zeros(len(sides), bool)
    is_faulty[loop[(onward < 0) & ~patches.on_boundary[head]]] = True
    either_way = np.minimum(loop, loop[number[back]])
    crossing = np.full((2, patches.size), [[-1], [-2]])
    crossing[lanes.lane[back[passes]], head[passes]] = either_way[passes]
    is_faulty[crossing[0, crossing[0] == crossing[1]]] = True
    is_whole = ~is_faulty[loop] & ~is_faulty[loop[number[back]]]
    return sides[is_whole], np.unique(loop[is_whole], return_inverse=True)[1]


class LanePaths(EdgePaths):
    """Cheapest paths that pay for leaving their edge loop. Each vertex is a node for each lane."""

    def __init__(self, patches: Surface, costs: Array, lane: Array) -> None:
        """`costs` and `lane` are on the patches' own half-edges."""
        self.surface, self.costs = patches, costs
        self._sides = sides = np.flatnonzero((patches.twin >= 0) & ~patches.is_diagonal)
        self._from = patches.tail[sides] + patches.size * lane[sides].astype(np.int64)
        self._to = patches.head[sides] + patches.size * lane[patches.twin[sides]].astype(np.int64)
        crossings = np.flatnonzero(np.bincount(patches.tail, lane, patches.size))
        turn = TURN_COST * patches.part_sums(patches.vertex_areas)[patches.part[crossings]] ** 0.5
        ends = (
            np.concatenate([self._from, crossings, crossings + patches.size]),
            np.concatenate([self._to, crossings + patches.size, crossings]),
        )
        prices = np.concatenate([costs[sides], turn, turn])
        self._steps = sp.csr_matrix((prices, ends), (2 * patches.size,) * 2)

    def forest(self, sources: Array, within: Array | None = None) -> tuple[Array, Array]:
        """`within` must be bounded by `sources`, as whole patches are."""
        size = self.surface.size
        distance, parent, _ = dijkstra(
            self._steps,
            indices=np.append(sources, sources + size),
            min_only=True,
            return_predecessors=True,
        )
        last, arriving = parent[self._to] == self._from, np.full(2 * size, -1)
        arriving[self._to[last]] = self._sides[last]
        best = np.arange(size) + size * (distance[size:] < distance[:size])
        if within is None:
            return distance[best], arriving[best]
        return np.where(within, distance[best], np.inf), np.where(within, arriving[best], -1)
