"""Fills a T-mesh with quads, and adds rows where they stay folded or miss a limb."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..numerics.arrays import Array, dots, norms, ranks
from .counts.grid import Grid
from .counts.quantiser import Quantiser
from .records.failure import NoMeshError
from .records.quads import PartQuads
from .records.request import MAKESHIFT
from .relax.coverage import quads_beside_losses
from .relax.relaxation import Relaxation, Style
from .relax.untangling import FAIR, SOUND, FreeVertices, Untangler
from .trace.tmesh import TMesh

# Folds come from too few quads on a thin part, so each further grid adds rows through those left.
MOST_GRIDS, ROWS_FOR_A_LOSS = 3, 2
# Once those rows have raised the count this far, the rest of the mesh gives way.
MOST_EXCESS = 1.09
POLISHING_ATTEMPTS, SLIDING_ATTEMPTS, FLOATING_ATTEMPTS = 3, 10, 10
# A vertex may leave the surface by this many edges to undo a fold, before rows are added instead.
HIGHEST_FLOAT = 0.7
# From this many on, the fold has only been dragged away, and automatic poles have better remedies.
ADRIFT = 2.0
# Each stage of trial steps may take it this many.
LEASH = 0.2

_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class _Trial:
    """A relaxed grid: masks of the quads that are folded or want rows, and those beside losses."""

    grid: Grid
    relaxation: Relaxation
    points: Array
    is_folded: Array
    wants_rows: Array
    lost: Array

    @cached_property
    def part(self) -> Array:
        return self.grid.tmesh.part[self.grid.tmesh.first_arcs][self.grid.rectangle_of_quad]

    @cached_property
    def flaws(self) -> tuple[float, int]:
        """The area of the parts that fail, and the number of quads at which rows are wanted."""
        surface = self.grid.tmesh.poles.cut.surface
        failed = surface.part_sums(surface.vertex_areas)[np.unique(self.part[self.is_folded])]
        return float(failed.sum()), int(self.wants_rows.sum()) + len(self.lost)


def fill(
    tmesh: TMesh, edge: float, quads: float, style: Style, watch: Callable[[str], None]
) -> tuple[PartQuads, NoMeshError | None]:
    """About `quads` quads without folds, and why any parts had to be left out."""
    watch("Laying the grid")
    quantiser = Quantiser(tmesh, edge, may_turn=style.is_automatic)
    if style.is_automatic:
        if quantiser.fit_count(quads):
            quantiser.stagger()
            quantiser.fit_count(quads)
        quantiser.close_loops()
    best = trial = _relaxed(quantiser.grid_of(quads), quantiser, edge, style, watch)
    for _ in range(MOST_GRIDS - 1):
        if not any(trial.flaws):
            break
        try:
            grid = _with_more_rows(quantiser, trial, quads)
        except NoMeshError:
            break
        trial = _relaxed(grid, quantiser, edge, style, watch)
        best = min(best, trial, key=lambda one: one.flaws)
    part, is_folded = best.part, best.is_folded
    piece = _piece(best.grid, best.relaxation, best.points)
    places = best.relaxation.sliders.points[best.grid.quads[is_folded]].mean(1)
    failure = NoMeshError("some quads stay folded", part[is_folded], places)
    return piece.with_quads(~np.isin(part, part[is_folded])), failure if is_folded.any() else None


def _relaxed(
    grid: Grid, quantiser: Quantiser, edge: float, style: Style, watch: Callable[[str], None]
) -> _Trial:
    poles, relaxation = grid.tmesh.poles, Relaxation(grid, quantiser.totals, edge, style)
    relaxation.run(lambda: watch("Relaxing the quads"))
    points, is_folded = _unfolded(grid, relaxation, edge)
    sizes = quantiser.edge * poles.size[poles.cut.surface.triangles[relaxation.sliders.face, 0]]
    heights = (norms(points - relaxation.sliders.points) / sizes)[grid.quads].max(1)
    is_folded = is_folded | (style.is_automatic & (heights > ADRIFT))
    lost = quads_beside_losses(poles.cut.surface, quantiser.edge * poles.size, points, grid.quads)
    return _Trial(grid, relaxation, points, is_folded, is_folded | (heights > HIGHEST_FLOAT), lost)


def _with_more_rows(quantiser: Quantiser, trial: _Trial, quads: float) -> Grid:
    _log.debug("Adding rows for %d folds and %d losses", trial.wants_rows.sum(), len(trial.lost))
    for some, rows in ((trial.wants_rows, 1), (trial.lost, ROWS_FOR_A_LOSS)):
        rectangles = np.unique(trial.grid.rectangle_of_quad[some])
        quantiser.lengthen(_narrow_arcs(quantiser, rectangles), rows)
    grid = quantiser.grid()
    return quantiser.grid_of(quads) if len(grid.quads) > MOST_EXCESS * quads else grid


def _unfolded(grid: Grid, relaxation: Relaxation, edge: float) -> tuple[Array, Array]:
    """Points, and the mask of the quads still folded. Ever more vertices get ever more freedom."""
    sliders = relaxation.sliders
    is_corner = sliders.is_fixed & ~sliders.is_inner
    untangler = Untangler(sliders.points, grid.quads, grid.on_boundary, is_corner)
    untangler.unfold(sliders, POLISHING_ATTEMPTS, FAIR, held=relaxation.tied)
    is_folded, points = untangler.unfold(sliders, SLIDING_ATTEMPTS, SOUND), sliders.points
    outward = sliders.outward()
    for is_held in (sliders.is_fixed | ~sliders.is_inner, sliders.is_fixed):
        if is_folded.any():
            floaters = FreeVertices(points, is_held, outward, LEASH * edge)
            is_folded, points = untangler.unfold(floaters, FLOATING_ATTEMPTS), floaters.points
    # Where the surface doubles back within one quad, it has no side to face.
    return untangler.flatten_folds(points, edge)


def _narrow_arcs(quantiser: Quantiser, rectangles: Array) -> Array:
    """For each rectangle, the arc across its narrow way that fell furthest short."""
    tmesh = quantiser.tmesh
    counts = (tmesh.side_sums @ quantiser.counts).reshape(-1, 4)[rectangles]
    sides = tmesh.side_sums[4 * rectangles + counts.argmin(1)].tocoo()
    excess = (quantiser.counts - quantiser.ideal)[sides.col]
    return np.unique(sides.col[ranks(sides.row, excess) == 0])


def _piece(grid: Grid, relaxation: Relaxation, points: Array) -> PartQuads:
    cut, sliders, placement = grid.tmesh.poles.cut, relaxation.sliders, relaxation.placement
    curves = np.append(cut.working.curve[cut.chains.halfedges[cut.chains.starts]], -1)
    flags = cut.working.values[cut.surface.triangles[placement.face], MAKESHIFT]
    is_makeshift = dots(flags, placement.weights) > 1 - 1e-6
    return PartQuads(
        points=points,
        normals=cut.axes[sliders.face, 2],
        source_part=cut.working.source_part[cut.surface.triangles[sliders.face, 0]],
        curve=curves[sliders.chain],
        is_fixed=sliders.is_fixed,
        quads=grid.quads,
        outward=sliders.outward(),
        is_makeshift=is_makeshift[grid.quads].all(1),
        edges=np.c_[placement.edges, curves[placement.edge_chain]],
    )
