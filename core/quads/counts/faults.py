"""Finds where a grid is no valid mesh, and the arcs that need another edge to mend that."""

from dataclasses import dataclass

import numpy as np

from ...numerics.arrays import Array, components, is_highest_in_group, is_lowest_in_group, pair_keys
from ..trace.tmesh import arc_of
from .grid import Grid

# In edges of shortfall: a collapsed arc between poles or curves that ran together goes first.
CROWDED_PRIORITY = 10.0


@dataclass(frozen=True, eq=False)
class Faults:
    """Masks of what keeps a grid from being a manifold with the planned poles and curves.

    is_crowded: the vertices at which poles, corners or curves have run together.
    is_merged: those, and the others that lack their planned edges as some ran together.
    is_pinched: the quads that have one vertex twice.
    is_doubled: the half-edges (4q,) that join the same two vertices as another edge, or its image.
    is_faulty: the vertices at any of these, or where the boundary touches itself.
    """

    is_crowded: Array
    is_merged: Array
    is_pinched: Array
    is_doubled: Array
    is_faulty: Array


def find_faults(grid: Grid) -> Faults:
    tail, head = _ends(grid)
    uses = np.bincount(grid.edge_of_halfedge)[grid.edge_of_halfedge]
    is_crowded = _is_crowded(grid)
    is_merged = is_crowded | _has_wrong_valence(grid)
    is_pinched = (np.diff(np.sort(grid.quads, axis=1)) == 0).any(1)
    is_doubled = _is_doubled(grid, uses) | _is_own_image(grid)

    # One boundary edge leaves each vertex of the boundary, and none leaves any other.
    is_faulty = is_merged | (np.bincount(tail[uses == 1], minlength=grid.size) != grid.on_boundary)
    is_faulty[tail[is_doubled]] = is_faulty[head[is_doubled]] = True
    is_faulty[grid.quads[is_pinched]] = True
    return Faults(is_crowded, is_merged, is_pinched, is_doubled, is_faulty)


def _ends(grid: Grid) -> tuple[Array, Array]:
    """The tail and the head (4q,) of each half-edge."""
    return grid.quads.ravel(), np.roll(grid.quads, -1, 1).ravel()


def _is_crowded(grid: Grid) -> Array:
    tmesh = grid.tmesh
    planned = 2 * grid.on_arcs(tmesh.on_curve)
    planned[grid.source_vertices] = tmesh.chains.degree[tmesh.sources]
    ends = grid.arc_vertices[np.concatenate([grid.curve_points, grid.curve_points + 1])]
    has_other_curves = np.bincount(ends, minlength=grid.size) != planned
    return has_other_curves | (np.bincount(grid.source_vertices, minlength=grid.size) > 1)


def _has_wrong_valence(grid: Grid) -> Array:
    sources = grid.source_vertices
    planned = 4 - 2 * grid.on_boundary
    planned[sources] = grid.tmesh.slots[: len(sources)] - grid.on_boundary[sources]
    is_off = np.bincount(grid.quads.ravel(), minlength=grid.size) != planned
    # Inside a block nothing can go wrong, and a turning one has poles of its own.
    return is_off & grid.on_arcs(np.ones(len(grid.counts), bool))


def _is_doubled(grid: Grid, uses: Array) -> Array:
    """An inner edge is used once each way, and one on the boundary once."""
    tail, head = _ends(grid)
    rising = np.bincount(grid.edge_of_halfedge, tail < head)[grid.edge_of_halfedge]
    return (uses > 2 - _lies_on(grid, grid.tmesh.on_boundary)) | ((uses == 2) & (rising != 1))


def _is_own_image(grid: Grid) -> Array:
    """An inner edge with both ends on the mirror plane would be doubled by the mirror."""
    tail, head = _ends(grid)
    on_plane = grid.on_arcs(grid.tmesh.on_mirror)
    return on_plane[tail] & on_plane[head] & ~_lies_on(grid, grid.tmesh.on_mirror)


