"""Finds the arcs that need another edge where a grid is no valid mesh."""

import numpy as np

from ...numerics.arrays import Array, components, ranks
from .grid import Grid

# A collapsed arc between cones or curves that have run together goes before all others.
CROWDED = 10.0


def arcs_to_lengthen(grid: Grid, faults: Array, ideal: Array) -> Array:
    """One arc for each doubled edge, and one for each other group of the `faults` (m,)."""
    tail, head = grid.quads.ravel(), np.roll(grid.quads, -1, 1).ravel()
    joined = faults[tail] & faults[head]
    group = components(grid.size, tail[joined], head[joined])
    # Vertices that have run together double their edges too, so those are parted first.
    is_merged = np.bincount(group, grid.is_merged)[group] > 0
    in_pinched = np.repeat(grid.is_pinched, 4)
    sides = np.flatnonzero((grid.is_doubled | in_pinched) & ~is_merged[tail])
    is_pinched = np.bincount(group[tail], in_pinched, grid.size)[group] > 0
    flaw = np.where(is_pinched[tail], -1 - group[tail], grid.edge_of_side)[sides]
    others = faults & ~np.isin(group, group[tail[sides]])
    found = [_splitting(grid, sides, flaw, ideal), _parting(grid, others, group, ideal)]
    if not any(map(len, found)):
        return _parting(grid, np.ones(grid.size, bool), group, ideal)
    return np.unique(np.concatenate(found))


def _splitting(grid: Grid, sides: Array, flaw: Array, ideal: Array) -> Array:
    """For each `flaw` among these `sides` of quads, the shortest arc that their rows cross."""
    arcs = grid.arcs_across(sides).ravel()
    order = grid.counts[arcs] - ideal[arcs] / (1 + ideal[arcs])
    return arcs[ranks(np.repeat(flaw, 2), order) == 0]


def _parting(grid: Grid, faults: Array, group: Array, ideal: Array) -> Array:
    """In each `group` of faulty vertices, the arc that fell furthest short."""
    touching = np.flatnonzero(faults[grid.arc_vertices])
    arc, vertex = grid.arc_of_point[touching], grid.arc_vertices[touching]
    is_collapsed = grid.is_crowded[vertex] & (grid.counts[arc] == 0)
    shortfall = (ideal - grid.counts)[arc] + CROWDED * is_collapsed
    return arc[ranks(group[vertex], -shortfall) == 0]
