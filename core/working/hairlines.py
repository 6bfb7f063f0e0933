"""Closes bevels that are far too narrow to see, such as a clamped Bevel modifier leaves.

Each would cost a row of needle-thin quads, and their corners would cost poles.
"""

import numpy as np

from ..numerics.arrays import Array, components, cross3, dots, lookup, norms, ordered_keys, unit
from ..surface.mesh import Surface

# In edge lengths: the edges that join a speck, from coarse to fine, and its greatest diameter.
LINKS, LARGEST_SPECK = (0.09, 0.03, 0.01), 0.18
# Specks may be this many times as large, if that leaves under this share of what was left open.
MITRE, FINISHED = 2.2, 0.25
# A speck is the end of a needle, which is this many times as long as it is wide.
NEEDLE = 6.0
# A hairline is a needle under this many edges wide and over half an edge long, with a bent side.
THIN, BENT = 0.2, np.cos(np.radians(8))
# A net of hairlines is closed if this share of their sides can be, and those are this many edges.
CLOSED_SHARE, WORTHWHILE = 0.7, 24.0
# Under this share of the triangles, needles are accidents of a scan, and costly to go through.
RARE = 0.01
# A closed hairline must fold by more than the first, or it was a step, and by less than the second,
# or it was a thin wall. Those keep their shape.
FOLDS = np.cos(np.radians([5, 172]))
# A needle whose sides bend less than this is no step.
SHARP = np.cos(np.radians(35))


