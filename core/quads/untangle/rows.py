"""Adds rows where quads stay folded or miss a limb, as that comes from too few on a thin part."""

import logging

import numpy as np

from ...numerics.arrays import Array, is_lowest_in_group
from ..counts.grid import Grid
from ..counts.quantiser import Quantiser
from ..counts.solver import CountSolver
from ..records.failure import NoMeshError
from .untangling import Untangled

# The best of at most this many grids is kept.
MOST_GRIDS = 3
# A rectangle with a fold gets this many more rows.
ROWS_FOR_A_FOLD = 1
# One beside a lost limb gets this many.
ROWS_FOR_A_LOSS = 2
# Once those rows have raised the count this far, the rest of the mesh gives way.
MOST_EXCESS = 1.09

_log = logging.getLogger(__name__)


def with_more_rows(quantiser: Quantiser, last: Untangled) -> Grid | None:
    """A grid with rows through the flaws of the `last`. None if it has none, or none fits."""
    if not any(last.flaws):
        return None
    _log.debug("Adding rows for %d quads", last.flaws.quads_short_of_rows)
    solver = quantiser.solver
    for quads, rows in ((last.wants_rows, ROWS_FOR_A_FOLD), (last.beside_losses, ROWS_FOR_A_LOSS)):
        solver.lengthen(_narrow_arcs(solver, np.unique(last.grid.rectangle_of_quad[quads])), rows)
    try:
        grid = solver.valid_grid()
        is_too_many = len(grid.quads) > MOST_EXCESS * quantiser.quad_count
        return quantiser.fitting_grid() if is_too_many else grid
    except NoMeshError:
        return None


def _narrow_arcs(solver: CountSolver, rectangles: Array) -> Array:
    """For each rectangle, the arc across its narrow way that fell furthest short."""
    tmesh = solver.tmesh
    shortest_sides = 4 * rectangles + tmesh.by_rectangle(solver.counts)[rectangles].argmin(1)
    arcs = tmesh.side_sums[shortest_sides].tocoo()
    excess = (solver.counts - solver.ideal)[arcs.col]
    return np.unique(arcs.col[is_lowest_in_group(arcs.row, excess)])
