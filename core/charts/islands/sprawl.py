"""Tells which islands *sprawl*: they take much more room in the square than their area."""

from dataclasses import dataclass, replace

import numpy as np

from ...flatten.compacting import PackingPrices
from ...numerics.arrays import Array
from ...surface.indices import CornerUVs
from ..state.boxes import box_sides, run_starts
from ..state.patches import Patches, PatchMask, PerPatch

# Automatic cuts divide more readily than a seamless map does, which has `SEAMLESS_PRICES`.
PRICES = PackingPrices(
    least_gain=0.22,
    island_cost=0.06,
    longest_side=1.1,  # that of a square which is filled to 83%
    excess_width=1.0,
)
# The rotations under which a box is tried: every 11.25°, as a quarter turn changes no box.
TURNS = np.exp(-1j * np.arange(8) * np.pi / 16)
# Islands whose box wastes less than this share of the area are left alone.
LEAST_WASTE = 0.012
# An island that fills less than this share of its room is a *frame*.
FRAME_FILL = 0.35

# A *label*, such as the wall of a can, is an island that nobody would cut in two. Its box is at
# most this many times as long as it is wide.
LABEL_ASPECT = 3.5
# An island that fills this share of its box is as good as a rectangle.
RECTANGLE_FILL = 0.9
# The wall of a cone unrolls into a sector, which is a label if it fills this share.
SECTOR_FILL = 0.5
# In √area: from this length on, only a developable rectangle is still a label.
LONGEST_LABEL = 1.55


@dataclass(frozen=True, eq=False)
class Boxes:
    """The `width` and `height` (islands, turns) of the bounding boxes under each of the `TURNS`."""

    islands: Patches
    width: Array
    height: Array
    prices: PackingPrices

    @property
    def total_area(self) -> float:
        return float(self.islands.whole.face_areas.sum())

    @property
    def length(self) -> PerPatch:
        return np.maximum(self.width, self.height).min(1)

    @property
    def room(self) -> PerPatch:
        return self.prices.room(self.width, self.height, self.total_area).min(1)

    @property
    def is_frame(self) -> PatchMask:
        return self.islands.areas < FRAME_FILL * self.room


def prices_for(aspect: float) -> PackingPrices:
    """On a texture with that width over its height."""
    return replace(PRICES, elongation=max(aspect, 1 / aspect))


def measure_boxes(islands: Patches, uv: CornerUVs, prices: PackingPrices) -> Boxes:
    boundary = np.flatnonzero(islands.on_boundary)
    turned = islands.read_uvs(uv)[boundary, None] * TURNS
    return Boxes(islands, *box_sides(turned, run_starts(islands.part[boundary])), prices)


def is_sprawling(boxes: Boxes) -> PatchMask:
    """The islands that waste room, but for those that a modeller would keep whole regardless."""
    wastes_room = boxes.room - boxes.islands.areas > LEAST_WASTE * boxes.total_area
    return wastes_room & ~_is_label(boxes) & ~_is_flat_face(boxes) & ~_is_flat_sheet(boxes.islands)


def _is_label(boxes: Boxes) -> PatchMask:
    longer = np.maximum(boxes.width, boxes.height)
    is_squat = longer < LABEL_ASPECT * np.minimum(boxes.width, boxes.height)
    is_short = longer < LONGEST_LABEL * boxes.total_area**0.5
    is_developable = ~boxes.islands.is_curved[:, None]
    is_rectangle = _fills(boxes, RECTANGLE_FILL)

    is_wall_of_cylinder = is_developable & is_rectangle
    is_wall_of_cone = is_developable & _fills(boxes, SECTOR_FILL) & is_short
    is_wall_of_barrel = is_rectangle & is_short
    return (is_squat & (is_wall_of_cylinder | is_wall_of_cone | is_wall_of_barrel)).any(1)


def _fills(boxes: Boxes, share: float) -> Array:
    return (boxes.islands.areas / share)[:, None] > boxes.width * boxes.height


def _is_flat_face(boxes: Boxes) -> PatchMask:
    """Any seam shows on a plane. Only a frame wastes so much that it is cut all the same."""
    return boxes.islands.is_planar & ~boxes.is_frame


def _is_flat_sheet(islands: Patches) -> PatchMask:
    """A whole part that is planar needs no seam at all."""
    is_seam = islands.whole.twin[islands.on_whole(islands.rim)] >= 0
    return islands.is_planar & ~islands.any_face(islands.rim[is_seam] // 3)
