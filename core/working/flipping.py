"""Flips edges towards a Delaunay triangulation, as far as the shape allows."""

from dataclasses import replace

import numpy as np

from ..numerics.arrays import Array, above_zero, is_last_at_both_ends, pair_keys
from ..numerics.xyz import cross, dots, gather, norms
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
    # Only a pair with an obtuse angle at c or d can be past the bound.
    a, b, c, d = gather(mesh.points, ends).swapaxes(0, 1)
    at_c, at_d = dots(a - c, b - c), dots(a - d, b - d)
    some = np.flatnonzero(np.minimum(at_c, at_d) <= 0)
    a, b, c, d = (values.take(some, 1) for values in (a, b, c, d))
    left, right = cross(a - c, b - c), cross(b - d, a - d)
    facing = np.arctan2(norms(left), at_c[some]) + np.arctan2(norms(right), at_d[some])
    is_gain = (facing > np.pi + LEAST_GAIN) & (ends[2, some] != ends[3, some])

    first = cross(d - a, c - a)
    second = cross(c - b, d - b)
    normal = left + right
    shift = abs(dots(c - a, normal)) / above_zero(norms(normal))
    is_safe = shift < FLIP_TOLERANCE * mesh.size[ends[:, some]].mean(0)
    is_safe &= shift * np.maximum(norms(b - a), norms(d - c)) < NARROW_TOLERANCE * norms(normal)
    is_safe &= _cosines(first, second) >= np.minimum(FLATTEST_FOLD, _cosines(left, right))
    is_safe &= (dots(first, normal) > 0) & (dots(second, normal) > 0)
    return edges[some[is_gain & is_safe]], facing[is_gain & is_safe]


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
