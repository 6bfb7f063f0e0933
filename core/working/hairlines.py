"""Closes bevels that are far too narrow to see, such as a clamped Bevel modifier leaves.

Each would cost a row of needle-thin quads, and their corners would cost poles.
"""

import numpy as np

from ..numerics.arrays import (
    Array,
    components,
    cross3,
    dots,
    lookup,
    norms,
    ordered_keys,
    sum_by_group,
    unit,
)
from ..surface.mesh import Surface

# A *cluster* is the vertices at one end of a hairline, which closing it merges into one.
# Lengths here are in quad edges. Edges shorter than these join a cluster, from coarse to fine.
LINKS = (0.09, 0.03, 0.01)
# A cluster's greatest diameter.
LARGEST_CLUSTER = 0.18
# At a mitre, where hairlines meet, clusters may be this many times as large.
MITRE = 2.2
# Those are used if they leave under this share of what the usual ones left open.
FINISHED = 0.25
# A needle is a triangle this many times as long as it is wide.
NEEDLE = 6.0
# A hairline is a needle that is narrower than this, and over half an edge long.
THIN = 0.2
# One of its long sides is bent by more than the angle of this cosine.
BENT = np.cos(np.radians(8))
# A net of hairlines is closed if this share of their sides can be.
CLOSED_SHARE = 0.7
# Those sides must be this long in all.
WORTHWHILE = 24.0
# Under this share of the triangles, needles are accidents of a scan, and costly to go through.
RARE = 0.01
# A closed hairline that folds by less than this was a step, which keeps its shape.
STEP_FOLD = np.cos(np.radians(5))
# One that folds by more than this was a thin wall, which does too.
WALL_FOLD = np.cos(np.radians(172))
# A needle whose sides bend less than this is no step.
SHARP = np.cos(np.radians(35))
# The pull of a cluster's centre, which decides where its faces do not meet in a point.
CENTRE_WEIGHT = 1e-3


