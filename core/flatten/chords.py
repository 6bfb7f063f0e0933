"""*Chords* are the candidate cuts across flat disks: short paths from boundary to boundary."""

from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Array, cross, is_lowest_in_group, pair_keys, sum_to_root
from ..surface.indices import HalfedgeIds, PartMask, PerVertex
from ..surface.mesh import Surface
from ..surface.paths import EdgePaths, edges_to_roots
from .outline import Outlines


@dataclass(frozen=True, eq=False)
class Chords:
    """Where the shortest-path trees of two boundary vertices meet, their paths form a chord.

    Chords never cross. For each of them:
    chart, length: the disk that it lies in, and what it costs.
    low, high: the positions on the outlines that it joins, with low < high.
    bearing: (2,), the angles at which it leaves them.
    inside: the area on the side of the positions between them. `chart_area` is of each whole disk.
    meeting, ends: the half-edge where the two trees meet, and its two wedges.

    `parent` and `arriving` are the trees: each wedge's step towards the boundary, or -1.
    """

    chart: Array
    length: Array
    low: Array
    high: Array
    bearing: Array
    inside: Array
    chart_area: Array
    meeting: HalfedgeIds
    ends: Array
    parent: PerVertex
    arriving: PerVertex

    @property
    def smaller_side(self) -> Array:
        """The area of the smaller piece."""
        return np.minimum(self.inside, self.chart_area[self.chart] - self.inside).clip(min=0)

    def halfedges(self, chosen: Array) -> HalfedgeIds:
        paths = edges_to_roots(self.ends[chosen].ravel(), self.parent, self.arriving)
        return np.concatenate([self.meeting[chosen], paths])


def find_chords(outlines: Outlines, paths: EdgePaths, is_wanted: PartMask) -> Chords:
    """The chords of the wanted charts. `paths` may be on the uncut surface."""
    charts = outlines.charts
    in_wanted = is_wanted[charts.part]
    distance, arriving = _trees_from_boundary(charts, paths, in_wanted)
    parent = np.where(arriving < 0, -1, charts.tail[arriving])

    # Follow each wedge's path back to the half-edge by which it leaves the boundary.
    is_first_step = (parent >= 0) & charts.on_boundary[parent]
    leaving = sum_to_root(parent, np.where(is_first_step, arriving, 0))
    source = np.where(parent < 0, np.arange(charts.size), charts.tail[leaving])
    position = np.where(in_wanted, outlines.position[source], -1).astype(np.int32)

    # Keep the cheapest meeting of any two trees.
    meeting = np.flatnonzero(position[charts.tail] < position[charts.head])
    meeting = meeting[(charts.twin[meeting] >= 0) & ~paths.surface.is_diagonal[meeting]]
    both = np.stack([meeting, charts.twin[meeting]], 1)
    ends = charts.tail[both]
    low, high = position[ends].astype(np.int64).T
    length = distance[ends].sum(1) + paths.costs[meeting]
    is_best = is_lowest_in_group(pair_keys(low, high, len(outlines.points)), length)
    both, ends, low, high, length = (values[is_best] for values in (both, ends, low, high, length))

    # By the shoelace formula, with the chord taken as straight.
    points = outlines.points
    swept = np.concatenate([[0], np.cumsum(cross(points, points[outlines.next]))]) / 2
    return Chords(
        chart=outlines.chart[low],
        length=length,
        low=low,
        high=high,
        bearing=outlines.bearings[np.where(parent[ends] < 0, both, leaving[ends])],
        inside=swept[high] - swept[low] + cross(points[high], points[low]) / 2,
        chart_area=np.diff(swept[outlines.starts]),
        meeting=both[:, 0],
        ends=ends,
        parent=parent,
        arriving=arriving,
    )


def _trees_from_boundary(
    charts: Surface, paths: EdgePaths, in_wanted: Array
) -> tuple[PerVertex, PerVertex]:
    """`paths.forest`, for the wedges in the mask `in_wanted`."""
    vertex = np.empty(charts.size, np.int64)
    vertex[charts.tail] = paths.surface.tail
    within = np.zeros(paths.surface.size, bool)
    within[vertex[in_wanted]] = True
    distance, arriving = paths.forest(np.unique(vertex[charts.on_boundary & in_wanted]), within)
    return distance[vertex], arriving[vertex]
