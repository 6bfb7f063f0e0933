"""The quad mesh that whole arc lengths define."""

from functools import cached_property

import numpy as np

from ...numerics.arrays import Array, components, pair_keys, ranges
from ..trace.tmesh import TMesh
from .program import TURN_SIDES
from .turning import turning_block


class Grid:
    """Every rectangle becomes a block of quads. One of no width merges the vertices beside it.

    *Points* are numbered: the nodes, then those along each arc, then those of each block. Several
    may be one vertex. A block's point has a `rectangle` and a complex `place` in the unit square.
    """

    def __init__(self, tmesh: TMesh, counts: Array, turns: Array) -> None:
        self.tmesh, self.counts, self.turns = tmesh, counts, turns
        nodes = len(tmesh.slots)
        self.arc_of_point = np.repeat(np.arange(len(counts)), counts + 1)
        self.step_of_point = ranges(0 * counts, counts + 1)
        first = nodes + np.cumsum(counts + 1) - (counts + 1)
        self.side_counts = (tmesh.side_sums @ counts).astype(np.int64)
        quads, border = self._fill_blocks()

        # Each dart's points meet a stretch of its side's border.
        arc, backward = np.divmod(tmesh.darts, 2)
        begin = np.cumsum(counts[arc]) - counts[arc] + tmesh.side
        step, entry = (
            ranges(0 * arc, counts[arc] + 1),
            np.repeat(np.arange(len(arc)), counts[arc] + 1),
        )
        along = first[arc[entry]] + np.where(backward[entry], counts[arc[entry]] - step, step)
        offset = nodes + len(self.arc_of_point)
        one = np.concatenate([first, first + counts, along])
        other = np.concatenate([*tmesh.ends.T, offset + border[begin[entry] + step]])
        vertex = components(offset + len(self.place), one, other)

        self.size = int(vertex.max()) + 1
        self.source_vertices = vertex[: len(tmesh.sources)]
        self.arc_vertices, self.block_vertices = vertex[nodes:offset], vertex[offset:]
        self.quads, self.rectangle_of_quad = self.block_vertices[quads], self.rectangle[quads[:, 0]]
        self._block_quads = quads
        self.on_boundary = self._mask(self.arc_vertices[tmesh.on_boundary[self.arc_of_point]])

    def _fill_blocks(self) -> tuple[Array, Array]:
        """The quads, and the border of side after side, each with both its ends."""
        straight = self.side_counts.reshape(-1, 4) - (self.turns @ TURN_SIDES.T).astype(np.int64)
        plain = np.flatnonzero(~self.turns.any(1))
        width, height = straight[plain, 0], straight[plain, 1]
        sizes = (width + 1) * (height + 1)
        block = np.repeat(np.arange(len(plain)), sizes)
        x, y = np.divmod(ranges(0 * sizes, sizes), height[block] + 1)
        width, height = width[block], height[block]
        low = np.flatnonzero((x < width) & (y < height))
        across = low + height[low] + 1
        quads = [np.stack([low, across, across + 1, low + 1], 1)]
        rectangle, place = (
            [plain[block]],
            [x / np.maximum(width, 1) + 1j * y / np.maximum(height, 1)],
        )

        starts = np.cumsum(self.side_counts + 1) - (self.side_counts + 1)
        border = np.empty((self.side_counts + 1).sum(), np.int64)
        sides = (y == 0, x), (x == width, y), (y == height, width - x), (x == 0, height - y)
        for side, (on_side, step) in enumerate(sides):
            border[(starts[4 * plain[block] + side] + step)[on_side]] = np.flatnonzero(on_side)
        count = len(block)
        for one in np.flatnonzero(self.turns.any(1)):
            own, borders, places = turning_block(
                straight[one, 0], straight[one, 1], self.turns[one]
            )
            around = count + np.concatenate(borders)
            border[starts[4 * one] : starts[4 * one] + len(around)] = around
            quads.append(count + own)
            rectangle.append(np.full(len(places), one))
            place.append(places)
            count += len(places)
        self.rectangle, self.place = np.concatenate(rectangle), np.concatenate(place)
        return np.concatenate(quads), border

    def _mask(self, vertices: Array) -> Array:
        return np.bincount(vertices, minlength=self.size) > 0

    @cached_property
    def curve_points(self) -> Array:
        """The points of arcs from which an edge runs along a curve to the next point."""
        arc = self.arc_of_point
        return np.flatnonzero(self.tmesh.on_curve[arc] & (self.step_of_point < self.counts[arc]))

    @cached_property
    def is_crowded(self) -> Array:
        """Mask of the vertices at which cones, corners or curves have run together."""
        tmesh = self.tmesh
        wanted = 2 * self._mask(self.arc_vertices[tmesh.on_curve[self.arc_of_point]])
        wanted[self.source_vertices] = tmesh.chains.degree[tmesh.sources]
        ends = self.arc_vertices[np.concatenate([self.curve_points, self.curve_points + 1])]
        is_crowded = np.bincount(ends, minlength=self.size) != wanted
        return is_crowded | (np.bincount(self.source_vertices, minlength=self.size) > 1)

    @cached_property
    def _side_keys(self) -> Array:
        return pair_keys(self.quads, np.roll(self.quads, -1, 1), self.size).ravel()

    @cached_property
    def _uses(self) -> Array:
        """For each side (4q,), how many join the same two vertices."""
        return np.bincount(self.edge_of_side)[self.edge_of_side]

    @cached_property
    def edge_of_side(self) -> Array:
        """A number (4q,) for each side of a quad, which those with the same two vertices share."""
        return np.unique(self._side_keys, return_inverse=True)[1]

    def arcs_across(self, sides: Array) -> Array:
        """The two arcs (k, 2) by which the row through each of these `sides` leaves its block."""
        quad, corner = np.divmod(sides, 4)
        start, end = (self.place[self._block_quads[quad, (corner + k) % 4]] for k in (0, 1))
        is_upright, middle = abs((end - start).imag) > abs((end - start).real), (start + end) / 2
        share = np.where(is_upright, middle.imag, middle.real)[:, None] * [1, -1] + [0, 1]
        side = (4 * self.rectangle_of_quad[quad] + is_upright)[:, None] + [0, 2]
        step = np.cumsum(self.side_counts)[side] - (1 - share) * self.side_counts[side]
        arc = self.tmesh.darts // 2
        return arc[np.searchsorted(np.cumsum(self.counts[arc]), step).clip(max=len(arc) - 1)]

    @cached_property
    def loop_length(self) -> float:
        """The geometric mean, over all quads and both ways, of the quads in their face loop."""
        edge = self.edge_of_side.reshape(-1, 4)
        loop = components(edge.size, edge[:, :2].ravel(), edge[:, 2:].ravel())[edge[:, :2].ravel()]
        return float(np.exp(np.log(np.bincount(loop)[loop]).mean()))

    @cached_property
    def is_merged(self) -> Array:
        """Mask of the vertices that lack the planned edges or curves, as some ran together."""
        wanted = 4 - 2 * self.on_boundary
        rim = self.on_boundary[self.source_vertices]
        wanted[self.source_vertices] = self.tmesh.slots[: len(rim)] - rim
        is_off = np.bincount(self.quads.ravel(), minlength=self.size) != wanted
        # Inside a block nothing can go wrong, and a turning one has poles of its own.
        return is_off & self._mask(self.arc_vertices) | self.is_crowded

    @cached_property
    def is_pinched(self) -> Array:
        """Mask of the quads that have one vertex twice."""
        return (np.diff(np.sort(self.quads, axis=1)) == 0).any(1)

    @cached_property
    def is_doubled(self) -> Array:
        """Mask (4q,) of the sides that join the same two vertices as another edge, or its image."""
        tail, head, edge = self.quads.ravel(), np.roll(self.quads, -1, 1).ravel(), self.edge_of_side
        # An inner edge is used once each way, and one on the boundary once.
        uses, onward = self._uses, np.bincount(edge, tail < head)[edge]
        is_doubled = (uses > 2 - self._lies_on(self.tmesh.on_boundary)) | (
            (uses == 2) & (onward != 1)
        )
        on_plane = self._mask(self.arc_vertices[self.tmesh.on_mirror[self.arc_of_point]])
        return is_doubled | (on_plane[tail] & on_plane[head] & ~self._lies_on(self.tmesh.on_mirror))

    def _lies_on(self, is_chosen: Array) -> Array:
        """Mask (4q,) of the sides along the curves' arcs that are in the mask."""
        start = self.curve_points[is_chosen[self.arc_of_point[self.curve_points]]]
        edges = pair_keys(self.arc_vertices[start], self.arc_vertices[start + 1], self.size)
        return np.isin(self._side_keys, edges)

    def faults(self) -> Array:
        """Mask of the vertices where this is no manifold with the planned poles and curves."""
        tail, head = self.quads.ravel(), np.roll(self.quads, -1, 1).ravel()
        is_single = self._uses == 1
        # The boundary forms simple loops.
        faulty = self.is_merged | (
            np.bincount(tail[is_single], minlength=self.size) != self.on_boundary
        )
        faulty[tail[self.is_doubled]] = faulty[head[self.is_doubled]] = True
        faulty[self.quads[self.is_pinched]] = True
        return faulty
