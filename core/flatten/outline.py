"""The boundaries of flattened disks, and where they show that a disk overlaps itself.

A disk without flipped triangles overlaps itself exactly if its boundary crosses itself.
"""

from functools import cached_property

import numpy as np

from ..numerics.arrays import Array, above_zero, cross, ranges, sum_to_root
from ..surface.halfedges import following, preceding
from ..surface.mesh import Surface

# The boundary is drawn in by about this share of its triangles' heights before it is tested,
# so that sides which only touch do not cross, and sides which coincide in an overlap do.
INSET = 1e-3
# Crossings are swept for at this odd angle, or all edges of an upright side would be met at once.
SWEEP_TURN = np.exp(0.5j)
# So many pairs of edges are compared at a time, to bound the memory.
MOST_PAIRS = 1_000_000


class Outlines:
    """The boundary half-edges of all disks of `charts`, disk after disk, each in order.

    A *position* is a place in that sequence. `uv` (3f,) is the map, by corner. A disk may have
    holes, whose loops are then among its positions, but it has no `polygon`.
    """

    def __init__(self, charts: Surface, uv: Array) -> None:
        self.charts = charts
        self._uv = uv
        rim = charts.rim
        self.halfedges = rim[charts.rim_order]
        self.chart = charts.face_part[self.halfedges // 3]
        self.points = uv[self.halfedges]
        self.starts = np.searchsorted(self.chart, np.arange(len(charts.part_sizes) + 1))
        self.next = np.arange(1, len(rim) + 1)
        loop_starts = np.flatnonzero(np.diff(charts.rim_loop[charts.rim_order], prepend=-1))
        self.next[np.roll(loop_starts, -1) - 1] = loop_starts
        self.previous = np.argsort(self.next)
        self.position = np.full(charts.size, -1)
        self.position[charts.tail[self.halfedges]] = np.arange(len(rim))

    def polygon(self, chart: int) -> Array:
        return self.points[self.starts[chart] : self.starts[chart + 1]]

    def boxes(self, points: Array) -> tuple[Array, Array]:
        """The low corner and the size of each disk's bounding box, for one point a position."""
        pairs = np.stack([points.real, points.imag], 1)
        low, high = (
            end.reduceat(pairs, self.starts[:-1]) @ [1, 1j] for end in (np.minimum, np.maximum)
        )
        return low, high - low

    @cached_property
    def _fans(self) -> tuple[Array, Array, Array]:
        """The corners on the boundary, the angle of each and the height of its triangle."""
        corner = np.flatnonzero(self.charts.on_boundary[self.charts.tail])
        ahead = self._uv[following(corner)] - self._uv[corner]
        behind = self._uv[preceding(corner)] - self._uv[corner]
        longest = np.maximum(abs(ahead - behind), np.maximum(abs(ahead), abs(behind)))
        height = abs(cross(ahead, behind)) / above_zero(longest)
        return corner, abs(np.angle(behind * ahead.conj())), height

    @cached_property
    def angles(self) -> Array:
        """The inner angle at each position, which may exceed a full turn."""
        corner, angle, _ = self._fans
        return np.bincount(self.position[self.charts.tail[corner]], angle)

    @cached_property
    def bearings(self) -> Array:
        """For each half-edge that leaves the boundary, its angle from the boundary's own."""
        corner, angle, _ = self._fans
        twin = self.charts.twin[corner]
        earlier = np.where(twin < 0, -1, np.searchsorted(corner, following(twin)))
        bearings = np.zeros(len(self.charts.twin))
        bearings[corner] = sum_to_root(earlier, np.where(earlier < 0, 0, angle[earlier]))
        return bearings

    @cached_property
    def overwide(self) -> Array:
        """Positions with more than a full turn, as at a negative cone on a single cut."""
        return np.flatnonzero(self.angles > 2 * np.pi + INSET)

    def crossings(self) -> Array:
        """Pairs (k, 2) of positions whose boundary edges cross."""
        corner, _, height = self._fans
        depth = np.full(len(self.points), np.inf)
        np.minimum.at(depth, self.position[self.charts.tail[corner]], height)
        depth *= INSET * np.random.default_rng(0).uniform(0.5, 1, len(depth))
        inward = np.angle(self.points[self.next] - self.points) + self.angles / 2
        start = self.points + depth * np.exp(1j * inward)
        side = start[self.next] - start
        first, second = _pairs_of_boxes(start, start[self.next], self.chart)
        apart = (self.next[first] != second) & (self.next[second] != first)
        first, second = first[apart], second[apart]

        def straddles(one: Array, other: Array) -> Array:
            offset = start[other] - start[one]
            return (cross(side[one], offset) > 0) != (cross(side[one], offset + side[other]) > 0)

        pairs = np.stack([first, second], 1)[straddles(first, second) & straddles(second, first)]
        return np.unique(np.sort(pairs, axis=1), axis=0)


def _pairs_of_boxes(start: Array, end: Array, chart: Array) -> tuple[Array, Array]:
    """The pairs of segments of one `chart` whose bounding boxes meet, by sweeping across them."""
    ends = np.stack([start, end]) * SWEEP_TURN
    x = ends.real + chart * 2 * np.ptp(ends.real)
    order = np.argsort(x.min(0), kind="stable")
    left, right = x.min(0)[order], x.max(0)[order]
    low, high = ends.imag.min(0)[order], ends.imag.max(0)[order]
    counts = np.searchsorted(left, right, "right") - np.arange(1, len(order) + 1)

    pairs = [np.zeros((2, 0), np.int64)]
    batch = np.cumsum(counts, dtype=np.int64) // MOST_PAIRS
    for some in np.split(np.arange(len(order)), np.flatnonzero(np.diff(batch)) + 1):
        first, second = some.repeat(counts[some]), ranges(some + 1, counts[some])
        meet = (low[first] <= high[second]) & (low[second] <= high[first])
        pairs.append(np.stack([first[meet], second[meet]]))
    first, second = order[np.concatenate(pairs, 1)]
    return first, second