def closed_hairlines(surface: Surface, edge_length: float) -> Array | None:
    """Points (n, 3) in which each hairline's two sides coincide, or None if there is none."""
    lengths = surface.lengths.reshape(-1, 3)
    longest = lengths.max(1)
    is_needle = NEEDLE * lengths.min(1) < longest
    is_hairline = is_needle & (lengths.min(1) < THIN * edge_length) & (longest > edge_length / 2)
    sides = np.flatnonzero(np.repeat(is_hairline, 3))
    normals = (unit(surface.area_normals[some // 3]) for some in (sides, surface.twin[sides]))
    is_bent = (dots(*normals) < BENT) & (surface.lengths[sides] > edge_length / 2)
    sides = sides[np.repeat(is_bent.reshape(-1, 3).any(1), 3)]
    if surface.lengths[sides].sum() < WORTHWHILE * edge_length or len(sides) < RARE * len(
        surface.twin
    ):
        return None
    in_needle = np.repeat(is_needle, 3)
    cluster, points = _closed(
        surface, _clusters(surface, in_needle, edge_length), sides, edge_length
    )
    left_open = _open_length(surface, cluster, sides)
    if left_open > WORTHWHILE * edge_length:
        # The mitres of a hairline are wider than it is. Half closed, it would be worse than before.
        is_fine = lengths.min(1)[sides // 3] < LINKS[0] * edge_length
        wider, others = _closed(
            surface, _clusters(surface, in_needle, MITRE * edge_length), sides, edge_length
        )
        if _open_length(surface, wider, sides) < FINISHED * min(
            left_open, _open_length(surface, cluster, sides[is_fine])
        ):
            return others
    return points


def _closed(
    surface: Surface, cluster: Array, sides: Array, edge_length: float
) -> tuple[Array, Array | None]:
    """Those of the clusters that do no harm, and the points with them closed if there are any."""
    while (np.bincount(cluster) > 1).any():
        points = _meeting_points(surface, cluster, edge_length)
        is_harmful = _harmful(surface, cluster, points)[cluster]
        if not is_harmful.any():
            is_harmful = _half_closed(surface, cluster, sides, edge_length)
        if not is_harmful.any():
            return cluster, points
        cluster = np.where(is_harmful, np.arange(surface.size), cluster)
    return cluster, None


def _open_length(surface: Surface, cluster: Array, sides: Array) -> float:
    return float(surface.lengths[sides[_survives(surface, cluster)[sides]]].sum())


def _half_closed(surface: Surface, cluster: Array, sides: Array, edge_length: float) -> Array:
    """Mask (n,) of the clusters on nets of hairlines, with these `sides`, that stay half open.

    A hairline that closes at one end only is worse than before.
    """
    count = surface.size
    tail = cluster[surface.tail[sides]]
    lengths = surface.lengths[sides]
    net = components(count, tail, cluster[surface.head[sides]])
    total = np.bincount(net[tail], lengths, count)
    closed = np.bincount(net[tail], lengths * ~_survives(surface, cluster)[sides], count)
    is_open = closed < np.maximum(CLOSED_SHARE * total, WORTHWHILE * edge_length)
    return (is_open[net] & (np.bincount(cluster, minlength=count) > 1))[cluster]


def _clusters(surface: Surface, in_needle: Array, edge_length: float) -> Array:
    """For each vertex, the first of the small simply connected cluster that it belongs to."""
    tail = surface.tail
    head = surface.head
    count = surface.size
    cluster = np.arange(count)
    for link in reversed(LINKS):
        is_short = surface.lengths < link * edge_length
        linked = components(count, tail[is_short], head[is_short])
        first = np.unique(linked, return_index=True)[1][linked]
        low, high = surface.points.copy(), surface.points.copy()
        np.minimum.at(low, first, surface.points)
        np.maximum.at(high, first, surface.points)
        is_cluster = (norms(high - low) < LARGEST_CLUSTER * edge_length) & _is_contractible(
            surface, first
        )
        is_cluster &= np.bincount(first[tail[is_short & in_needle]], minlength=count) > 0
        cluster = np.where(is_cluster[first], first, cluster)
    return cluster


def _is_contractible(surface: Surface, label: Array) -> Array:
    """Mask of the labels whose vertices enclose no hole, and meet the boundary once at most."""
    count = surface.size
    own = label[surface.tail]
    is_rim = surface.twin < 0
    inside = own == label[surface.head]

    def total(labels: Array, weights: Array | None = None) -> Array:
        return np.bincount(labels, weights, count)

    edges = total(own[inside], (1 + is_rim[inside]) / 2)
    euler = total(label) - edges + total(own[::3][inside.reshape(-1, 3).all(1)])
    on_rim = total(label[surface.on_boundary])
    return (euler == 1) & ((on_rim == 0) | (on_rim - total(own[inside & is_rim]) == 1))


def _meeting_points(surface: Surface, cluster: Array, edge_length: float) -> Array:
    """Each cluster goes where its faces meet, by their quadric (Garland and Heckbert 1997)."""
    members = np.flatnonzero((np.bincount(cluster) > 1)[cluster])
    names, own = np.unique(cluster[members], return_inverse=True)
    sums = sum_by_group(own, surface.points[members])
    centres = sums / np.bincount(own)[:, None]
    corners = np.flatnonzero(np.isin(surface.tail, members) & _survives(surface, cluster))
    vertex = surface.tail[corners]
    normal = unit(surface.area_normals[corners // 3])
    at = np.searchsorted(names, cluster[vertex])
    weight = surface.angles[corners, None]
    quadric = np.tile(CENTRE_WEIGHT * np.eye(3), (len(names), 1, 1))
    pull = np.zeros((len(names), 3))
    np.add.at(quadric, at, (weight * normal)[:, None] * normal[..., None])
    np.add.at(
        pull, at, weight * normal * dots(normal, surface.points[vertex] - centres[at])[:, None]
    )
    shift = np.linalg.solve(quadric, pull[..., None])[..., 0]
    shift /= np.maximum(norms(shift) / (LARGEST_CLUSTER / 2 * edge_length), 1)[:, None]
    points = surface.points.copy()
    points[members] = (centres + shift)[own]
    return points


def _survives(surface: Surface, cluster: Array) -> Array:
    """Mask (3f,) of the corners of the triangles that keep three vertices."""
    return np.repeat((cluster[surface.tail] != cluster[surface.head]).reshape(-1, 3).all(1), 3)


def _harmful(surface: Surface, cluster: Array, points: Array) -> Array:
    """Mask of the clusters that would fuse sheets, turn a face over, or undo a step or a wall."""
    count = surface.size
    alive = np.flatnonzero(_survives(surface, cluster))
    tail, head = cluster[surface.tail[alive]], cluster[surface.head[alive]]
    keys = ordered_keys(tail, head, count)
    _, same, uses = np.unique(keys, return_inverse=True, return_counts=True)
    is_bad = uses[same] > 1

    corners = points[surface.triangles]
    before = unit(surface.area_normals)
    after = unit(cross3(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]))
    is_bad |= ((dots(before, after) < 0) & ~surface.is_flat)[alive // 3]

    twin = np.append(alive, -1)[lookup(keys, ordered_keys(head, tail, count))]
    is_new = (twin >= 0) & (twin != surface.twin[alive])
    fold = dots(before[alive // 3], before[twin // 3])
    was_sharp = dots(before[alive // 3], before[surface.twin[alive] // 3]) < SHARP
    was_sharp &= ~surface.is_flat[surface.twin[alive] // 3]
    is_bad |= is_new & ((fold < WALL_FOLD) | (was_sharp & (fold > STEP_FOLD)))
    ends = np.concatenate([tail[is_bad], head[is_bad]])
    return (np.bincount(ends, minlength=count) > 0) & (np.bincount(cluster, minlength=count) > 1)
