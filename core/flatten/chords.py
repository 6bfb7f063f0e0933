"""Candidate cuts across flattened disks: the short paths between two stretches of boundary."""

import numpy as np

from ..numerics.arrays import Array, cross, pair_keys, ranks, sum_to_root
from ..surface.paths import EdgePaths, edges_to_roots
from .outline import Outlines


class Chords:
    """Where the shortest-path trees of two boundary vertices meet, their paths form a chord.

    Chords never cross. Chord k joins positions low[k] < high[k] of the outlines, leaving them at
    the angles bearing[k], and `inside[k]` is the area on the side of the positions between them.
    """

    def __init__(self, outlines: Outlines, paths: EdgePaths, wanted: Array) -> None:
        """`paths` is on the uncut surface; only the charts in the mask `wanted` get chords."""
        charts, vertex = outlines.charts, np.empty(outlines.charts.size, np.int64)
        vertex[charts.tail] = paths.surface.tail
        is_wanted, within = wanted[charts.part], np.zeros(paths.surface.size, bool)
        within[vertex[is_wanted]] = True
        distance, arriving = paths.forest(np.unique(vertex[charts.on_boundary & is_wanted]), within)
        distance, self._arriving = distance[vertex], arriving[vertex]
        self._parent = parent = np.where(self._arriving < 0, -1, charts.tail[self._arriving])

        # The half-edge by which each vertex's path leaves the boundary.
        is_first_step = (parent >= 0) & charts.on_boundary[parent]
        leaving = sum_to_root(parent, np.where(is_first_step, self._arriving, 0))
        source = np.where(parent < 0, np.arange(charts.size), charts.tail[leaving])
        position = np.where(is_wanted, outlines.position[source], -1).astype(np.int32)

        meeting = np.flatnonzero(position[charts.tail] < position[charts.head])
        meeting = meeting[(charts.twin[meeting] >= 0) & ~paths.surface.is_diagonal[meeting]]
        own = np.stack([meeting, charts.twin[meeting]], 1)
        ends = charts.tail[own]
        place = position[ends].astype(np.int64)
        length = distance[ends].sum(1) + paths.costs[meeting]
        best = ranks(pair_keys(place[:, 0], place[:, 1], len(outlines.points)), length) == 0
        self._meeting, self._ends, self.length = meeting[best], ends[best], length[best]
        self.low, self.high = place[best].T
        self.bearing = outlines.bearings[np.where(parent[ends] < 0, own, leaving[ends])[best]]
        self.chart = outlines.chart[self.low]

        points = outlines.points
        swept = np.concatenate([[0], np.cumsum(cross(points, points[outlines.next]))]) / 2
        self.chart_area = np.diff(swept[outlines.starts])
        closing = cross(points[self.high], points[self.low]) / 2
        self.inside = swept[self.high] - swept[self.low] + closing

    @property
    def smaller_side(self) -> Array:
        return np.minimum(self.inside, self.chart_area[self.chart] - self.inside).clip(min=0)

    def halfedges(self, chosen: Array) -> Array:
        paths = edges_to_roots(self._ends[chosen].ravel(), self._parent, self._arriving)
        return np.concatenate([self._meeting[chosen], paths])