def _lies_on(grid: Grid, is_chosen: Array) -> Array:
    """Mask (4q,) of the half-edges along the curves' arcs that are in the mask."""
    start = grid.curve_points[is_chosen[grid.arc_of_point[grid.curve_points]]]
    edges = pair_keys(grid.arc_vertices[start], grid.arc_vertices[start + 1], grid.size)
    return np.isin(grid.halfedge_keys, edges)


def arcs_to_lengthen(grid: Grid, faults: Faults, ideal: Array) -> Array:
    """One arc for each doubled edge, and one for each other group of faulty vertices."""
    tail, head = _ends(grid)
    is_link = faults.is_faulty[tail] & faults.is_faulty[head]
    group = components(grid.size, tail[is_link], head[is_link])

    # Vertices that have run together double their edges too, so those are parted first.
    is_in_merged_group = np.bincount(group, faults.is_merged)[group] > 0
    in_pinched_quad = np.repeat(faults.is_pinched, 4)
    halfedges = np.flatnonzero((faults.is_doubled | in_pinched_quad) & ~is_in_merged_group[tail])

    # A group with a pinched quad is one flaw. Elsewhere each doubled edge is.
    is_in_pinched_group = np.bincount(group[tail], in_pinched_quad, grid.size)[group] > 0
    flaw = np.where(is_in_pinched_group[tail], -1 - group[tail], grid.edge_of_halfedge)[halfedges]
    is_other = faults.is_faulty & ~np.isin(group, group[tail[halfedges]])
    splitting = _arcs_that_split(grid, halfedges, flaw, ideal)
    parting = _arcs_that_part(grid, faults, is_other, group, ideal)
    if not len(splitting) and not len(parting):
        return _arcs_that_part(grid, faults, np.ones(grid.size, bool), group, ideal)
    return np.unique(np.concatenate([splitting, parting]))


def _arcs_that_split(grid: Grid, halfedges: Array, flaw: Array, ideal: Array) -> Array:
    """For each `flaw` among these half-edges, the shortest arc that their rows cross."""
    arcs = _arcs_across(grid, halfedges).ravel()
    order = grid.counts[arcs] - ideal[arcs] / (1 + ideal[arcs])
    return arcs[is_lowest_in_group(np.repeat(flaw, 2), order)]


def _arcs_across(grid: Grid, halfedges: Array) -> Array:
    """The two arcs (k, 2) by which the row through each half-edge leaves its block."""
    quad, corner = np.divmod(halfedges, 4)
    start, end = (grid.uv[grid.block_quads[quad, (corner + k) % 4]] for k in (0, 1))
    is_upright = abs((end - start).imag) > abs((end - start).real)
    middle = (start + end) / 2
    share = np.where(is_upright, middle.imag, middle.real)[:, None] * [1, -1] + [0, 1]
    side = (4 * grid.rectangle_of_quad[quad] + is_upright)[:, None] + [0, 2]
    step = np.cumsum(grid.side_counts)[side] - (1 - share) * grid.side_counts[side]
    arc = arc_of(grid.tmesh.darts)
    return arc[np.searchsorted(np.cumsum(grid.counts[arc]), step).clip(max=len(arc) - 1)]


def _arcs_that_part(grid: Grid, faults: Faults, among: Array, group: Array, ideal: Array) -> Array:
    """In each `group` of the vertices in the mask `among`, the arc that fell furthest short."""
    touching = np.flatnonzero(among[grid.arc_vertices])
    arc = grid.arc_of_point[touching]
    vertex = grid.arc_vertices[touching]
    is_collapsed = faults.is_crowded[vertex] & (grid.counts[arc] == 0)
    shortfall = (ideal - grid.counts)[arc] + CROWDED_PRIORITY * is_collapsed
    return arc[is_highest_in_group(group[vertex], shortfall)]
