"""Where the vertices of a grid first lie: evenly along the arcs, and on field lines between."""

from dataclasses import dataclass

import numpy as np

from ...numerics.arrays import (
    QUARTER_ROTATIONS,
    Array,
    above_zero,
    blend,
    norms,
    ranges,
    row_maxima,
    row_minima,
)
from ...surface.chains import Chains
from ...surface.halfedges import following
from ...surface.mesh import Surface
from ..counts.grid import Grid
from ..records.cut_mesh import CutMesh
from ..trace.field import Field
from ..trace.tmesh import TMesh, arc_of, is_backward
from ..trace.tracks import at_positions, halfedge_weights, over_spans

# A bound on the triangles that a walk into a rectangle crosses.
MOST_STEPS = 2000
# A walk starts this share of an edge from any node, so as not to pass a pole on the wrong side.
NODE_CLEARANCE = 0.02
# The middle of the unit square.
CENTRE = 0.5 + 0.5j


@dataclass(frozen=True)
class GridPlacement:
    """A triangle `face` and barycentric `weights` for each vertex, and its `chain` or -1.

    The chains are those of the cut mesh. A vertex on one is at that `distance` along them, unless
    it `is_corner` of several. `curve_edges` (k, 2) each run the way that their `edge_chain` does.
    """

    face: Array
    weights: Array
    chain: Array
    distance: Array
    is_corner: Array
    curve_edges: Array
    edge_chain: Array


def place_vertices(cut: CutMesh, grid: Grid, edge_totals: Array) -> GridPlacement:
    """`edge_totals` are the running counts of edges along the tracks."""
    tmesh = grid.tmesh
    face = np.zeros(grid.size, np.int64)
    weights = np.zeros((grid.size, 3))

    # Inside the rectangles.
    inner = np.flatnonzero(~np.isin(grid.block_vertices, grid.arc_vertices))
    vertices = grid.block_vertices[inner]
    face[vertices], weights[vertices] = _inside(cut, grid, inner, edge_totals)

    # On the arcs. Of the points that are one vertex, the last counts: on a curve, or a long arc.
    arc = grid.arc_of_point
    share = grid.step_of_point / np.maximum(grid.counts[arc], 1)
    halfedge, on_arc = _on_arcs(tmesh, arc, share, edge_totals)[1:]
    order = np.lexsort((grid.counts[arc], tmesh.on_curve[arc]))
    face[grid.arc_vertices[order]] = halfedge[order] // 3
    weights[grid.arc_vertices[order]] = on_arc[order]

    # On the curves.
    chain = np.full(grid.size, -1)
    distance = np.zeros(grid.size)
    order = order[tmesh.on_curve[arc[order]]]
    vertices = grid.arc_vertices[order]
    chain[vertices], distance[vertices] = _on_chains(cut.chains, halfedge[order], on_arc[order])

    # On the sources.
    corner = cut.surface.a_corner[tmesh.sources]
    face[grid.source_vertices] = corner // 3
    weights[grid.source_vertices] = np.eye(3)[corner % 3]
    is_corner = np.zeros(grid.size, bool)
    is_corner[grid.source_vertices] = cut.chains.is_corner[tmesh.sources]

    # An edge along a curve takes its chain and its direction from its middle.
    start = grid.curve_points
    middle = (share[start] + share[start + 1]) / 2
    halfedge, on_arc = _on_arcs(tmesh, arc[start], middle, edge_totals)[1:]
    edges = np.stack([grid.arc_vertices[start], grid.arc_vertices[start + 1]], 1)
    is_reversed = ~np.isin(halfedge, cut.chains.halfedges)
    edges[is_reversed] = edges[is_reversed, ::-1]
    edge_chain = _on_chains(cut.chains, halfedge, on_arc)[0]
    return GridPlacement(face, weights, chain, distance, is_corner, edges, edge_chain)


def _on_arcs(
    tmesh: TMesh, arc: Array, share: Array, edge_totals: Array
) -> tuple[Array, Array, Array]:
    """At that share of each arc's edges: the leg's axis and `way_in`, and barycentric weights."""
    begin, end = at_positions(edge_totals, tmesh.spans)[arc].T
    positions = np.interp(begin + share * (end - begin), edge_totals, np.arange(len(edge_totals)))
    leg, weights = tmesh.tracks.locate(positions, tmesh.spans[arc])
    return tmesh.tracks.axis[leg], tmesh.tracks.way_in[leg], weights


def _on_chains(chains: Chains, halfedge: Array, weights: Array) -> tuple[Array, Array]:
    """The chain and the distance of points on half-edges, which may run against their chain."""
    edge_of = np.full(len(chains.is_curve) + 1, -1)  # the spare entry takes the boundary's twins
    numbers = np.arange(len(chains.chain))
    edge_of[chains.surface.twin[chains.halfedges]] = edge_of[chains.halfedges] = numbers
    edge = edge_of[halfedge]
    share = weights[np.arange(len(halfedge)), following(halfedge) % 3]
    share = np.where(chains.halfedges[edge] == halfedge, share, 1 - share)
    return chains.chain[edge], chains.begins[edge] + share * chains.edge_lengths[edge]


