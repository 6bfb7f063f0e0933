"""Decides which triangle sides are the same edge.

Repair works on edges, and vertices follow as the fans that the edges join. So parts that touch
at a point are never merged, and the result is a manifold by construction.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from scipy.spatial import cKDTree

from ..numerics.arrays import (
    Array,
    components,
    dots,
    is_lowest_in_group,
    norms,
    pair_keys,
    unit,
)
from ..numerics.bulk import counting_sort
from .halfedges import following, patches, preceding

# Exporters write split vertices with equal coordinates; this share of the size allows for rounding.
WELD_TOLERANCE = 1e-6
# Faces closer than this angle, in radians, lie on each other.
FOLD_ANGLE = 1e-4
# Vertices of more triangles than this are too few to be worth walking round in step.
LONGEST_WALK = 16

# Gives the positions (k, 3) of corners (k,).
Place: TypeAlias = Callable[[Array], Array]


def glue_pairs(twin: Array, halfedges: Array, keys: Array) -> Array:
    """Glue the half-edges whose key occurs exactly twice. Returns those of more common keys."""
    order = np.argsort(keys)
    return _glue_runs(twin, halfedges[order], np.diff(keys[order]) == 0)


def glue_by_ends(twin: Array, tail: Array, head: Array, count: int) -> Array:
    """`glue_pairs` for all half-edges, keyed by their two vertices, in linear time."""
    low, high = (end(tail, head, dtype=np.int32) for end in (np.minimum, np.maximum))
    order = counting_sort(high, count)[0]
    order = order[counting_sort(low[order], count)[0]]
    return _glue_runs(twin, order, (np.diff(low[order]) == 0) & (np.diff(high[order]) == 0))


def _glue_runs(twin: Array, ordered: Array, is_like_next: Array) -> Array:
    like = np.zeros(len(ordered) + 1, bool)
    like[1:-1] = is_like_next
    pairs = np.flatnonzero(like[1:-1] & ~like[:-2] & ~like[2:])
    first = ordered[pairs]
    second = ordered[pairs + 1]
    twin[first] = second
    twin[second] = first
    is_crowded = like[:-1] | like[1:]
    is_crowded[pairs] = is_crowded[pairs + 1] = False
    return np.sort(ordered[is_crowded]).astype(np.int64)


def torn_vertices(tail: Array, twin: Array, count: int) -> Array:
    """Mask of the vertices whose corners may not be exactly one fan."""
    is_torn = np.zeros(count, bool)
    glued = twin >= 0
    is_torn[tail[~glued]] = True
    onward = following(twin)
    welded = np.flatnonzero(glued & (tail[onward] != tail))
    is_torn[tail[welded]] = is_torn[tail[onward[welded]]] = True
    # Walk round every other vertex: a sound one's walk closes after its last corner, not before.
    valence = np.bincount(tail, minlength=count)
    start = np.empty(count, np.int64)
    start[tail] = np.arange(len(tail))
    is_torn |= valence > LONGEST_WALK
    for size in np.flatnonzero(np.bincount(valence[~is_torn])):
        vertices = np.flatnonzero((valence == size) & ~is_torn)
        first = corner = start[vertices]
        for _ in range(size - 1):
            corner = onward[corner]
            is_torn[vertices[corner == first]] = True
    return is_torn


def glue_around_edges(
    twin: Array, halfedges: Array, names: Array, place: Place, parts_stacks: bool
) -> None:
    """Pair up any number of faces on an edge, best pair first.

    `names` (3t,) gives each corner's vertex. Faces of one patch go
    together first, then faces that enclose a solid wedge, then those that bend least.
    Copies that lie on each other stay apart if it `parts_stacks`, and else may get false handles.
    """
    if not len(halfedges):
        return
    patch = patches(twin)[halfedges // 3]
    tail = names[halfedges]
    head = names[following(halfedges)]
    forward = tail < head
    _, leader, edge, uses = np.unique(
        pair_keys(tail, head, names.max() + 1),
        return_index=True,
        return_inverse=True,
        return_counts=True,
    )
    angle, is_flat = _angles_around(halfedges, forward, leader[edge], place)
    # Stacked copies nest in the order of their faces.
    nesting = np.where(forward, halfedges, -halfedges)
    order = (nesting, np.round(angle / FOLD_ANGLE)) if parts_stacks else (angle,)
    waiting = np.lexsort((*order, edge))
    while len(waiting):
        first = waiting
        second = _next_around(waiting, edge)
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
        best = np.flatnonzero(usable)[is_lowest_in_group(edge[first[usable]], score[usable])]
        left, right = halfedges[first[best]], halfedges[second[best]]
        twin[left] = right
        twin[right] = left
        still_open = twin[halfedges[waiting]] < 0
        waiting = waiting[still_open & np.isin(edge[waiting], edge[first[best]])]


def _angles_around(
    halfedges: Array, forward: Array, leader: Array, place: Place
) -> tuple[Array, Array]:
    side = place(following(halfedges)) - place(halfedges)
    axis = unit(side) * (2 * forward - 1)[:, None]
    apex = place(preceding(halfedges)) - place(halfedges)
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


def weld_rims(
    twin: Array, halfedges: Array, place: Place, extent: float, parts_stacks: bool = True
) -> None:
    """Glue those of the open half-edges that coincide, in a mesh of the size `extent`."""
    if not len(halfedges):
        return
    ends = np.concatenate([halfedges, following(halfedges)])
    places, spot = _distinct_points(place(ends))
    lengths = norms(place(following(halfedges)) - place(halfedges))
    reach = min(WELD_TOLERANCE * extent, 1e-2 * float(np.median(lengths)))
    near = cKDTree(places).query_pairs(reach, output_type="ndarray")
    names = np.zeros(len(twin), np.int64)
    names[ends] = components(len(places), near[:, 0], near[:, 1])[spot]
    keys = pair_keys(names[halfedges], names[following(halfedges)], len(places))
    _, edge, uses = np.unique(keys, return_inverse=True, return_counts=True)
    proper = (names[halfedges] != names[following(halfedges)]) & (uses[edge] > 1)
    glue_around_edges(twin, halfedges[proper], names, place, parts_stacks)


def _distinct_points(points: Array) -> tuple[Array, Array]:
    order = np.lexsort(points.T)
    fresh = np.concatenate([[True], (np.diff(points[order], axis=0) != 0).any(1)])
    place = np.empty(len(points), int)
    place[order] = np.cumsum(fresh) - 1
    return points[order[fresh]], place
