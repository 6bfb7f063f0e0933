"""Makes the winding of glued triangles consistent."""

import numpy as np

from ..numerics.arrays import Array, Graph, components, sum_to_root
from .halfedges import inner_edges


def choose_reversals(twin: Array, clashing: Array, polygon: Array) -> tuple[Array, Array]:
    """Masks of the triangles to reverse, and of the half-edges that clash even so.

    `clashing` marks the half-edges that run the same way as their twin. The majority of each part
    keeps its winding. Edges that still clash cut a one-sided surface, such as a Möbius strip.
    """
    edge = inner_edges(twin)
    edge = edge[polygon[edge // 3] != polygon[twin[edge] // 3]]
    first = polygon[edge // 3]
    second = polygon[twin[edge] // 3]
    count = polygon.max() + 1
    part = components(count, first, second)
    roots = np.unique(part, return_index=True)[1]
    _, parent, above, _ = Graph(count, first, second, np.ones(len(edge))).shortest_paths(roots)
    reverse = sum_to_root(parent, np.append(clashing[edge], False)[above].astype(int)) % 2 == 1
    reverse ^= (2 * np.bincount(part, reverse) > np.bincount(part))[part]
    turned = np.repeat(reverse[polygon], 3)
    return reverse[polygon], (twin >= 0) & (clashing ^ turned ^ turned[twin])


def reversed_order(reverse: Array) -> tuple[Array, Array]:
    """The self-inverse permutations of corners and of half-edges that reverse triangles."""
    base = 3 * np.arange(len(reverse))[:, None]
    corners = base + np.where(reverse[:, None], [0, 2, 1], [0, 1, 2])
    halfedges = base + np.where(reverse[:, None], [2, 1, 0], [0, 1, 2])
    return corners.ravel(), halfedges.ravel()
