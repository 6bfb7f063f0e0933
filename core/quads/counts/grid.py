"""The quad mesh that whole counts on the arcs define, as yet without points in space."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Array, components, pair_keys, ranges
from ..trace.tmesh import TMesh, arc_of, is_backward
from .turning import TURN_SIDES, turning_block


@dataclass(frozen=True, eq=False)
class Grid:
    """Every rectangle is a *block* of quads. One of no width merges the vertices beside it.

    Each arc and each block has *points* of its own, ends and borders included. Several may be one
    of the `size` vertices.

    counts, turns: the edges on each arc, and the rows (r, 4) that turn at each rectangle's corners.
    source_vertices: the vertex at each source of the T-mesh.
    For each point of an arc: `arc_vertices`, `arc_of_point`, and its `step_of_point` along the arc.
    For each point of a block: `block_vertices`, its `rectangle`, and its complex `uv` in the unit
        square.
    block_quads: (q, 4) the quads, as points of the blocks.
    """

    tmesh: TMesh
    counts: Array
    turns: Array
    size: int
    source_vertices: Array
    arc_vertices: Array
    arc_of_point: Array
    step_of_point: Array
    block_vertices: Array
    rectangle: Array
    uv: Array
    block_quads: Array

    @cached_property
    def quads(self) -> Array:
        """(q, 4) as vertices."""
        return self.block_vertices[self.block_quads]

    @cached_property
    def rectangle_of_quad(self) -> Array:
        return self.rectangle[self.block_quads[:, 0]]

    @cached_property
    def part_of_quad(self) -> Array:
        return self.tmesh.part[self.tmesh.first_arcs][self.rectangle_of_quad]

    @cached_property
    def side_counts(self) -> Array:
        """The edges on each side (4r,) of the rectangles."""
        return (self.tmesh.side_sums @ self.counts).astype(np.int64)

    @cached_property
    def on_boundary(self) -> Array:
        """Mask of the vertices."""
        return self.on_arcs(self.tmesh.on_boundary)

    def on_arcs(self, is_chosen: Array) -> Array:
        """Mask of the vertices on the arcs in the mask."""
        return np.bincount(self.arc_vertices[is_chosen[self.arc_of_point]], minlength=self.size) > 0

    @cached_property
    def curve_points(self) -> Array:
        """The points of arcs from which an edge runs along a curve to the next point."""
        arc = self.arc_of_point
        return np.flatnonzero(self.tmesh.on_curve[arc] & (self.step_of_point < self.counts[arc]))

    @cached_property
    def halfedge_keys(self) -> Array:
        """(4q,) the `pair_keys` of the ends of each quad's four half-edges."""
        return pair_keys(self.quads, np.roll(self.quads, -1, 1), self.size).ravel()

    @cached_property
    def edge_of_halfedge(self) -> Array:
        """(4q,) a number that the half-edges between the same two vertices share."""
        return np.unique(self.halfedge_keys, return_inverse=True)[1]

    @cached_property
    def loop_length(self) -> float:
        """The geometric mean, over all quads and both ways, of the quads in their face loop."""
        edge = self.edge_of_halfedge.reshape(-1, 4)
        near, far = edge[:, :2].ravel(), edge[:, 2:].ravel()
        loop = components(edge.size, near, far)[near]
        return float(np.exp(np.log(np.bincount(loop)[loop]).mean()))


def fill_rectangles(tmesh: TMesh, counts: Array, turns: Array) -> Grid:
    """The grid with these `counts` (a,) and `turns` (r, 4), which must balance opposite sides."""
    side_counts = (tmesh.side_sums @ counts).astype(np.int64)
    blocks = _blocks(side_counts, turns)

    # Number the nodes, then the points of the arcs, then those of the blocks.
    node_count = len(tmesh.slots)
    arc_start = node_count + np.cumsum(counts + 1) - (counts + 1)
    block_start = node_count + (counts + 1).sum()

    # Each dart's points meet a run of its side's border.
    arc = arc_of(tmesh.darts)
    run_start = np.cumsum(counts[arc]) - counts[arc] + tmesh.side
    entry = np.repeat(np.arange(len(arc)), counts[arc] + 1)
    step = ranges(np.zeros_like(arc), counts[arc] + 1)
    step_on_arc = np.where(is_backward(tmesh.darts)[entry], counts[arc[entry]] - step, step)
    on_arc = arc_start[arc[entry]] + step_on_arc
    on_border = block_start + blocks.border[run_start[entry] + step]

    # Merge those, and the ends of each arc with its nodes.
    one = np.concatenate([arc_start, arc_start + counts, on_arc])
    other = np.concatenate([*tmesh.ends.T, on_border])
    vertex = components(block_start + len(blocks.uv), one, other)
    return Grid(
        tmesh=tmesh,
        counts=counts,
        turns=turns,
        size=int(vertex.max()) + 1,
        source_vertices=vertex[: len(tmesh.sources)],
        arc_vertices=vertex[node_count:block_start],
        arc_of_point=np.repeat(np.arange(len(counts)), counts + 1),
        step_of_point=ranges(np.zeros_like(counts), counts + 1),
        block_vertices=vertex[block_start:],
        rectangle=blocks.rectangle,
        uv=blocks.uv,
        block_quads=blocks.quads,
    )


class _Blocks(NamedTuple):
    """As in `Grid`. `border` has the points of side after side, each with both its ends."""

    quads: Array
    rectangle: Array
    uv: Array
    border: Array


def _blocks(side_counts: Array, turns: Array) -> _Blocks:
    straight = side_counts.reshape(-1, 4) - (turns @ TURN_SIDES.T).astype(np.int64)
    side_start = np.cumsum(side_counts + 1) - (side_counts + 1)
    border = np.empty((side_counts + 1).sum(), np.int64)

    # All plain blocks at once, each column by column.
    plain = np.flatnonzero(~turns.any(1))
    sizes = (straight[plain, 0] + 1) * (straight[plain, 1] + 1)
    rectangle = np.repeat(plain, sizes)
    width, height = straight[rectangle, 0], straight[rectangle, 1]
    x, y = np.divmod(ranges(np.zeros_like(sizes), sizes), height + 1)
    low = np.flatnonzero((x < width) & (y < height))
    across = low + height[low] + 1
    sides = (y == 0, x), (x == width, y), (y == height, width - x), (x == 0, height - y)
    for side, (on_side, step) in enumerate(sides):
        border[(side_start[4 * rectangle + side] + step)[on_side]] = np.flatnonzero(on_side)
    quads = [np.stack([low, across, across + 1, low + 1], 1)]
    rectangles = [rectangle]
    uvs = [x / np.maximum(width, 1) + 1j * y / np.maximum(height, 1)]

    # Then the few with turns, one by one.
    point_count = len(rectangle)
    for one in np.flatnonzero(turns.any(1)):
        own_quads, own_sides, uv = turning_block(straight[one, 0], straight[one, 1], turns[one])
        around = point_count + np.concatenate(own_sides)
        border[side_start[4 * one] : side_start[4 * one] + len(around)] = around
        quads.append(point_count + own_quads)
        rectangles.append(np.full(len(uv), one))
        uvs.append(uv)
        point_count += len(uv)
    return _Blocks(np.concatenate(quads), np.concatenate(rectangles), np.concatenate(uvs), border)
