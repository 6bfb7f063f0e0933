"""Turns islands so that their straight sides follow the axes and the model's up is their own."""

import numpy as np

from ...numerics.arrays import QUARTER_TURN, Array, above_zero, dots, label_angles
from ...surface.indices import CornerUVs
from ..state.boxes import BOX_ANGLES, box_areas, run_starts
from ..state.patches import Patches, PerPatch

# Sides in one of this many bins of a quarter turn, a degree each, are parallel or square.
BINS = 90
# An island has straight sides if one bin holds this share of its outline.
STRAIGHT_SHARE = 0.2
# Its box may then be this many times as large for standing on them.
STRAIGHT_BONUS = 1.3
# With this share it is all right angles.
SQUARE_SHARE = 0.7
# It then stands on its sides at almost any price.
SQUARE_BONUS = 10.3
# A box may be this many times as large for standing as the model does.
UPRIGHT_BONUS = 1.15


def stand_upright(islands: Patches, uv: CornerUVs, up: Array) -> None:
    """Turn each island in `uv`, in place. `up` (3,) is the model's."""
    points = islands.read_uvs(uv)
    rim = islands.rim[np.argsort(islands.face_part[islands.rim // 3], kind="stable")]
    island = islands.face_part[rim // 3]
    tail, head = islands.tail[rim], islands.head[rim]
    sides = points[head] - points[tail]

    # The candidates: along the straight sides, where the model rises, and evenly all round.
    along_sides, straight_share = _commonest_direction(sides, island)
    # By the divergence theorem, this is the sum over the island of the gradient of the height.
    height = dots(islands.points[tail] + islands.points[head], up)
    rising = label_angles(island, -1j * sides * height)
    angles = np.column_stack([along_sides, rising, np.tile(BOX_ANGLES, (len(rising), 1))])

    # Take the one with the smallest box, where the first two count for less.
    boxes = box_areas(points[tail, None] * np.exp(-1j * angles)[island], run_starts(island))
    boxes[:, 0] /= np.select(
        [straight_share > SQUARE_SHARE, straight_share > STRAIGHT_SHARE],
        [SQUARE_BONUS, STRAIGHT_BONUS],
        1,
    )
    boxes[:, 1] /= UPRIGHT_BONUS
    angle = angles[np.arange(len(angles)), boxes.argmin(1)]

    # Quarter turns change no box, and bring the model's up nearest to the map's.
    angle += QUARTER_TURN * (np.round((rising - angle) / QUARTER_TURN) - 1)
    islands.write_uvs(uv, points * np.exp(-1j * angle)[islands.part])


def _commonest_direction(sides: Array, island: Array) -> tuple[PerPatch, PerPatch]:
    """The angle that most of an island's `sides` have but for quarter turns, and their share."""
    lengths = abs(sides)
    fourfold = np.exp(4j * np.angle(sides))
    own_bin = np.round(np.angle(fourfold) / (2 * np.pi) * BINS).astype(int) % BINS
    votes = np.bincount(island * BINS + own_bin, lengths, (island[-1] + 1) * BINS).reshape(-1, BINS)
    is_in_fullest = own_bin == votes.argmax(1)[island]
    angle = label_angles(island, lengths * is_in_fullest * fourfold) / 4
    return angle, votes.max(1) / above_zero(votes.sum(1))
