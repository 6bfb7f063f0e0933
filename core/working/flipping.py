"""Flips edges towards a Delaunay triangulation, as far as the shape allows."""

from dataclasses import replace

import numpy as np

from ..numerics.arrays import (
    Array,
    above_zero,
    cross3,
    dots,
    is_last_at_both_ends,
    norms,
    pair_keys,
)
from ..surface.halfedges import following, inner_edges, preceding
from .working_mesh import WorkingMesh

# A flip moves the surface by the distance between its diagonals: at most this share of the size.
FLIP_TOLERANCE = 0.08
# And at most this share of the two triangles' width, which on a wire is far less than the size.
NARROW_TOLERANCE = 0.22
# The new triangles may fold against each other by this cosine, or as far as the old ones did.
FLATTEST_FOLD = 0.7
# In radians past Delaunay's bound. The diagonal of a rectangle must not flip back and forth.
LEAST_GAIN = 1e-3
# Fans of slivers unwind one triangle after another.
MOST_ROUNDS = 60


def flip_to_delaunay(mesh: WorkingMesh) -> WorkingMesh:
    """Lawson's flips. Curves stay. Each round flips edges that share no triangle."""
    tail = mesh.tail.copy()
    twin = mesh.twin.copy()
    curve = mesh.curve.copy()
    count = len(mesh.points)
    waiting = inner_edges(mesh.twin)
    present = np.sort(pair_keys(mesh.tail, mesh.head, count))
    for _ in range(MOST_ROUNDS):
        edges = waiting[curve[waiting] < 0]
        edges, gain = _worth_flipping(mesh, tail, edges, twin[edges])
        keys = pair_keys(tail[preceding(edges)], tail[preceding(twin[edges])], count)
        is_new = present[np.searchsorted(present, keys).clip(max=len(present) - 1)] != keys
        edges, keys = (values[is_new][np.argsort(gain[is_new])] for values in (edges, keys))
        if not len(edges):
            break
        faces = np.stack([edges, twin[edges]], 1) // 3
        chosen = np.flatnonzero(is_last_at_both_ends(faces))
        keys, once = np.unique(keys[chosen], return_index=True)
        _flip(tail, twin, curve, edges[chosen[once]])
        present = np.insert(present, np.searchsorted(present, keys), keys)
        sides = (3 * faces[..., None] + np.arange(3)).ravel()
        waiting = np.unique(np.minimum(sides, twin[sides]))
        waiting = waiting[waiting >= 0]
    return replace(mesh, triangles=tail.reshape(-1, 3), twin=twin, curve=curve)


def _worth_flipping(
    mesh: WorkingMesh, tail: Array, edges: Array, twins: Array
) -> tuple[Array, Array]:
    """Those of the `edges` to flip, and how far each is from being Delaunay."""
    ends = np.stack([tail[edges], tail[twins], tail[preceding(edges)], tail[preceding(twins)]])
    a, b, c, d = mesh.points.take(ends, 0)
    left, right = cross3(a - c, b - c), cross3(b - d, a - d)
    facing = np.arctan2(norms(left), dots(a - c, b - c)) + np.arctan2(
        norms(right), dots(a - d, b - d)
    )
    some = np.flatnonzero((facing > np.pi + LEAST_GAIN) & (ends[2] != ends[3]))
    a, b, c, d, left, right = (values[some] for values in (a, b, c, d, left, right))
    first = cross3(d - a, c - a)
    second = cross3(c - b, d - b)
    normal = left + right
    shift = abs(dots(c - a, normal)) / above_zero(norms(normal))
    is_safe = shift < FLIP_TOLERANCE * mesh.size[ends[:, some]].mean(0)
    is_safe &= shift * np.maximum(norms(b - a), norms(d - c)) < NARROW_TOLERANCE * norms(normal)
    is_safe &= _cosines(first, second) >= np.minimum(FLATTEST_FOLD, _cosines(left, right))
    is_safe &= (dots(first, normal) > 0) & (dots(second, normal) > 0)
    return edges[some[is_safe]], facing[some[is_safe]]


def _cosines(first: Array, second: Array) -> Array:
    return dots(first, second) / above_zero(norms(first) * norms(second))


def _flip(tail: Array, twin: Array, curve: Array, edges: Array) -> None:
    """Turn each edge one step round its two triangles, in place."""
    here, there = np.concatenate([edges, twin[edges]]), np.concatenate([twin[edges], edges])
    ahead, behind = following(here), preceding(here)
    # The four outer sides move to new numbers, and their twins must hear of it.
    old, new = np.concatenate([behind, following(there)]), np.concatenate([ahead, behind])
    moved = np.append(np.arange(len(twin)), -1)
    moved[old] = new
    tail[here], tail[new] = tail[preceding(there)], tail[old]
    outer = moved[twin[old]]
    twin[new] = outer
    curve[new] = curve[old]
    twin[outer[outer >= 0]] = new[outer >= 0]
