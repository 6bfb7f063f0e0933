"""Whole numbers of quads along the arcs of a T-mesh, by an integer program (Lyon et al. 2021)."""

import highspy
import numpy as np
import scipy.sparse as sp

from ..arrays import Array, components, ranks
from .failure import NoMeshError
from .grid import Grid
from .tmesh import TMesh

# Relaxation evens out far more than the last tenth of this objective would.
MIP_GAP = 0.1
MOST_NODES = 50
MOST_REPAIRS = 30


def quantise(tmesh: TMesh, edge_length: float, least: Array) -> Grid:
    """A valid grid with edges of about that length, finer only where cones or thin parts need it.

    Each arc gets at least its entry of `least` edges.
    """
    ideal = tmesh.lengths / edge_length
    program = _Program(tmesh, ideal)
    least = least.astype(float)
    for _ in range(MOST_REPAIRS):
        grid = Grid(tmesh, program.solve(least))
        faults = grid.faults()
        if not faults.any():
            return grid
        longer = _arcs_to_lengthen(grid, faults, ideal)
        least[longer] = grid.counts[longer] + 1
    # Without collapsed arcs, only loops of under three edges can be wrong; subdividing ends those.
    counts = program.solve(np.maximum(least, 1))
    for factor in (1, 2, 3):
        grid = Grid(tmesh, factor * counts)
        if not grid.faults().any():
            return grid
    raise NoMeshError("the cones admit no grid")


def _arcs_to_lengthen(grid: Grid, faults: Array, ideal: Array) -> Array:
    """At each group of faulty vertices, the arc that fell furthest short, a collapsed one first."""
    tail, head = grid.quads.ravel(), np.roll(grid.quads, -1, 1).ravel()
    joined = faults[tail] & faults[head]
    group = components(grid.size, tail[joined], head[joined])
    touching = np.flatnonzero(faults[grid.arc_vertices])
    if not len(touching):
        touching = np.arange(len(grid.arc_vertices))
    arc, vertex = grid.arc_of_point[touching], grid.arc_vertices[touching]
    crowded = np.bincount(grid.source_vertices, minlength=grid.size) > 1
    shortfall = (ideal - grid.counts)[arc] + 10 * (crowded[vertex] & (grid.counts[arc] == 0))
    return np.unique(arc[ranks(group[vertex], -shortfall) == 0])


class _Program:
    """Opposite sides of each patch are equal, and no trace collapses onto the cone it runs into."""

    def __init__(self, tmesh: TMesh, ideal: Array) -> None:
        count = len(ideal)
        equal = [
            ([dart // 2 for dart in patch[side]], [dart // 2 for dart in patch[side + 2]])
            for patch in tmesh.patches
            for side in (0, 1)
        ]
        balance = _sums([one for one, _ in equal], count) - _sums(
            [other for _, other in equal], count
        )
        apart = _sums(_separating_paths(tmesh), count)

        # The squared error, exact at the integers nearest the ideal: a count is its floor, plus
        # one cheap step up, plus dearer steps up, minus dearer steps down.
        floor, fraction = np.floor(ideal), ideal % 1
        weight, eye = (ideal + 1) ** -0.5, sp.identity(count)
        slopes = [0 * ideal, 1 - 2 * fraction, 3 - 2 * fraction, 6, 1 + 2 * fraction, 5]
        steps = sp.hstack([eye, -eye, -eye, -eye, eye, eye])
        rows = sp.vstack([balance, apart])
        matrix = sp.vstack(
            [sp.hstack([rows, sp.csr_matrix((rows.shape[0], 5 * count))]), steps]
        ).tocsc()

        lp = highspy.HighsLp()
        lp.num_row_, lp.num_col_ = matrix.shape
        lp.col_cost_ = np.concatenate([weight * slope for slope in slopes])
        lp.offset_ = float(weight @ fraction**2)
        lp.col_lower_ = np.zeros(6 * count)
        lp.col_upper_ = np.repeat([np.inf, 1, 1, np.inf, 1, np.inf], count)
        lp.row_lower_ = np.concatenate([np.zeros(len(equal)), np.ones(apart.shape[0]), floor])
        lp.row_upper_ = np.concatenate(
            [np.zeros(len(equal)), np.full(apart.shape[0], np.inf), floor]
        )
        lp.a_matrix_.start_, lp.a_matrix_.index_ = matrix.indptr, matrix.indices
        lp.a_matrix_.value_ = matrix.data
        self._ideal = ideal
        self._highs = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("mip_rel_gap", MIP_GAP)
        self._highs.setOptionValue("mip_max_nodes", MOST_NODES)
        self._highs.passModel(lp)

    def solve(self, least: Array) -> Array:
        """Counts of at least `least`: by diving through the relaxation, else by branch and bound.

        Raising a count is always feasible, since the true lengths scaled up are a solution. The
        dive takes a few warm simplex steps each time, a tenth of the time that branching does.
        """
        lower = least.copy()
        for _ in range(len(least)):
            counts = self._run(lower)
            fractional = abs(counts - np.round(counts)) > 1e-6
            if not fractional.any():
                return np.round(counts).astype(int)
            arc = np.where(fractional, self._ideal - np.ceil(counts), -np.inf).argmax()
            lower[arc] = np.ceil(counts[arc])
        columns = np.arange(len(least), dtype=np.int32)
        self._highs.changeColsIntegrality(len(least), columns, np.ones(len(least), np.uint8))
        return np.round(self._run(least)).astype(int)

    def _run(self, lower: Array) -> Array:
        count = len(lower)
        columns = np.arange(count, dtype=np.int32)
        self._highs.changeColsBounds(count, columns, lower, np.full(count, np.inf))
        self._highs.run()
        if self._highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
            raise NoMeshError("no whole numbers of quads fit between the cones")
        return np.array(self._highs.getSolution().col_value[:count])


def _sums(members: list[list[int]], count: int) -> sp.csr_matrix:
    rows = np.repeat(np.arange(len(members)), [len(arcs) for arcs in members])
    return sp.csr_matrix(
        (np.ones(len(rows)), (rows, np.concatenate(members))), (len(members), count)
    )


def _separating_paths(tmesh: TMesh) -> list[list[int]]:
    """A trace and the track that it hits join two cones; the longer leg must not vanish."""
    leg_to = {
        tmesh.ends[arc, 1]: list(arcs[: place + 1])
        for arcs in tmesh.track_arcs
        for place, arc in enumerate(arcs[:-1])
        if not tmesh.on_boundary[arc]
    }
    legs = ((list(arcs), leg_to.get(tmesh.ends[arcs[-1], 1], [])) for arcs in tmesh.track_arcs)
    return [max(pair, key=lambda leg: tmesh.lengths[leg].sum()) for pair in legs]
