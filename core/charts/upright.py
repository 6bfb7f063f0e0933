"""Turns islands so that their straight sides follow the axes and the model's up is their own."""

import numpy as np

from ..numerics.arrays import QUARTER_TURN, Array, dots, label_angles
from ..surface.halfedges import following
from .patches import Patches

# The directions that are tried within a quarter turn.
ANGLES = np.arange(12) * QUARTER_TURN / 12
# Sides within one of this many bins of a quarter turn are parallel or square to each other.
BINS = 90
# An island has straight sides if one bin holds this share of its outline. With the second it stands
# on them at any price.
STRAIGHT_SHARE, SQUARE_SHARE = 0.2, 0.7
# How much larger a box may be for standing on straight sides, and for standing as the model does.
ON_SIDES, AS_THE_MODEL = 1.3, 1.15


def least_boxes(points: Array, firsts: Array) -> Array:
    """About the least area of a box around each run of `points` that begins at `firsts`."""
    return _boxes(points[:, None] * np.exp(-1j * ANGLES), firsts).min(1)


def stand_upright(islands: Patches, uv: Array, up: Array) -> None:
    """Turn each island in `uv` (3f,), in place. `up` (3,) is the model's."""
    points, rim = islands.on_vertices(uv), islands.rim
    rim = rim[np.argsort(islands.face_part[rim // 3], kind="stable")]
    island = islands.face_part[rim // 3]
    firsts = np.flatnonzero(np.diff(island, prepend=-1))
    start = points[islands.tail[rim]]
    on_sides, share = _commonest_direction(points[islands.tail[following(rim)]] - start, island)
    # By the divergence theorem, this is the sum over the island of the gradient of the height.
    height = dots(islands.points[islands.tail[rim]] + islands.points[islands.head[rim]], up)
    rising = label_angles(island, -1j * (points[islands.head[rim]] - start) * height)

    angles = np.column_stack([on_sides, rising, np.tile(ANGLES, (len(firsts), 1))])
    boxes = _boxes(start[:, None] * np.exp(-1j * angles)[island], firsts)
    boxes[:, 0] /= np.where(share > STRAIGHT_SHARE, ON_SIDES, 1) + 9 * (share > SQUARE_SHARE)
    boxes[:, 1] /= AS_THE_MODEL
    angle = angles[np.arange(len(firsts)), boxes.argmin(1)]
    angle += QUARTER_TURN * (np.round((rising - angle) / QUARTER_TURN) - 1)
    islands.write(uv, points * np.exp(-1j * angle)[islands.part])


def _commonest_direction(sides: Array, island: Array) -> tuple[Array, Array]:
    """For each island, the angle that most of its `sides` have but for quarter turns, and share."""
    lengths, turns = abs(sides), np.exp(4j * np.angle(sides))
    place = np.round(np.angle(turns) / (2 * np.pi) * BINS).astype(int) % BINS
    votes = np.bincount(island * BINS + place, lengths, (island[-1] + 1) * BINS).reshape(-1, BINS)
    is_in = place == votes.argmax(1)[island]
    angle = label_angles(island, lengths * is_in * turns) / 4
    return angle, votes.max(1) / np.maximum(votes.sum(1), 1e-300)


def box_sides(points: Array, firsts: Array) -> tuple[Array, Array]:
    """The width and the height of each run of `points` (k, ...) that begins at `firsts`."""
    width, height = (
        np.maximum.reduceat(axis, firsts) - np.minimum.reduceat(axis, firsts)
        for axis in (points.real, points.imag)
    )
    return width, height


def _boxes(points: Array, firsts: Array) -> Array:
    return np.multiply(*box_sides(points, firsts))