def _inside(cut: CutMesh, grid: Grid, points: Array, edge_totals: Array) -> tuple[Array, Array]:
    """The triangles and weights of some blocks' points, by a walk in from a side."""
    tmesh = grid.tmesh
    side, along, depth = _nearer_long_sides(grid, points)
    dart, share = _along_sides(grid, side, along)
    share = np.where(is_backward(dart), 1 - share, share)
    axis, halfedge, weights = _on_arcs(tmesh, arc_of(dart), share, edge_totals)
    inward = axis + 1 + 2 * is_backward(dart)

    # The right side of a curve belongs to the triangle across it.
    beyond = np.flatnonzero(tmesh.on_curve[arc_of(dart)] & is_backward(dart))
    ahead = weights[beyond, following(halfedge[beyond]) % 3]
    across = cut.surface.twin[halfedge[beyond]]
    halfedge[beyond] = across
    weights[beyond] = 0
    weights[beyond, across % 3] = ahead
    weights[beyond, following(across) % 3] = 1 - ahead
    inward[beyond] = tmesh.field.quadrant[across] + 1
    return _follow_field(cut.patches, tmesh.field, halfedge // 3, weights, inward % 4, depth)


def _nearer_long_sides(grid: Grid, points: Array) -> tuple[Array, Array, Array]:
    """For each point: that side of its rectangle, its share along it and its distance from it."""
    tmesh = grid.tmesh
    rectangle = grid.rectangle[points]
    uv = grid.uv[points]
    lengths = tmesh.by_rectangle(over_spans(tmesh.tracks.lengths, tmesh.spans))[rectangle]
    is_tall = lengths[:, 1] + lengths[:, 3] > lengths[:, 0] + lengths[:, 2]
    turn = np.where(is_tall, np.where(uv.real > 0.5, 1, 3), np.where(uv.imag > 0.5, 2, 0))

    # Turn the square so that this side is its bottom.
    uv = (uv - CENTRE) / QUARTER_ROTATIONS[turn] + CENTRE
    rows = np.arange(len(points))
    height = (1 - uv.real) * lengths[rows, turn - 1] + uv.real * lengths[rows, turn - 3]
    return 4 * rectangle + turn, uv.real, uv.imag * height


def _along_sides(grid: Grid, side: Array, along: Array) -> tuple[Array, Array]:
    """The dart at the share `along` of each side's edges, and the share of that dart's."""
    darts = grid.tmesh.darts
    counts = grid.counts[arc_of(darts)]
    step = (np.cumsum(grid.side_counts) - grid.side_counts)[side] + along * grid.side_counts[side]
    edge = (step - 1e-6).astype(np.int64)  # a whole step ends an edge rather than starts one
    dart = np.repeat(darts, counts)[edge]
    within = (step - edge).clip(NODE_CLEARANCE, 1 - NODE_CLEARANCE)
    return dart, (ranges(np.zeros_like(counts), counts)[edge] + within) / grid.counts[arc_of(dart)]


def _follow_field(
    patches: Surface, field: Field, face: Array, weights: Array, axis: Array, length: Array
) -> tuple[Array, Array]:
    """Go `length` along each axis, or as far as the next curve. Uses up the four arrays."""
    across = np.roll(field.sides, -1, 1)
    corners = patches.points.take(patches.triangles, 0)
    walking = np.arange(len(face))
    for _ in range(MOST_STEPS):
        # A weight grows as fast as the walk leaves the side across from its corner.
        here = face[walking]
        rate = -(across.take(here, 0) * QUARTER_ROTATIONS[-axis[walking], None]).imag
        velocity = blend(rate, corners.take(here, 0))
        rate /= above_zero(norms(velocity))[:, None]

        # Go on until the first weight is used up. One that falls by rounding alone does not count.
        falls = rate < -1e-9 * row_maxima(abs(rate))[:, None]
        own = weights.take(walking, 0)
        to_side = np.where(falls, own / np.where(falls, -rate, 1), np.inf)
        gone = np.minimum(row_minima(to_side), length[walking])
        weights[walking] = (own + gone[:, None] * rate).clip(min=0)
        length[walking] -= gone

        # Step into the next triangle.
        way_out = 3 * here + (to_side.argmin(1) + 1) % 3
        goes_on = (length[walking] > 0) & (patches.twin[way_out] >= 0)
        walking = walking[goes_on]
        way_out = way_out[goes_on]
        if not len(walking):
            break
        way_in = patches.twin[way_out]
        share = weights[walking, way_out % 3].clip(0, 1)
        face[walking] = way_in // 3
        weights[walking] = halfedge_weights(way_in, share)
        axis[walking] = (axis[walking] + field.quadrant[way_in] - field.quadrant[way_out] + 2) % 4
    return face, weights / weights.sum(1, keepdims=True)