def closed_hairlines(surface: Surface, edge: float) -> Array | None:
    """Points (n, 3) in which each hairline's two sides coincide, or None if there is none."""
    lengths = surface.lengths.reshape(-1, 3)
    longest = lengths.max(1)
    is_needle = NEEDLE * lengths.min(1) < longest
    is_hairline = is_needle & (lengths.min(1) < THIN * edge) & (longest > edge / 2)
    sides = np.flatnonzero(np.repeat(is_hairline, 3))
    normals = (unit(surface.area_normals[some // 3]) for some in (sides, surface.twin[sides]))
    is_bent = (dots(*normals) < BENT) & (surface.lengths[sides] > edge / 2)
    sides = sides[np.repeat(is_bent.reshape(-1, 3).any(1), 3)]
    if surface.lengths[sides].sum() < WORTHWHILE * edge or len(sides) < RARE * len(surface.twin):
        return None
    in_needle = np.repeat(is_needle, 3)
    speck, points = _closed(surface, _specks(surface, in_needle, edge), sides, edge)
    left_open = _open_length(surface, speck, sides)
    if left_open > WORTHWHILE * edge:
        # The mitres of a hairline are wider than it is. Half closed, it would be worse than before.
        is_fine = lengths.min(1)[sides // 3] < LINKS[0] * edge
        wider, others = _closed(surface, _specks(surface, in_needle, MITRE * edge), sides, edge)
        if _open_length(surface, wider, sides) < FINISHED * min(
            left_open, _open_length(surface, speck, sides[is_fine])
        ):
            return others
    return points


def _closed(
    surface: Surface, speck: Array, sides: Array, edge: float
) -> tuple[Array, Array | None]:
    """Those of the specks that do no harm, and the points with them closed if there are any."""
    while (np.bincount(speck) > 1).any():
        points = _meeting_points(surface, speck, edge)
        is_harmful = _harmful(surface, speck, points)[speck]
        if not is_harmful.any():
            is_harmful = _half_closed(surface, speck, sides, edge)
        if not is_harmful.any():
            return speck, points
        speck = np.where(is_harmful, np.arange(surface.size), speck)
    return speck, None


def _open_length(surface: Surface, speck: Array, sides: Array) -> float:
    return float(surface.lengths[sides[_survives(surface, speck)[sides]]].sum())


def _half_closed(surface: Surface, speck: Array, sides: Array, edge: float) -> Array:
    """Mask (n,) of the specks on nets of hairlines, with these `sides`, that would stay half open.

    A hairline that closes at one end only is worse than before.
    """
    count, tail, lengths = surface.size, speck[surface.tail[sides]], surface.lengths[sides]
    net = components(count, tail, speck[surface.head[sides]])
    total = np.bincount(net[tail], lengths, count)
    closed = np.bincount(net[tail], lengths * ~_survives(surface, speck)[sides], count)
    is_open = closed < np.maximum(CLOSED_SHARE * total, WORTHWHILE * edge)
    return (is_open[net] & (np.bincount(speck, minlength=count) > 1))[speck]


def _specks(surface: Surface, in_needle: Array, edge: float) -> Array:
    """For each vertex, the first of the small simply connected cluster that it belongs to."""
    tail, head, count = surface.tail, surface.head, surface.size
    speck = np.arange(count)
    for link in reversed(LINKS):
        is_short = surface.lengths < link * edge
        cluster = components(count, tail[is_short], head[is_short])
        first = np.unique(cluster, return_index=True)[1][cluster]
        low, high = surface.points.copy(), surface.points.copy()
        np.minimum.at(low, first, surface.points)
        np.maximum.at(high, first, surface.points)
        is_speck = (norms(high - low) < LARGEST_SPECK * edge) & _is_contractible(surface, first)
        is_speck &= np.bincount(first[tail[is_short & in_needle]], minlength=count) > 0
        speck = np.where(is_speck[first], first, speck)
    return speck


def _is_contractible(surface: Surface, label: Array) -> Array:
    """Mask of the labels whose vertices enclose no hole, and meet the boundary once at most."""
    count, own, is_rim = surface.size, label[surface.tail], surface.twin < 0
    inside = own == label[surface.head]

    def total(labels: Array, weights: Array | None = None) -> Array:
        return np.bincount(labels, weights, count)

    edges = total(own[inside], (1 + is_rim[inside]) / 2)
    euler = total(label) - edges + total(own[::3][inside.reshape(-1, 3).all(1)])
    on_rim = total(label[surface.on_boundary])
    return (euler == 1) & ((on_rim == 0) | (on_rim - total(own[inside & is_rim]) == 1))


def _meeting_points(surface: Surface, speck: Array, edge: float) -> Array:
    """Each speck goes where the faces around it meet, so that flat ones stay flat."""
    members = np.flatnonzero((np.bincount(speck) > 1)[speck])
    names, own = np.unique(speck[members], return_inverse=True)
    sums = np.stack([np.bincount(own, axis) for axis in surface.points[members].T], 1)
    centres = sums / np.bincount(own)[:, None]
    corners = np.flatnonzero(np.isin(surface.tail, members) & _survives(surface, speck))
    vertex, normal = surface.tail[corners], unit(surface.area_normals[corners // 3])
    at, weight = np.searchsorted(names, speck[vertex]), surface.angles[corners, None]
    quadric, pull = np.tile(1e-3 * np.eye(3), (len(names), 1, 1)), np.zeros((len(names), 3))
    np.add.at(quadric, at, (weight * normal)[:, None] * normal[..., None])
    np.add.at(
        pull, at, weight * normal * dots(normal, surface.points[vertex] - centres[at])[:, None]
    )
    shift = np.linalg.solve(quadric, pull[..., None])[..., 0]
    shift /= np.maximum(norms(shift) / (LARGEST_SPECK / 2 * edge), 1)[:, None]
    points = surface.points.copy()
    points[members] = (centres + shift)[own]
    return points


def _survives(surface: Surface, speck: Array) -> Array:
    """Mask (3f,) of the corners of the triangles that keep three vertices."""
    return np.repeat((speck[surface.tail] != speck[surface.head]).reshape(-1, 3).all(1), 3)


def _harmful(surface: Surface, speck: Array, points: Array) -> Array:
    """Mask of the specks that would fuse two sheets, turn a face over, or undo a step or a wall."""
    count, alive = surface.size, np.flatnonzero(_survives(surface, speck))
    tail, head = speck[surface.tail[alive]], speck[surface.head[alive]]
    keys = ordered_keys(tail, head, count)
    _, same, uses = np.unique(keys, return_inverse=True, return_counts=True)
    is_bad = uses[same] > 1

    corners, before = points[surface.triangles], unit(surface.area_normals)
    after = unit(cross3(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]))
    is_bad |= ((dots(before, after) < 0) & ~surface.is_flat)[alive // 3]

    twin = np.append(alive, -1)[lookup(keys, ordered_keys(head, tail, count))]
    is_new = (twin >= 0) & (twin != surface.twin[alive])
    fold = dots(before[alive // 3], before[twin // 3])
    was_sharp = dots(before[alive // 3], before[surface.twin[alive] // 3]) < SHARP
    was_sharp &= ~surface.is_flat[surface.twin[alive] // 3]
    is_bad |= is_new & ((fold < FOLDS[1]) | (was_sharp & (fold > FOLDS[0])))
    ends = np.concatenate([tail[is_bad], head[is_bad]])
    return (np.bincount(ends, minlength=count) > 0) & (np.bincount(speck, minlength=count) > 1)
