"""Where the vertices of a grid first lie: evenly along the arcs, and on field lines between."""

from dataclasses import dataclass

import numpy as np

from ...numerics.arrays import QUARTER_ROTATIONS, Array, norms, ranges
from ...surface.halfedges import following
from ..counts.grid import Grid
from ..trace.tmesh import TMesh
from ..trace.tracks import at_places, over_spans

MOST_STEPS = 2000


@dataclass(frozen=True)
class Placement:
    """A triangle and barycentric `weights` for each vertex, and its `chain` of the ground or -1.

    `edges` (k, 2) are the edges along curves, each the way that its `edge_chain` runs. For a vertex
    on a chain `distance` is its place there, unless it `is_corner` of several.
    """

    face: Array
    weights: Array
    chain: Array
    distance: Array
    is_corner: Array
    edges: Array
    edge_chain: Array


def first_places(grid: Grid, totals: Array) -> Placement:
    """`totals` are the running counts of edges along the tracks."""
    tmesh, cut = grid.tmesh, grid.tmesh.poles.cut
    face, weights = np.zeros(grid.size, np.int64), np.zeros((grid.size, 3))
    inner = np.flatnonzero(~np.isin(grid.block_vertices, grid.arc_vertices))
    face[grid.block_vertices[inner]], weights[grid.block_vertices[inner]] = _inside(
        grid, inner, totals
    )

    arc, vertices = grid.arc_of_point, grid.arc_vertices
    share = grid.step_of_point / np.maximum(grid.counts[arc], 1)
    leg, found = _on_arcs(tmesh, arc, share, totals)
    # Of the points that are one vertex, the last counts: one on a curve, or else on a long arc.
    order = np.lexsort((grid.counts[arc], tmesh.on_curve[arc]))
    face[vertices[order]], weights[vertices[order]] = (
        tmesh.tracks.way_in[leg[order]] // 3,
        found[order],
    )
    chain, distance = np.full(grid.size, -1), np.zeros(grid.size)
    order = order[tmesh.on_curve[arc[order]]]
    chain[vertices[order]], distance[vertices[order]] = _on_chains(tmesh, leg[order], found[order])

    corner = cut.surface.a_corner[tmesh.sources]
    face[grid.source_vertices], weights[grid.source_vertices] = corner // 3, np.eye(3)[corner % 3]
    start = grid.curve_points
    middles = _on_arcs(tmesh, arc[start], (share[start] + share[start + 1]) / 2, totals)
    edges = np.stack([vertices[start], vertices[start + 1]], 1)
    is_reversed = ~np.isin(tmesh.tracks.way_in[middles[0]], cut.chains.halfedges)
    edges[is_reversed] = edges[is_reversed, ::-1]
    is_corner = np.zeros(grid.size, bool)
    is_corner[grid.source_vertices] = cut.chains.is_corner[tmesh.sources]
    edge_chain = _on_chains(tmesh, *middles)[0]
    return Placement(face, weights, chain, distance, is_corner, edges, edge_chain)


def _on_arcs(tmesh: TMesh, arc: Array, share: Array, totals: Array) -> tuple[Array, Array]:
    begin, end = at_places(totals, tmesh.spans)[arc].T
    places = np.interp(begin + share * (end - begin), totals, np.arange(len(totals)))
    return tmesh.tracks.locate(places, tmesh.spans[arc])


def _on_chains(tmesh: TMesh, leg: Array, weights: Array) -> tuple[Array, Array]:
    """The ground's chains do not end at every source, and may run the other way."""
    chains, halfedge = tmesh.poles.cut.chains, tmesh.tracks.way_in[leg]
    place = np.full(len(chains.is_curve) + 1, -1)
    place[chains.surface.twin[chains.halfedges]] = place[chains.halfedges] = np.arange(
        len(chains.chain)
    )
    edge, share = place[halfedge], weights[np.arange(len(leg)), following(halfedge) % 3]
    share = np.where(chains.halfedges[edge] == halfedge, share, 1 - share)
    return chains.chain[edge], chains.begins[edge] + share * chains.edge_lengths[edge]


