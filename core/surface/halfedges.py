"""Half-edge arithmetic.

Half-edge 3f + i runs from corner i to corner i + 1 of triangle f. The corner at its tail has the
same number. `twin` gives the half-edge across the edge, or -1 on a boundary.
"""

from typing import TypeVar

import numpy as np

from ..arrays import Array, components

Halfedges = TypeVar("Halfedges", int, Array)


def following(halfedge: Halfedges) -> Halfedges:
    return halfedge + 1 - 3 * (halfedge % 3 == 2)


def preceding(halfedge: Halfedges) -> Halfedges:
    return halfedge - 1 + 3 * (halfedge % 3 == 0)


def heads(triangles: Array) -> Array:
    return np.roll(triangles, -1, 1).ravel()


def inner_edges(twin: Array) -> Array:
    """One half-edge of each edge that has two."""
    return np.flatnonzero(twin > np.arange(len(twin)))


def fans(twin: Array) -> Array:
    """A label for each corner, shared by the corners that are joined around a vertex."""
    glued = np.flatnonzero(twin >= 0)
    return components(len(twin), glued, following(twin[glued]))


def patches(twin: Array) -> Array:
    """A label for each triangle, shared by the triangles that are joined across edges."""
    edge = inner_edges(twin)
    return components(len(twin) // 3, edge // 3, twin[edge] // 3)


def severed(twin: Array, cut: Array) -> Array:
    """`twin` with the edges of the half-edges in the mask `cut` opened."""
    return np.where(cut | cut[twin], -1, twin)
