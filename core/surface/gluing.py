"""Decides which triangle sides are the same edge.

Repair works on edges, and vertices follow as the fans that the edges join. So parts that touch
at a point are never merged, and the result is a manifold by construction.
"""

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array, components, dots, norms, pair_keys, ranks, unit
from .halfedges import following, patches, preceding

# Exporters write split vertices with equal coordinates; this share of the size allows for rounding.
WELD_TOLERANCE = 1e-6
# Faces closer than this angle, in radians, lie on each other.
FOLD_ANGLE = 1e-4


def glue_pairs(twin: Array, halfedges: Array, keys: Array) -> Array:
    """Glue the half-edges whose key occurs exactly twice. Returns those of more common keys."""
    order = np.argsort(keys)
    ordered, halfedges = keys[order], halfedges[order]
    starts = np.flatnonzero(np.concatenate([[True], ordered[1:] != ordered[:-1]]))
    uses = np.diff(starts, append=len(keys))
    first, second = halfedges[starts[uses == 2]], halfedges[starts[uses == 2] + 1]
    twin[first], twin[second] = second, first
    return np.sort(halfedges[np.repeat(uses > 2, uses)])


def glue_around_edges(twin: Array, halfedges: Array, names: Array, corners: Array) -> None:
    """Pair up any number of faces on an edge, best pair first.

    `names` gives each corner's vertex and `corners` (3t, 3) its position. Faces of one patch go
    together first, then faces that enclose a solid wedge, then those that bend least.
    """
    if not len(halfedges):
        return
    patch = patches(twin)[halfedges // 3]
    tail, head = names[halfedges], names[following(halfedges)]
    forward = tail < head
    _, leader, edge, uses = np.unique(
        pair_keys(tail, head, names.max() + 1),
        return_index=True,
        return_inverse=True,
        return_counts=True,
    )
    angle, is_flat = _angles_around(halfedges, forward, leader[edge], corners)
    waiting = np.lexsort((angle, edge))
    while len(waiting):
        first, second = waiting, _next_around(waiting, edge)
        wedge = (angle[second] - angle[first]) % (2 * np.pi)
        bend = abs(wedge - np.pi)
        crowd = uses[edge[first]]
        # A face without area has no angle to speak of, and is glued last.
        flat = is_flat[first] | is_flat[second]
        usable = ((bend < np.pi - 4 * FOLD_ANGLE) | flat) & (
            (forward[first] != forward[second]) | (crowd == 2)
        )
        usable &= halfedges[first] // 3 != halfedges[second] // 3
        hollow = forward[first] & (crowd % 2 == 0)
        score = 100 * (patch[first] != patch[second]) + 10 * hollow + bend
        score += 1000 * flat
        best = np.flatnonzero(usable)[ranks(edge[first[usable]], score[usable]) == 0]
        left, right = halfedges[first[best]], halfedges[second[best]]
        twin[left], twin[right] = right, left
        still_open = twin[halfedges[waiting]] < 0
        waiting = waiting[still_open & np.isin(edge[waiting], edge[first[best]])]


def _angles_around(
    halfedges: Array, forward: Array, leader: Array, corners: Array
) -> tuple[Array, Array]:
    side = corners[following(halfedges)] - corners[halfedges]
    axis = unit(side) * (2 * forward - 1)[:, None]
    apex = corners[preceding(halfedges)] - corners[halfedges]
    across = np.cross(axis, apex)
    shared = axis[leader]
    start = np.cross(shared, np.eye(3)[abs(shared).argmin(1)])
    angle = np.arctan2(dots(np.cross(start, across), shared), dots(start, across))
    is_flat = norms(across) < WELD_TOLERANCE * 10 * np.maximum(norms(side), norms(apex))
    # Leaning each face into its own solid keeps apart two solids that share a face.
    return (angle - FOLD_ANGLE * (2 * forward - 1) + 1) % (2 * np.pi), is_flat


def _next_around(waiting: Array, edge: Array) -> Array:
    ordered = edge[waiting]
    last = np.append(ordered[1:] != ordered[:-1], True)
    return waiting[np.where(last, np.searchsorted(ordered, ordered), np.arange(len(waiting)) + 1)]


def weld_rims(twin: Array, halfedges: Array, corners: Array) -> None:
    """Glue those of the open half-edges that coincide in space."""
    if not len(halfedges):
        return
    ends = np.concatenate([halfedges, following(halfedges)])
    places, place = _distinct_points(corners[ends])
    lengths = norms(corners[following(halfedges)] - corners[halfedges])
    reach = min(WELD_TOLERANCE * np.ptp(corners, axis=0).max(), 1e-2 * float(np.median(lengths)))
    near = cKDTree(places).query_pairs(reach, output_type="ndarray")
    names = np.zeros(len(twin), np.int64)
    names[ends] = components(len(places), near[:, 0], near[:, 1])[place]
    proper = names[halfedges] != names[following(halfedges)]
    glue_around_edges(twin, halfedges[proper], names, corners)


def _distinct_points(points: Array) -> tuple[Array, Array]:
    order = np.lexsort(points.T)
    fresh = np.concatenate([[True], (np.diff(points[order], axis=0) != 0).any(1)])
    place = np.empty(len(points), int)
    place[order] = np.cumsum(fresh) - 1
    return points[order[fresh]], place
