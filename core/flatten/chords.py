"""Candidate cuts across flattened disks: the short paths between two stretches of boundary."""

import numpy as np

from ..arrays import Array, Graph, cross, pair_keys, ranks, sum_to_root
from .cuts import edges_to_roots
from .outline import Outlines


class Chords:
    """Where the shortest-path trees of two boundary vertices meet, their paths form a chord.

    Chords never cross. Chord k joins positions low[k] < high[k] of the outlines, leaving them at
    the angles bearing[k], and `inside[k]` is the area on the side of the positions between them.
    """

    def __init__(self, outlines: Outlines, costs: Array, wanted: Array) -> None:
        """`costs` is per half-edge; only the charts in the mask `wanted` get chords."""
        charts = outlines.charts
        edges = charts.edges[wanted[charts.face_part[charts.edges // 3]]]
        self._edges = edges = edges[~charts.is_diagonal[edges]]
        tail, head = charts.tail[edges], charts.head[edges]
        graph = Graph(charts.size, tail, head, costs[edges])
        distance, parent, above, source = graph.shortest_paths(np.flatnonzero(charts.on_boundary))
        self._parent, self._above = parent, above

        # The half-edge by which each vertex's path leaves the boundary.
        down = np.append(edges, 0)[above]
        down = np.where(charts.tail[down] == parent, down, charts.twin[down])
        first_step = (parent >= 0) & charts.on_boundary[parent.clip(min=0)]
        leaving = sum_to_root(parent, np.where(first_step, down, 0))

        meeting = np.flatnonzero(source[tail] != source[head])
        ends = np.stack([tail[meeting], head[meeting]], 1)
        own = np.stack([edges[meeting], charts.twin[edges[meeting]]], 1)
        place = outlines.position[source[ends]]
        length = distance[ends].sum(1) + costs[edges[meeting]]
        best = ranks(pair_keys(place[:, 0], place[:, 1], len(outlines.points)), length) == 0
        bearing = outlines.bearings[np.where(parent[ends] < 0, own, leaving[ends])][best]
        place = place[best]
        self._meeting, self._ends, self.length = meeting[best], ends[best], length[best]
        self.low, self.high = place.min(1), place.max(1)
        self.bearing = np.where(place[:, :1] < place[:, 1:], bearing, bearing[:, ::-1])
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
        paths = edges_to_roots(self._ends[chosen].ravel(), self._parent, self._above)
        return self._edges[np.concatenate([self._meeting[chosen], paths])]
