"""A mesh's edge loops, also where its quads were split into triangles, and paths along them."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import dijkstra

from ...numerics.arrays import QUARTER_TURN, Array, components, is_last_at_both_ends
from ...surface.halfedges import following, preceding
from ...surface.indices import (
    HalfedgeIds,
    HalfedgeMask,
    PerHalfedge,
    PerVertex,
    VertexIds,
    VertexMask,
)
from ...surface.mesh import Surface
from ...surface.paths import EdgePaths
from .patches import Patches

# Two triangles are a quad if its corners and its fold are off by no more than this in all.
# Two equilateral triangles are off by 120°.
WORST_QUAD = np.radians(100)
# In that sum, the fold along the diagonal counts this many times.
FOLD_WEIGHT = 2
# In each round, the triangles that are each other's best choice pair up.
PAIRING_ROUNDS = 4
# Triangles were quads once if pairing them leaves this share of a part's vertices with four edges.
REGULAR_SHARE = 0.6
# The most diagonals that are skipped at one corner of a polygon.
MOST_DIAGONALS = 4
# A turn from one loop into another costs as much as this much seam, in √area of the patch.
TURN_COST = 0.06


@dataclass(frozen=True, eq=False)
class EdgeLoops:
    """Two edge loops cross at each *regular* vertex: an inner one with four edges.

    is_diagonal: the half-edges inside polygons, and inside quads that were triangulated.
    opposite: the half-edge that leaves the same regular vertex the other way, or -1.
    direction: which of the two loops at its tail a half-edge is on, 0 or 1; 0 at other vertices.
    """

    is_diagonal: HalfedgeMask
    opposite: PerHalfedge
    direction: PerHalfedge

    @classmethod
    def none(cls, surface: Surface) -> "EdgeLoops":
        count = len(surface.twin)
        return cls(surface.is_diagonal, np.full(count, -1, np.int32), np.zeros(count, np.int8))

    @property
    def exist(self) -> bool:
        return bool(self.direction.any())


def find_edge_loops(surface: Surface, bend: PerHalfedge) -> EdgeLoops:
    """`bend` holds the dihedral angles."""
    is_diagonal = surface.is_diagonal | _lost_diagonals(surface, bend)
    spokes = np.flatnonzero(~is_diagonal & _is_regular(surface, is_diagonal)[surface.tail])

    # Find the next edge around each regular vertex, past any diagonals.
    beside = surface.twin[preceding(spokes)]
    for _ in range(MOST_DIAGONALS):
        beside = np.where(is_diagonal[beside], surface.twin[preceding(beside)], beside)
    has_too_many = np.zeros(surface.size, bool)
    has_too_many[surface.tail[beside[is_diagonal[beside]]]] = True
    is_kept = ~has_too_many[surface.tail[spokes]]
    spokes, beside = spokes[is_kept], beside[is_kept]

    # The next but one is the opposite.
    next_spoke = np.full(len(is_diagonal), -1)
    next_spoke[spokes] = beside
    opposite = np.full(len(is_diagonal), -1)
    opposite[spokes] = next_spoke[beside]

    # Direction 0 is that of the loop with the lowest half-edge at the vertex.
    direction = np.zeros(len(is_diagonal), np.int8)
    direction[spokes] = np.minimum(spokes, opposite[spokes]) > np.minimum(beside, opposite[beside])
    return EdgeLoops(is_diagonal, opposite, direction)


def _is_regular(surface: Surface, is_diagonal: HalfedgeMask) -> VertexMask:
    return (np.bincount(surface.tail, ~is_diagonal, surface.size) == 4) & ~surface.on_boundary


def _lost_diagonals(surface: Surface, bend: PerHalfedge) -> HalfedgeMask:
    """Pairs up lone triangles, each with the neighbour with which it is most like a rectangle."""
    is_single = ~surface.is_diagonal.reshape(-1, 3).any(1)
    is_lost = np.zeros(len(surface.twin), bool)
    edges = surface.edges
    edges = edges[is_single[edges // 3] & is_single[surface.twin[edges] // 3]]
    if not len(edges):
        return is_lost

    error = _quad_errors(surface, edges, bend)
    edges = edges[np.argsort(error, kind="stable")[: (error < WORST_QUAD).sum()]]
    for _ in range(PAIRING_ROUNDS):
        here, there = edges // 3, surface.twin[edges] // 3
        is_mutual = is_last_at_both_ends(np.stack([here, there], 1)[::-1])[::-1]
        is_lost[edges[is_mutual]] = is_lost[surface.twin[edges[is_mutual]]] = True
        is_single[here[is_mutual]] = is_single[there[is_mutual]] = False
        edges = edges[is_single[here] & is_single[there]]

    regular = surface.part_sums(1 * _is_regular(surface, is_lost | surface.is_diagonal))
    were_quads = regular >= REGULAR_SHARE * surface.part_sums(1 * ~surface.on_boundary)
    return is_lost & were_quads[surface.part[surface.tail]]


def _quad_errors(surface: Surface, diagonals: HalfedgeIds, bend: PerHalfedge) -> Array:
    """How far the quad around each of the `diagonals` is from a flat rectangle, in radians."""
    twins = surface.twin[diagonals]
    angles = surface.angles
    corners = (
        angles[preceding(diagonals)],
        angles[preceding(twins)],
        angles[diagonals] + angles[following(twins)],
        angles[twins] + angles[following(diagonals)],
    )
    skew = sum(abs(corner - QUARTER_TURN) for corner in corners)
    return skew + FOLD_WEIGHT * abs(bend[diagonals])


def whole_loops(patches: Patches, loops: EdgeLoops) -> tuple[HalfedgeIds, Array]:
    """The edge loops that close, or run from boundary to boundary, without crossing themselves.

    Each is there twice, once in each direction. Returns their half-edges, and the loop of each.
    """
    halfedges = np.flatnonzero(~patches.of_halfedges(loops.is_diagonal) & (patches.twin >= 0))
    position = np.full(len(loops.direction) + 1, -1)  # the spare entry takes an `opposite` of -1
    position[patches.on_whole(halfedges)] = np.arange(len(halfedges))

    # Link each half-edge to the one that goes straight on from its head.
    head = patches.head[halfedges]
    twin = patches.on_whole(patches.twin[halfedges])
    onward = position[loops.opposite[twin]]
    linked = np.flatnonzero((onward >= 0) & ~patches.on_boundary[head])
    loop = components(len(halfedges), linked, onward[linked])
    reverse_loop = loop[position[twin]]

    # Drop the loops that end at an irregular vertex.
    is_faulty = np.zeros(len(halfedges), bool)
    is_faulty[loop[(onward < 0) & ~patches.on_boundary[head]]] = True

    # And those that pass a vertex in both directions. The two fillers differ, so never match.
    passing = np.full((2, patches.size), [[-1], [-2]])
    passing[loops.direction[twin[linked]], head[linked]] = np.minimum(loop, reverse_loop)[linked]
    is_faulty[passing[0, passing[0] == passing[1]]] = True

    is_whole = ~is_faulty[loop] & ~is_faulty[reverse_loop]
    return halfedges[is_whole], np.unique(loop[is_whole], return_inverse=True)[1]


class LoopPaths(EdgePaths):
    """Cheapest paths that pay for leaving their edge loop.

    Vertex v is two nodes, v and v + n, one for each direction. The step between them is a turn.
    """

    def __init__(self, surface: Surface, costs: PerHalfedge, direction: PerHalfedge) -> None:
        self.surface = surface
        self.costs = costs
        size = surface.size
        usable = np.flatnonzero((surface.twin >= 0) & ~surface.is_diagonal)
        self._halfedges = usable
        self._from = surface.tail[usable] + size * direction[usable].astype(np.int64)
        self._to = surface.head[usable] + size * direction[surface.twin[usable]].astype(np.int64)

        regular = np.flatnonzero(np.bincount(surface.tail, direction, size))
        part_areas = surface.part_sums(surface.vertex_areas)
        turn_costs = TURN_COST * part_areas[surface.part[regular]] ** 0.5
        ends = (
            np.concatenate([self._from, regular, regular + size]),
            np.concatenate([self._to, regular + size, regular]),
        )
        step_costs = np.concatenate([costs[usable], turn_costs, turn_costs])
        self._steps = sp.csr_matrix((step_costs, ends), (2 * size, 2 * size))

    def forest(
        self, sources: VertexIds, within: VertexMask | None = None
    ) -> tuple[PerVertex, PerVertex]:
        """As in `EdgePaths`, but `within` must be bounded by `sources`, as whole patches are."""
        size = self.surface.size
        distance, parent, _ = dijkstra(
            self._steps,
            indices=np.append(sources, sources + size),
            min_only=True,
            return_predecessors=True,
        )
        is_last = parent[self._to] == self._from
        arriving = np.full(2 * size, -1)
        arriving[self._to[is_last]] = self._halfedges[is_last]
        nearer = np.arange(size) + size * (distance[size:] < distance[:size])
        if within is None:
            return distance[nearer], arriving[nearer]
        return np.where(within, distance[nearer], np.inf), np.where(within, arriving[nearer], -1)
