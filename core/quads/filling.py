"""Fills a T-mesh with quads, and adds rows where they stay folded or miss a limb."""

import logging
from collections.abc import Callable

import numpy as np

from ..arrays import Array, dots, norms, ranks
from .brief import MAKESHIFT
from .coverage import quads_beside_losses
from .failure import NoMeshError
from .grid import Grid
from .piece import Piece
from .quantise import Quantiser
from .relaxation import Relaxation, Style
from .tmesh import TMesh
from .unfolding import FAIR, SOUND, Floaters, Unfolder

# Folds come from too few quads on a thin part, so each further grid adds rows through those left.
MOST_GRIDS, ROWS_FOR_A_LOSS = 3, 2
# Once those rows have raised the count this far, the rest of the mesh gives way.
MOST_EXCESS = 1.09
POLISHING_ATTEMPTS, SLIDING_ATTEMPTS, FLOATING_ATTEMPTS = 3, 10, 10
# A vertex may leave the surface by this many edges to undo a fold, before rows are added instead.
HIGHEST_FLOAT = 0.7
# Each stage of trial steps may take it this many.
LEASH = 0.2

_log = logging.getLogger(__name__)


def fill(
    tmesh: TMesh, edge: float, quads: float, style: Style, watch: Callable[[str], None]
) -> tuple[Piece, NoMeshError | None]:
    """About `quads` quads without folds, and why any parts had to be left out."""
    watch("Laying the grid")
    plan, quantiser = tmesh.plan, Quantiser(tmesh, edge, may_turn=style.is_automatic)
    if style.is_automatic:
        if quantiser.fit_count(quads):
            quantiser.stagger()
            quantiser.fit_count(quads)
        quantiser.close_loops()
    grid = quantiser.grid_of(quads)
    for attempt in range(MOST_GRIDS):
        relaxation = Relaxation(grid, quantiser.totals, edge, style)
        relaxation.run(lambda: watch("Relaxing the quads"))
        points, is_folded = _unfolded(grid, relaxation, edge)
        if attempt + 1 == MOST_GRIDS:
            break
        floats_high = norms(points - relaxation.sliders.points) > HIGHEST_FLOAT * quantiser.edge
        wants_rows = is_folded | floats_high[grid.quads].any(1)
        lost = quads_beside_losses(
            plan.ground.surface, quantiser.edge * plan.size, points, grid.quads
        )
        if not (wants_rows.any() or len(lost)):
            break
        _log.debug("Adding rows for %d folds and %d losses", wants_rows.sum(), len(lost))
        for some, rows in ((wants_rows, 1), (lost, ROWS_FOR_A_LOSS)):
            rectangles = np.unique(grid.rectangle_of_quad[some])
            quantiser.lengthen(_narrow_arcs(quantiser, rectangles), rows)
        grid = quantiser.grid()
        if len(grid.quads) > MOST_EXCESS * quads:
            grid = quantiser.grid_of(quads)
    part = tmesh.part[tmesh.first_arcs][grid.rectangle_of_quad]
    piece = _piece(grid, relaxation, points).with_quads(~np.isin(part, part[is_folded]))
    places = relaxation.sliders.points[grid.quads[is_folded]].mean(1)
    failure = NoMeshError("some quads stay folded", part[is_folded], places)
    return piece, failure if is_folded.any() else None


def _unfolded(grid: Grid, relaxation: Relaxation, edge: float) -> tuple[Array, Array]:
    """Points, and the mask of the quads still folded. Ever more vertices get ever more freedom."""
    sliders = relaxation.sliders
    is_corner = sliders.is_fixed & ~sliders.is_inner
    unfolder = Unfolder(sliders.points, grid.quads, grid.on_boundary, is_corner)
    unfolder.unfold(sliders, POLISHING_ATTEMPTS, FAIR, held=relaxation.tied)
    is_folded, points = unfolder.unfold(sliders, SLIDING_ATTEMPTS, SOUND), sliders.points
    outward = sliders.outward()
    for is_held in (sliders.is_fixed | ~sliders.is_inner, sliders.is_fixed):
        if is_folded.any():
            floaters = Floaters(points, is_held, outward, LEASH * edge)
            is_folded, points = unfolder.unfold(floaters, FLOATING_ATTEMPTS), floaters.points
    # Where the surface doubles back within one quad, it has no side to face.
    return unfolder.flatten_folds(points, edge)


def _narrow_arcs(quantiser: Quantiser, rectangles: Array) -> Array:
    """For each rectangle, the arc across its narrow way that fell furthest short."""
    tmesh = quantiser.tmesh
    counts = (tmesh.side_sums @ quantiser.counts).reshape(-1, 4)[rectangles]
    sides = tmesh.side_sums[4 * rectangles + counts.argmin(1)].tocoo()
    excess = (quantiser.counts - quantiser.ideal)[sides.col]
    return np.unique(sides.col[ranks(sides.row, excess) == 0])


def _piece(grid: Grid, relaxation: Relaxation, points: Array) -> Piece:
    ground, sliders, placement = grid.tmesh.plan.ground, relaxation.sliders, relaxation.placement
    curves = np.append(ground.draft.curve[ground.chains.halfedges[ground.chains.starts]], -1)
    flags = ground.draft.values[ground.surface.triangles[placement.face], MAKESHIFT]
    is_makeshift = dots(flags, placement.weights) > 1 - 1e-6
    return Piece(
        points=points,
        normals=ground.axes[sliders.face, 2],
        source_part=ground.draft.source_part[ground.surface.triangles[sliders.face, 0]],
        curve=curves[sliders.chain],
        is_fixed=sliders.is_fixed,
        quads=grid.quads,
        outward=sliders.outward(),
        is_makeshift=is_makeshift[grid.quads].all(1),
        edges=np.c_[placement.edges, curves[placement.edge_chain]],
    )
