"""Half-edge arithmetic.

Half-edge 3f + i runs from corner i to corner i + 1 of triangle f. The corner at its tail has the
same number. `twin` gives the half-edge across the edge, or -1 on a boundary.
"""

from typing import TypeVar

import numpy as np

from ..numerics.arrays import Array, components, ordered_keys

Halfedges = TypeVar("Halfedges", int, Array)


def following(halfedge: Halfedges) -> Halfedges:
    return halfedge + 1 - 3 * (halfedge % 3 == 2)


def preceding(halfedge: Halfedges) -> Halfedges:
    return halfedge - 1 + 3 * (halfedge % 3 == 0)


def heads(triangles: Array) -> Array:
    return triangles.take([1, 2, 0], axis=1).ravel()


def triangle_sides(points: Array, triangles: Array) -> Array:
    """The vector of each half-edge, (f, 3, 3)."""
    return points.take(heads(triangles).reshape(-1, 3), axis=0) - points.take(triangles, axis=0)


def inner_edges(twin: Array) -> Array:
    """One half-edge of each edge that has two."""
    return np.flatnonzero(twin > np.arange(len(twin)))


def diagonals(twin: Array, polygon: Array) -> Array:
    """Mask of the half-edges whose twin lies in the same polygon."""
    if (polygon[1:] > polygon[:-1]).all():
        return np.zeros(len(twin), bool)
    owner = np.repeat(polygon.astype(np.int32), 3)
    return (twin >= 0) & (owner == owner[twin])


def fans(twin: Array) -> Array:
    """A label for each corner, shared by the corners that are joined around a vertex."""
    glued = np.flatnonzero(twin >= 0)
    return components(len(twin), glued, following(twin[glued]))


def split_fans(tail: Array, twin: Array, is_suspect: Array) -> tuple[Array, Array]:
    """Gives each fan a vertex of its own. Only vertices in the mask `is_suspect` can have several.

    Returns the new vertex of each corner, and the old vertex of each new one. New vertices come
    last, and an old one that is a suspect is left without corners.
    """
    corners = np.flatnonzero(is_suspect[tail])
    glued = np.flatnonzero(twin[corners] >= 0)
    onward = np.searchsorted(corners, following(twin[corners[glued]]))
    fan = components(len(corners), glued, onward)
    vertex = np.empty(fan.max(initial=-1) + 1, np.int64)
    vertex[fan[::-1]] = tail[corners[::-1]]
    renamed = tail.copy()
    renamed[corners] = len(is_suspect) + fan
    return renamed, np.concatenate([np.arange(len(is_suspect)), vertex])


def number_by_part(tail: Array, twin: Array, vertex: Array) -> tuple[Array, Array, Array]:
    """Renumbers the result of `split_fans`: by part, then by old vertex, without unused ones.

    Returns the triangles, and the old vertex and the part of each vertex. Parts are in the order of
    their first triangles.
    """
    head = heads(tail.reshape(-1, 3))
    count = len(vertex)
    once = (tail < head) | (twin < 0)
    label = components(count, tail[once], head[once])
    of_face = label[tail[::3]]
    first_face = np.full(label.max() + 1, len(of_face))
    first_face[of_face[::-1]] = np.arange(len(of_face))[::-1]
    used = np.flatnonzero(first_face[label] < len(of_face))
    part = np.argsort(np.argsort(first_face))[label]
    used = used[np.argsort(ordered_keys(part[used], vertex[used], count), kind="stable")]
    number = np.empty(count, np.int64)
    number[used] = np.arange(len(used))
    return number[tail].reshape(-1, 3), vertex[used], part[used]


def split_at_boundary(tail: Array, twin: Array, count: int) -> tuple[Array, Array, Array]:
    """`number_by_part`, after edges were opened in `twin`. There were `count` vertices."""
    is_parted = np.zeros(count, bool)
    is_parted[tail[twin < 0]] = True
    tail, vertex = split_fans(tail, twin, is_parted)
    return number_by_part(tail, twin, vertex)


def patches(twin: Array) -> Array:
    """A label for each triangle, shared by the triangles that are joined across edges."""
    edge = inner_edges(twin)
    return components(len(twin) // 3, edge // 3, twin[edge] // 3)


def severed(twin: Array, cut: Array) -> Array:
    """`twin` with the edges of the half-edges in the mask `cut` opened."""
    opened = twin.copy()
    sides = np.flatnonzero(cut & (twin >= 0))
    opened[sides] = opened[twin[sides]] = -1
    return opened
