"""Joins islands again across their hinges, as in the net of a paper model.

The longest hinges go first. One is sewn if its two islands stay clear of each other and pack as
well together as apart.
"""

from dataclasses import dataclass

import numpy as np

from ...numerics.arrays import Array, groups
from ...surface.halfedges import following
from ...surface.indices import CornerUVs, HalfedgeIds, HalfedgeMask
from ..state.patches import Patches
from ..state.seams import Seams
from .collisions import collide
from .hinges import HINGE_TOLERANCE, find_hinges

# For each unit of hinge, the box may waste this many √area of the joined island.
MOST_WASTE = 0.3
# A hinge shorter than this share of the smaller island's perimeter would leave it dangling.
LEAST_CONTACT = 0.08
# In √area of the whole. Longer nets leave the packer too few ways to arrange them.
LONGEST_NET = 0.53
# In √area of the whole: beyond the hinge's own ends, islands keep this far apart, as a margin does.
CLEARANCE = 0.005
# Beside a short hinge, this share of its length is enough.
CLEARANCE_PER_HINGE = 1 / 4
# Below this many half-edges, comparing all pairs is quicker than `np.isin`.
FEW_HALFEDGES = 8


@dataclass(frozen=True, eq=False)
class _Net:
    """Islands that are sewn together, with the segments (2, k) of their outline's `halfedges`."""

    islands: list[int]
    outline: Array
    halfedges: HalfedgeIds
    area: float
    perimeter: float
    box_area: float
    box_length: float


def sew_hinges(seams: Seams, islands: Patches, uv: CornerUVs, is_crease: HalfedgeMask) -> bool:
    """Close hinges among the creases, changing `seams` and `uv`. Returns whether any was closed."""
    if not is_crease.any():
        return False
    sewing = _Sewing(islands, uv)
    sewn = [hinge for hinge in find_hinges(seams, islands, uv, is_crease) if sewing.try_join(hinge)]
    if not sewn:
        return False

    island = np.repeat(islands.face_part, 3)
    uv *= sewing.turn[island]
    uv += sewing.shift[island]

    # Close the hinges, and give their two sides the very same UVs.
    halfedges = np.concatenate(sewn)
    seams.is_cut[halfedges] = seams.is_cut[seams.surface.twin[halfedges]] = False
    nets = seams.patches()
    nets.write_uvs(uv, nets.read_uvs(uv))
    return True


class _Sewing:
    """The nets so far. Island k has been moved by z → turn[k] z + shift[k]; `uv` has not."""

    def __init__(self, islands: Patches, uv: CornerUVs) -> None:
        self._twin = islands.whole.twin
        self._island_of_face = islands.face_part
        self._uv = uv
        self._size = float(islands.areas.sum()) ** 0.5
        self._net_of_island = _single_nets(islands, uv)
        self.turn = np.ones(len(islands.areas), complex)
        self.shift = np.zeros(len(islands.areas), complex)

    def try_join(self, hinge: HalfedgeIds) -> bool:
        """Sew the half-edges `hinge` to their twins, if that is welcome."""
        facing = self._twin[hinge][::-1]
        fixed, moved = self._net_at(hinge), self._net_at(facing)
        if fixed is moved:
            return False
        if fixed.area < moved.area:
            fixed, moved = moved, fixed
            hinge, facing = facing, hinge

        start, end = self._ends(hinge)
        facing_start, facing_end = self._ends(facing)
        length = abs(end - start)
        is_dangling = length <= LEAST_CONTACT * min(fixed.perimeter, moved.perimeter)
        if is_dangling or facing_start == facing_end:
            return False

        # Move the smaller net so that its side of the hinge runs back along the other's.
        backward = facing_start - facing_end
        turn = (end - start) / backward * abs(backward) / length
        shift = start - turn * facing_end
        moved_outline = turn * moved.outline + shift

        box_area, box_length = _box(np.append(fixed.outline[0], moved_outline[0]))
        if not self._packs_well(fixed, moved, length, box_area, box_length):
            return False

        of_fixed, of_moved = _is_off(fixed.halfedges, hinge), _is_off(moved.halfedges, facing)
        outlines = fixed.outline[:, of_fixed], moved_outline[:, of_moved]
        clearance = min(CLEARANCE * self._size, CLEARANCE_PER_HINGE * length)
        if collide(*outlines, (start, end), clearance):
            return False

        self.turn[moved.islands] *= turn
        self.shift[moved.islands] = turn * self.shift[moved.islands] + shift
        joined = _Net(
            islands=fixed.islands + moved.islands,
            outline=np.concatenate(outlines, axis=1),
            halfedges=np.append(fixed.halfedges[of_fixed], moved.halfedges[of_moved]),
            area=fixed.area + moved.area,
            perimeter=fixed.perimeter + moved.perimeter - 2 * length,
            box_area=box_area,
            box_length=box_length,
        )
        for island in joined.islands:
            self._net_of_island[island] = joined
        return True

    def _packs_well(
        self, fixed: _Net, moved: _Net, hinge_length: float, box_area: float, box_length: float
    ) -> bool:
        """Whether a box of that area and length is acceptable for the two together."""
        waste = box_area - fixed.box_area - moved.box_area
        if waste > MOST_WASTE * hinge_length * (fixed.area + moved.area) ** 0.5:
            return False
        return box_length <= max(LONGEST_NET * self._size, (1 + HINGE_TOLERANCE) * fixed.box_length)

    def _net_at(self, halfedges: HalfedgeIds) -> _Net:
        return self._net_of_island[self._island_of_face[halfedges[0] // 3]]

    def _ends(self, halfedges: HalfedgeIds) -> tuple[complex, complex]:
        """Where a run of half-edges starts and ends by now."""
        island = self._island_of_face[halfedges[0] // 3]
        turn, shift = self.turn[island], self.shift[island]
        start, end = self._uv[halfedges[0]], self._uv[following(halfedges[-1])]
        return turn * start + shift, turn * end + shift


def _single_nets(islands: Patches, uv: CornerUVs) -> list[_Net]:
    nets = []
    for island, members in enumerate(groups(islands.face_part[islands.rim // 3])):
        halfedges = islands.rim[members]
        outline = uv[np.stack([halfedges, following(halfedges)])]
        perimeter = abs(outline[1] - outline[0]).sum()
        area = islands.areas[island]
        nets.append(_Net([island], outline, halfedges, area, perimeter, *_box(outline[0])))
    return nets


def _box(points: Array) -> tuple[float, float]:
    """The area and the longer side of the bounding box."""
    width = points.real.max() - points.real.min()
    height = points.imag.max() - points.imag.min()
    return width * height, max(width, height)


def _is_off(halfedges: HalfedgeIds, hinge: HalfedgeIds) -> Array:
    if len(hinge) < FEW_HALFEDGES:
        return (halfedges[:, None] != hinge).all(1)
    return ~np.isin(halfedges, hinge)
