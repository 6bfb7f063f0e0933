"""Collapses short edges, many at a time, without changing the topology or the curves."""

from dataclasses import replace

import numpy as np

from ..numerics.arrays import Array, cross3, dots, norms, pair_keys, unit
from ..surface.halfedges import following, preceding
from .working_mesh import WorkingMesh

# Edges under SHORT times the wanted length go, unless that makes one over LONG times it.
SHORT, LONG = 0.55, 1.5
# The surface may move by this share of the wanted length, and a curve by that share.
SURFACE_TOLERANCE, CURVE_TOLERANCE = 0.06, 0.04
# The cosine by which a triangle may turn. This keeps thin tubes and tips from shrivelling.
STEEPEST_TURN = np.cos(np.radians(30))
# A sliver's normal means little. It is lower than this share of the wanted length, and has less
# than that share of the area around its vertex.
SLIVER, SLIVER_SHARE = 0.01, 0.02
SELECTION_PASSES = 4


def collapse_short_edges(mesh: WorkingMesh, rng: np.random.Generator) -> WorkingMesh:
    """One round. Each chosen vertex merges into a neighbour, so all stay on the source."""
    tail, stretch = mesh.tail, mesh.stretch
    may_go = ~mesh.is_kept[tail] & (~mesh.on_curve[tail] | (mesh.curve >= 0))
    short = np.flatnonzero((stretch < SHORT) & may_go)
    # Each vertex tries one edge a round: a short one, but not always the same.
    short = short[np.argsort(-stretch[short] * rng.uniform(0.4, 1, len(short)))]
    choice = np.full(len(mesh.points), -1)
    choice[tail[short]] = short
    edges = choice[choice >= 0]
    edges = edges[_is_harmless(mesh, edges)]
    return _collapse(mesh, _independent(mesh, edges, rng)) if len(edges) else mesh


def _is_harmless(mesh: WorkingMesh, edges: Array) -> Array:
    """Mask of the half-edges whose tail can merge into their head."""
    tail, head, points, count = mesh.tail, mesh.head, mesh.points, len(mesh.points)
    valence, target, twin = np.bincount(tail, minlength=count), head[edges], mesh.twin[edges]
    owner = np.full(count, -1)
    owner[tail[edges]] = np.arange(len(edges))
    corner = np.flatnonzero(owner[tail] >= 0)
    edge = owner[tail[corner]]
    v, w, x, y = tail[corner], target[edge], head[corner], tail[preceding(corner)]

    def anywhere(mask: Array) -> Array:
        return np.bincount(edge[mask], minlength=len(edges)) > 0

    # The link condition: the two ends share no neighbours but the tips of the edge's triangles.
    is_target = np.zeros(count, bool)
    is_target[target] = True
    near = np.flatnonzero(is_target[tail] | is_target[head])
    keys, wanted = np.sort(pair_keys(tail[near], head[near], count)), pair_keys(w, y, count)
    is_shared = keys[np.searchsorted(keys, wanted).clip(max=len(keys) - 1)] == wanted
    harmless = np.bincount(edge[is_shared], minlength=len(edges)) == 2 - (twin < 0)
    for side in (edges, np.where(twin < 0, edges, twin)):
        ahead, behind = mesh.curve[following(side)] >= 0, mesh.curve[preceding(side)] >= 0
        is_ear = (ahead & behind) | ((ahead | behind) & (mesh.curve[side] >= 0) & (twin < 0))
        harmless &= ~is_ear & (
            valence[tail[preceding(side)]] > 3 - mesh.on_curve[tail[preceding(side)]]
        )

    size, stays = mesh.size[v], (x != w) & (y != w)
    pv, pw, px, py = (points.take(vertices, 0) for vertices in (v, w, x, y))
    before, after = cross3(px - pv, py - pv), cross3(px - pw, py - pw)
    mean = unit(np.stack([np.bincount(edge, axis, len(edges)) for axis in before.T], 1))[edge]
    area = norms(before)
    lowest = np.minimum(
        SLIVER * size * norms(px - py), SLIVER_SHARE * np.bincount(edge, area, len(edges))[edge]
    )
    is_sliver = area < lowest
    normal, reach = unit(after), norms(py - pw)
    upright = np.where(
        is_sliver, dots(normal, mean) > 0, dots(normal, unit(before)) > STEEPEST_TURN
    )
    upright &= is_sliver | (norms(after) > lowest / 2)
    strays = abs(dots(pv - pw, normal)) > SURFACE_TOLERANCE * size
    too_long = reach > np.maximum(LONG * (mesh.size[w] + mesh.size[y]) / 2, norms(py - pv))
    harmless &= ~anywhere(stays & (~upright | strays | too_long))

    onward = (mesh.curve[preceding(corner)] >= 0) & (y != w)
    off_chord = norms(cross3(pv - pw, unit(py - pw))) > CURVE_TOLERANCE * size
    # Sides between two curves would fuse them, and an ear would pass to the other patch.
    return harmless & ~anywhere(onward & (off_chord | too_long | (x == w)))


def _independent(mesh: WorkingMesh, edges: Array, rng: np.random.Generator) -> Array:
    """Some of the half-edges, of which no tail is next to another's tail or head."""
    tail, head = mesh.tail, mesh.head
    edges, chosen = rng.permutation(edges), []
    near = np.zeros(len(mesh.points), bool)
    near[tail[edges]] = near[head[edges]] = True
    links = np.flatnonzero(near[tail] & near[head])
    one, other = (
        np.concatenate([tail[links], head[links]]),
        np.concatenate([head[links], tail[links]]),
    )

    def best_neighbour(rank: Array) -> Array:
        best = np.zeros(len(rank), np.int64)
        ranked = np.flatnonzero(rank[other])
        np.maximum.at(best, one[ranked], rank[other[ranked]])
        return best

    for _ in range(SELECTION_PASSES):
        rank = np.arange(1, len(edges) + 1)
        as_tail, as_head = np.zeros((2, len(near)), np.int64)
        as_tail[tail[edges]], as_head[head[edges]] = rank, rank
        by_end, by_tail = best_neighbour(np.maximum(as_tail, as_head)), best_neighbour(as_tail)
        wins = (by_end[tail[edges]] == rank) & (by_tail[head[edges]] == rank)
        chosen.append(edges[wins])
        is_tail, is_end, by_tails, by_ends = np.zeros((4, len(near)), bool)
        is_tail[tail[chosen[-1]]] = is_end[tail[chosen[-1]]] = is_end[head[chosen[-1]]] = True
        by_tails[one[is_tail[other]]] = by_ends[one[is_end[other]]] = True
        edges = edges[~by_ends[tail[edges]] & ~by_tails[head[edges]]]
    return np.concatenate(chosen)


def _collapse(mesh: WorkingMesh, edges: Array) -> WorkingMesh:
    twin, curve = np.append(mesh.twin, -1), np.append(mesh.curve, -1)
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
