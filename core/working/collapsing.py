"""Collapses short edges, many at a time, without changing the topology or the curves."""

from dataclasses import dataclass, replace

import numpy as np

from ..numerics.arrays import Array, pair_keys, sum_by_group
from ..numerics.xyz import cross, dots, gather, norms, unit
from ..surface.halfedges import following, preceding
from ..surface.indices import HalfedgeIds
from .working_mesh import WorkingMesh

# An edge under this many times the wanted length is collapsed.
SHORT = 0.55
# No collapse may make an edge over this many times the wanted length.
LONG = 1.5
# The surface may move by this share of the wanted length.
SURFACE_TOLERANCE = 0.06
# A curve may move by this share.
CURVE_TOLERANCE = 0.04
# The cosine by which a triangle may turn. This keeps thin tubes and tips from shrivelling.
STEEPEST_TURN = np.cos(np.radians(30))
# A sliver, whose normal means little, is lower than this share of the wanted length.
SLIVER_HEIGHT = 0.01
# It also has less than this share of the area around its vertex.
SLIVER_SHARE = 0.02
# Lengths are scaled at random from this to 1, so that a vertex does not always try the same edge.
LEAST_JITTER = 0.4
# Each pass adds collapses that keep clear of those chosen so far.
SELECTION_PASSES = 4


def collapse_short_edges(mesh: WorkingMesh, rng: np.random.Generator) -> WorkingMesh:
    """One round. Each chosen vertex merges into a neighbour, so all stay on the source."""
    tail = mesh.tail
    ratios = mesh.length_ratios
    may_go = ~mesh.is_kept[tail] & (~mesh.on_curve[tail] | (mesh.curve >= 0))
    short = np.flatnonzero((ratios < SHORT) & may_go)
    # Each vertex tries one short edge a round.
    short = short[np.argsort(-ratios[short] * rng.uniform(LEAST_JITTER, 1, len(short)))]
    choice = np.full(len(mesh.points), -1)
    choice[tail[short]] = short
    edges = choice[choice >= 0]
    edges = edges[_leaves_no_ear(mesh, edges)]
    edges = _independent(mesh, edges[_keeps_shape(mesh, edges)], rng)
    # This test costs most and fails least, so it comes last.
    edges = edges[_meets_link_condition(mesh, edges)]
    return _collapse(mesh, edges) if len(edges) else mesh


@dataclass(frozen=True, eq=False)
class _Fans:
    """The triangles vxy around the tails v of some half-edges vw, one entry for each triangle.

    `edge` is the position of its half-edge among the `edge_count`, and `back` is its half-edge yv.
    """

    edge_count: int
    edge: Array
    back: Array
    v: Array
    w: Array
    x: Array
    y: Array

    @classmethod
    def around(cls, mesh: WorkingMesh, edges: HalfedgeIds) -> "_Fans":
        tail = mesh.tail
        owner = np.full(len(mesh.points), -1)
        owner[tail[edges]] = np.arange(len(edges))
        corner = np.flatnonzero(owner[tail] >= 0)
        edge = owner[tail[corner]]
        target = mesh.head[edges][edge]
        back = preceding(corner)
        return cls(len(edges), edge, back, tail[corner], target, mesh.head[corner], tail[back])

    def count(self, mask: Array) -> Array:
        """For each half-edge, how many of its triangles are in the mask."""
        return np.bincount(self.edge[mask], minlength=self.edge_count)


def _keeps_shape(mesh: WorkingMesh, edges: HalfedgeIds) -> Array:
    """Mask of the half-edges whose tail can merge into their head without harm to the shape."""
    fans = _Fans.around(mesh, edges)

    # Each triangle vxy becomes wxy, but for the two on the edge itself.
    v, w, x, y = (gather(mesh.points, one) for one in (fans.v, fans.w, fans.x, fans.y))
    size = mesh.size[fans.v]
    allowed_length = np.maximum(LONG * (mesh.size[fans.w] + mesh.size[fans.y]) / 2, norms(y - v))
    reach = norms(y - w)
    is_too_long = reach > allowed_length
    after = cross(x - w, y - w)
    folds_over = _folds_over(fans, cross(x - v, y - v), after, SLIVER_HEIGHT * size * norms(x - y))
    strays = abs(dots(v - w, unit(after))) > SURFACE_TOLERANCE * size
    harms_surface = (fans.x != fans.w) & (fans.y != fans.w) & (folds_over | strays | is_too_long)

    # The edge yv of a curve becomes yw.
    is_onward = (mesh.curve[fans.back] >= 0) & (fans.y != fans.w)
    is_off_chord = norms(cross(v - w, y - w)) > CURVE_TOLERANCE * size * reach
    # Sides between two curves would fuse them, and an ear would pass to the other patch.
    harms_curve = is_onward & (is_off_chord | is_too_long | (fans.x == fans.w))
    return fans.count(harms_surface | harms_curve) == 0