def _inside(grid: Grid, points: Array, totals: Array) -> tuple[Array, Array]:
    """Walk in from the nearer of the two long sides of each point's rectangle."""
    tmesh, rectangle, place = grid.tmesh, grid.rectangle[points], grid.place[points]
    arc_lengths = over_spans(tmesh.tracks.lengths, tmesh.spans)
    lengths = (tmesh.side_sums @ arc_lengths).reshape(-1, 4)[rectangle]
    is_tall = lengths[:, 1] + lengths[:, 3] > lengths[:, 0] + lengths[:, 2]
    turn = np.where(is_tall, np.where(place.real > 0.5, 1, 3), np.where(place.imag > 0.5, 2, 0))
    place = (place - (0.5 + 0.5j)) / QUARTER_ROTATIONS[turn] + (0.5 + 0.5j)
    rows, side = np.arange(len(points)), 4 * rectangle + turn
    height = (1 - place.real) * lengths[rows, turn - 1] + place.real * lengths[rows, turn - 3]

    counts = grid.counts[tmesh.darts // 2]
    owner = np.repeat(np.arange(len(counts)), counts)
    step = (np.cumsum(grid.side_counts) - grid.side_counts)[side] + place.real * grid.side_counts[
        side
    ]
    # Just short of a node, a walk cannot pass a cone on the wrong side.
    whole = (step - 1e-6).astype(np.int64)
    dart = tmesh.darts[owner[whole]]
    share = (ranges(0 * counts, counts)[whole] + (step - whole).clip(0.02, 0.98)) / grid.counts[
        dart // 2
    ]
    leg, weights = _on_arcs(tmesh, dart // 2, np.where(dart % 2, 1 - share, share), totals)
    halfedge, axis = tmesh.tracks.way_in[leg], tmesh.tracks.axis[leg] + 1 + 2 * (dart % 2)

    # The right side of a curve belongs to the triangle across it.
    beyond = np.flatnonzero(tmesh.on_curve[dart // 2] & (dart % 2 == 1))
    ahead = weights[beyond, following(halfedge[beyond]) % 3]
    halfedge[beyond] = across = tmesh.poles.cut.surface.twin[halfedge[beyond]]
    weights[beyond] = 0
    weights[beyond, across % 3], weights[beyond, following(across) % 3] = ahead, 1 - ahead
    axis[beyond] = tmesh.field.quadrant[across] + 1
    return _follow_field(tmesh, halfedge // 3, weights, axis % 4, place.imag * height)


def _follow_field(
    tmesh: TMesh, face: Array, weights: Array, axis: Array, length: Array
) -> tuple[Array, Array]:
    """Go `length` along each axis, or as far as the next curve."""
    patches, quadrant, sides = tmesh.poles.cut.patches, tmesh.field.quadrant, tmesh.field.sides
    walking = np.arange(len(face))
    for _ in range(MOST_STEPS):
        here, rows = face[walking], np.arange(len(walking))
        # A weight grows as fast as the walk leaves the side across from its corner.
        rate = -np.roll(sides[here] / QUARTER_ROTATIONS[axis[walking], None], -1, 1).imag
        rate /= np.maximum(
            norms((rate[..., None] * patches.points[patches.triangles[here]]).sum(1)), 1e-300
        )[:, None]
        falls = rate < -1e-9 * abs(rate).max(1, keepdims=True)
        room = np.where(falls, weights[walking] / np.where(falls, -rate, 1), np.inf)
        corner = room.argmin(1)
        gone = np.minimum(room[rows, corner], length[walking])
        weights[walking] = (weights[walking] + gone[:, None] * rate).clip(min=0)
        length[walking] -= gone
        way_out = 3 * here + (corner + 1) % 3
        goes_on = (length[walking] > 0) & (patches.twin[way_out] >= 0)
        walking, way_out = walking[goes_on], way_out[goes_on]
        if not len(walking):
            break
        way_in, share = patches.twin[way_out], weights[walking, way_out % 3].clip(0, 1)
        face[walking], weights[walking] = way_in // 3, 0
        weights[walking, way_in % 3], weights[walking, following(way_in) % 3] = 1 - share, share
        axis[walking] = (axis[walking] + quadrant[way_in] - quadrant[way_out] + 2) % 4
    return face, weights / weights.sum(1, keepdims=True)
