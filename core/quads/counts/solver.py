"""Whole counts for all arcs of a T-mesh at one edge length, such that they make a valid grid."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ...numerics.arrays import Array, groups
from ..records.failure import NoMeshError
from ..trace.tmesh import TMesh, sides_of
from .constraints import Floors, LoopConstraints
from .faults import arcs_to_lengthen, find_faults
from .grid import Grid, fill_rectangles
from .loop_closing import MOST_ARCS, choose_constraints
from .loop_search import LoopMeter, with_shorter_loops
from .program import Program
from .targets import Targets
from .turning import FEWEST_STRAIGHT, TURN_SIDES

# Parts share a program up to this many arcs: a call costs more than a few rows, and many rows
# cost more than their share.
BATCH = 700
# A grid that still has faults after this many rounds of added edges is given up.
MOST_REPAIRS = 40
# Shorter loops are searched for on the parts that have more than this share of the quads.
LEAST_SEARCHED = 0.15


class Solution(NamedTuple):
    edge_length: float
    counts: Array
    turns: Array


@dataclass(eq=False)
class _Batch:
    """The program of some parts: their arcs and rectangles, their floors and loop constraints."""

    program: Program
    arcs: Array
    rectangles: Array
    floors: Floors
    loops: list[LoopConstraints] = field(default_factory=list)


class CountSolver:
    """Keeps the programs warm while the edge length, the floors and the constraints change.

    `ideal` has the real counts at `edge_length`. `counts` and `turns` are those of the last solve.
    """

    def __init__(self, tmesh: TMesh, targets: Targets) -> None:
        self.tmesh = tmesh
        self.edge_length = targets.edge_length
        self.ideal = targets.ideal
        self.counts = np.zeros(len(tmesh.ends), np.int64)
        self.turns = np.zeros((tmesh.rectangle_count, 4), np.int64)
        self._weights = targets.weights
        self._given = targets.given
        self._given_counts = targets.ideal[targets.given]
        self._batches = _batches(tmesh, targets)
        self._unsolved: list[_Batch] = []
        self.aim_at(targets.edge_length)

    def aim_at(self, edge_length: float) -> None:
        self.ideal = self.ideal * self.edge_length / edge_length
        self.ideal[self._given] = self._given_counts
        self.edge_length = edge_length
        for batch in self._batches:
            batch.program.aim_at(self.ideal[batch.arcs], self._weights[batch.arcs])
        self._unsolved = list(self._batches)

    def scale_ideal(self, factors: Array) -> None:
        """From now on, each arc should have that many times the edges."""
        self.ideal = self.ideal * factors
        self.aim_at(self.edge_length)

    def lengthen(self, arcs: Array, more: int = 1) -> None:
        """From now on, these arcs get `more` edges than they have."""
        for batch in self._batches:
            if len(own := np.flatnonzero(np.isin(batch.arcs, arcs))):
                batch.program.least[own] = self.counts[batch.arcs[own]] + more
                self._unsolved.append(batch)

    def close_loops(self) -> None:
        """From now on, make the loops close and the poles line up that can do so cheaply."""
        self.solve()
        parts = []
        for batch in self._batches:
            # Closing a loop must not change a given count.
            unknowns = sp.identity(batch.program.balance.shape[1], format="csr")
            fixed = unknowns[np.flatnonzero(np.isin(batch.arcs, self._given))]
            balance = sp.vstack([batch.program.balance, fixed], format="csr")
            batch.loops = [
                LoopConstraints(balance[:, own], batch.arcs[own], self._weights[batch.arcs[own]])
                for own in groups(self.tmesh.part[batch.arcs])
                if len(own) <= MOST_ARCS
            ]
            parts += [(loops, self._floors(batch, loops)) for loops in batch.loops]
        choose_constraints(self.tmesh, self.counts, self.turns.any(1), self.ideal, parts)
        self._unsolved = list(self._batches)

    def shorten_loops(self, leeway: tuple[float, float]) -> None:
        """Change the counts of the last solve, and their quads by a factor within `leeway`."""
        tmesh = self.tmesh
        widths = tmesh.by_rectangle(self.counts)
        part = tmesh.part[tmesh.first_arcs]
        quads = np.bincount(part, widths[:, 0] * widths[:, 1])
        for batch in self._batches:
            for loops in batch.loops:
                arcs = loops.arcs
                own = tmesh.part[arcs[0]]
                if quads[own] <= LEAST_SEARCHED * quads.sum():
                    continue
                meter = LoopMeter(tmesh, arcs, np.flatnonzero((part == own) & ~self.turns.any(1)))
                counts = self.counts[arcs]
                aim = self.ideal[arcs], self._weights[arcs], self._floors(batch, loops), leeway
                self.counts[arcs] = with_shorter_loops(meter, counts, loops.changes(counts), *aim)

    def keep_constraints(self, share: float) -> None:
        """Give up all but that share of each part's loop constraints."""
        for batch in self._batches:
            for loops in batch.loops:
                loops.keep(share)
        self._unsolved = list(self._batches)

    def restore(self, solution: Solution) -> None:
        self.aim_at(solution.edge_length)
        self.counts = solution.counts.copy()
        self.turns = solution.turns.copy()
        self._unsolved = []

    def solve(self) -> Solution:
        """Balanced counts, whose grid may have faults. Raises `NoMeshError` if there are none."""
        while self._unsolved:
            batch = self._unsolved.pop()
            constrained = [loops for loops in batch.loops if loops.equations]
            # Rounding alone will do if it replaces every count that the program would give.
            is_covered = sum(len(loops.arcs) for loops in constrained) == len(batch.arcs)
            if not (is_covered and self._round(batch, constrained)):
                self._run_program(batch)
                self._round(batch, constrained)
        return Solution(self.edge_length, self.counts.copy(), self.turns.copy())

    def valid_grid(self) -> Grid:
        """Finer than the edge length only where poles or thin parts need it.

        Raises `NoMeshError` if its faults cannot be mended.
        """
        for _ in range(MOST_REPAIRS):
            solution = self.solve()
            grid = fill_rectangles(self.tmesh, solution.counts, solution.turns)
            faults = find_faults(grid)
            if not faults.is_faulty.any():
                return grid
            longer = arcs_to_lengthen(grid, faults, self.ideal)
            self.lengthen(longer)
        raise self.tmesh.failure("the cones admit no grid", longer)

    def _run_program(self, batch: _Batch) -> None:
        if (values := batch.program.solve()) is None:
            parts = self.tmesh.part[batch.arcs]
            raise NoMeshError("no whole numbers of quads fit between the cones", parts)
        self.counts[batch.arcs] = values[: len(batch.arcs)]
        self.turns[batch.rectangles] = values[len(batch.arcs) :].reshape(-1, 4)

    def _round(self, batch: _Batch, constrained: list[LoopConstraints]) -> bool:
        """Replace the counts of these parts. False if one had to give up all its constraints."""
        for loops in constrained:
            arcs = loops.arcs
            floors = self._floors(batch, loops)
            self.counts[arcs] = loops.rounded(self.counts[arcs], self.ideal[arcs], floors)
        return all(loops.equations for loops in constrained)

    def _floors(self, batch: _Batch, loops: LoopConstraints) -> Floors:
        """Those of one part: of its arcs, of its sums, and of the sides that have turns."""
        own = np.searchsorted(batch.arcs, loops.arcs)
        turning = batch.rectangles[self.turns[batch.rectangles].any(1)]
        turning_sides = self.tmesh.side_sums[sides_of(turning)][:, loops.arcs]
        least_on_sides = (self.turns[turning] @ TURN_SIDES.T).ravel() + FEWEST_STRAIGHT
        blocks = sp.identity(len(own)), batch.floors.sums[:, own], turning_sides
        least = np.concatenate([batch.program.least[own], batch.floors.least, least_on_sides])
        return _without_empty_sums(sp.vstack(blocks, format="csr"), least)


def _batches(tmesh: TMesh, targets: Targets) -> list[_Batch]:
    number = (np.cumsum(np.bincount(tmesh.part)) // BATCH)[tmesh.part]
    batches = []
    for arcs, rectangles in zip(groups(number), groups(number[tmesh.first_arcs]), strict=True):
        side_sums = tmesh.side_sums[sides_of(rectangles)][:, arcs]
        floors = _without_empty_sums(targets.sums[:, arcs], targets.least)
        program = Program(side_sums, targets.turn_prices[rectangles], targets.fewest[arcs])
        program.add_rows(floors.sums, floors.least, np.inf)
        batches.append(_Batch(program, arcs, rectangles, floors))
    return batches


def _without_empty_sums(sums: sp.csr_matrix, least: Array) -> Floors:
    is_used = np.diff(sums.indptr) > 0
    return Floors(sums[is_used], least[is_used])