def _meets_link_condition(mesh: WorkingMesh, edges: HalfedgeIds) -> Array:
    """The two ends share no neighbours but the tips of the edge's triangles (Dey et al. 1999)."""
    fans = _Fans.around(mesh, edges)
    count = len(mesh.points)
    is_target = np.zeros(count, bool)
    is_target[mesh.head[edges]] = True
    near = np.flatnonzero(is_target[mesh.tail] | is_target[mesh.head])
    keys = np.sort(pair_keys(mesh.tail[near], mesh.head[near], count))
    wanted = pair_keys(fans.w, fans.y, count)
    is_shared = keys[np.searchsorted(keys, wanted).clip(max=len(keys) - 1)] == wanted
    return fans.count(is_shared) == 2 - (mesh.twin[edges] < 0)


def _leaves_no_ear(mesh: WorkingMesh, edges: HalfedgeIds) -> Array:
    """Neither triangle of the edge lies between two curves, and their tips keep enough edges."""
    valence = np.bincount(mesh.tail, minlength=len(mesh.points))
    on_boundary = mesh.twin[edges] < 0
    is_sound = np.ones(len(edges), bool)
    for side in (edges, np.where(on_boundary, edges, mesh.twin[edges])):
        ahead = mesh.curve[following(side)] >= 0
        behind = mesh.curve[preceding(side)] >= 0
        is_ear = (ahead & behind) | ((ahead | behind) & (mesh.curve[side] >= 0) & on_boundary)
        tip = mesh.tail[preceding(side)]
        is_sound &= ~is_ear & (valence[tip] > 3 - mesh.on_curve[tip])
    return is_sound


def _folds_over(fans: _Fans, before: Array, after: Array, sliver_area: Array) -> Array:
    """Mask of the triangles that turn too far or become slivers, by their area normals."""
    area = norms(before)
    fan_area = np.bincount(fans.edge, area, fans.edge_count)[fans.edge]
    least_area = np.minimum(sliver_area, SLIVER_SHARE * fan_area)
    fan_normal = sum_by_group(fans.edge, before.T, fans.edge_count).T.take(fans.edge, 1)
    faces_with_fan = dots(after, fan_normal) > 0
    new_area = norms(after)
    turns_little = (dots(after, before) > STEEPEST_TURN * area * new_area) & (
        new_area > least_area / 2
    )
    return ~np.where(area < least_area, faces_with_fan, turns_little)


def _independent(mesh: WorkingMesh, edges: HalfedgeIds, rng: np.random.Generator) -> Array:
    """Some of the half-edges, of which no tail is next to another's tail or head."""
    tail, head = mesh.tail, mesh.head
    edges = rng.permutation(edges)
    chosen = []
    near = np.zeros(len(mesh.points), bool)
    near[tail[edges]] = near[head[edges]] = True
    links = np.flatnonzero(near[tail] & near[head])
    one_way = links[mesh.twin[links] < 0]
    one = np.concatenate([tail[links], head[one_way]])
    other = np.concatenate([head[links], tail[one_way]])

    def best_neighbour(rank: Array) -> Array:
        best = np.zeros(len(rank), np.int64)
        ranked = np.flatnonzero(rank[other])
        np.maximum.at(best, one[ranked], rank[other[ranked]])
        return best

    for _ in range(SELECTION_PASSES):
        rank = np.arange(1, len(edges) + 1)
        as_tail, as_head = np.zeros((2, len(near)), np.int64)
        as_tail[tail[edges]] = rank
        as_head[head[edges]] = rank
        by_end = best_neighbour(np.maximum(as_tail, as_head))
        by_tail = best_neighbour(as_tail)
        wins = (by_end[tail[edges]] == rank) & (by_tail[head[edges]] == rank)
        chosen.append(edges[wins])
        is_tail, is_end, by_tails, by_ends = np.zeros((4, len(near)), bool)
        is_tail[tail[chosen[-1]]] = is_end[tail[chosen[-1]]] = is_end[head[chosen[-1]]] = True
        by_tails[one[is_tail[other]]] = by_ends[one[is_end[other]]] = True
        edges = edges[~by_ends[tail[edges]] & ~by_tails[head[edges]]]
    return np.concatenate(chosen)


def _collapse(mesh: WorkingMesh, edges: HalfedgeIds) -> WorkingMesh:
    twin = np.append(mesh.twin, -1)
    curve = np.append(mesh.curve, -1)
    sides = np.concatenate([edges, twin[edges][twin[edges] >= 0]])
    ahead, behind = following(sides), preceding(sides)
    left, right = twin[ahead], twin[behind]
    curve[left] = curve[right] = np.maximum(curve[ahead], curve[behind])
    twin[left], twin[right] = right, left
    alive = np.bincount(sides // 3, minlength=len(mesh.triangles)) == 0
    halfedges = np.flatnonzero(np.repeat(alive, 3))
    number = np.append(np.cumsum(np.repeat(alive, 3)) - 1, -1)
    merged = np.arange(len(mesh.points))
    merged[mesh.tail[edges]] = mesh.head[edges]
    fewer = replace(
        mesh,
        triangles=merged[mesh.triangles[alive]],
        twin=number[twin[halfedges]],
        curve=curve[halfedges],
    )
    return fewer.with_vertices(np.flatnonzero(merged == np.arange(len(merged))))
