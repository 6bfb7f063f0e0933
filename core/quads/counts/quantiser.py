"""Searches for the edge length whose grid has the number of quads that was asked for.

That number jumps as the edge length changes, so there are four remedies, in this order:

1. Adjust the edge length, by the miss and then by bisection.
2. If the number jumps right over the target, stagger the arcs by their direction.
3. If closed loops are in the way, give up some of them, and then all.
4. If detail needs far more quads at any edge length, stop searching.
"""

import numpy as np

from ...numerics.arrays import Array, above_zero, dots
from ..records.policy import Policy
from ..trace.tmesh import TMesh
from ..trace.tracks import over_spans
from .faults import find_faults
from .grid import Grid, fill_rectangles
from .solver import CountSolver, Solution
from .targets import Targets

# The edge length is adjusted until the count is this close.
COUNT_TOLERANCE = 0.04
# A count this close needs no further remedy. The promise to the user is looser still.
ACCEPTED_MISS = 2 * COUNT_TOLERANCE
MOST_ADJUSTMENTS = 5
# The edge length changes by this power of the miss: over 0.5, as floors hold some counts still.
ADJUSTMENT_POWER = 0.55
# One adjustment makes up for a miss by no more than this factor.
LARGEST_MISS = 4
# Where detail takes most of the quads, the rest gets no edges longer than this many times its due.
LONGEST_EDGE = 1.8
# Of the tries that miss by no more than this many times the best, the shortest edge wins.
NEARLY_AS_GOOD = 1.1
# Staggering makes the arcs along one axis this many times as long, and those along another shorter.
STAGGER = 1.2
# Its power along X, Y and Z. Any that tell three perpendicular directions apart would do.
STAGGER_POWERS = np.array([-1.0, 0.0, 1.0])
# The share of the loop constraints that is kept after each miss of the count.
KEPT_CONSTRAINTS = (0.7, 0.0, 0.0)
# Once detail needs this much more than the count at any edge length, no other length is tried.
OVERFULL = 0.3
# An arc with this many edges more than so many times its due makes a fan of slivers.
FAN_ROWS = 16
FAN_CROWDING = 6
# The search for shorter loops may take the count this far off.
LEEWAY = 1.5 * COUNT_TOLERANCE
# There is none if a typical loop is under this many √area long: just over twice round a ball.
SHORT_LOOP = 4.0


def quantise(tmesh: TMesh, targets: Targets, quad_count: float, policy: Policy) -> "Quantiser":
    """Settle the edge length and the loop constraints. The result gives grids under them.

    Raises `NoMeshError` if no whole counts fit.
    """
    quantiser = Quantiser(CountSolver(tmesh, targets), quad_count)
    if policy.closes_loops:
        if quantiser.fit_edge_length():
            quantiser.solver.scale_ideal(_stagger_factors(tmesh))
            quantiser.fit_edge_length()
        quantiser.close_loops()
    return quantiser


class Quantiser:
    """Steers the `solver` towards `quad_count` quads."""

    def __init__(self, solver: CountSolver, quad_count: float) -> None:
        self.solver = solver
        self.quad_count = quad_count
        self._longest_edge = LONGEST_EDGE * solver.edge_length
        self._closes_loops = False
        self._is_overfull = False

    @property
    def edge_length(self) -> float:
        """That of the last grid."""
        return self.solver.edge_length

    def close_loops(self) -> None:
        self.solver.close_loops()
        self._closes_loops = True

    def fitting_grid(self) -> Grid:
        """A valid grid of about `quad_count` quads. Closed loops give way to the count."""
        for kept in KEPT_CONSTRAINTS:
            self.fit_edge_length()
            grid = self.solver.valid_grid()
            if self._is_overfull or self._miss(grid) < ACCEPTED_MISS:
                break
            self.solver.keep_constraints(kept)
        return self._with_shorter_loops(grid) if self._closes_loops else grid

    def check_for_fans(self) -> None:
        """Raises `NoMeshError` if the last grid draws many rows together on an arc without room."""
        solver = self.solver
        if len(arcs := np.flatnonzero(solver.counts > FAN_ROWS + FAN_CROWDING * solver.ideal)):
            raise solver.tmesh.failure("rows fan out from one spot", arcs)

    def fit_edge_length(self) -> bool:
        """Leave the solver at the length that comes closest. True if the count jumps over it."""
        if self._is_overfull:
            return False
        tries: list[tuple[float, Solution]] = []
        too_short = 0.0
        too_long = np.inf
        for _ in range(MOST_ADJUSTMENTS):
            solution = self.solver.solve()
            ratio = max(_quads_in(self.solver.tmesh, solution.counts), 1) / self.quad_count
            if abs(ratio - 1) <= COUNT_TOLERANCE:
                return False
            tries.append((abs(ratio - 1), solution))
            if ratio > 1:
                too_short = solution.edge_length
            else:
                too_long = solution.edge_length

            # Go by the miss, or bisect if that would leave the bracket.
            factor = min(max(ratio, 1 / LARGEST_MISS), LARGEST_MISS) ** ADJUSTMENT_POWER
            length = min(solution.edge_length * factor, self._longest_edge)
            if length == solution.edge_length:
                break
            is_inside = too_short < length < too_long
            self.solver.aim_at(length if is_inside else (too_short * too_long) ** 0.5)

        # Where the count hardly falls any more, a longer edge only makes the mesh uneven.
        least_miss = min(miss for miss, _ in tries)
        good = [solution for miss, solution in tries if miss <= NEARLY_AS_GOOD * least_miss]
        self.solver.restore(min(good, key=lambda solution: solution.edge_length))
        self._is_overfull = least_miss > OVERFULL and too_long == np.inf and not self._closes_loops
        return least_miss > ACCEPTED_MISS and too_short > 0 and too_long < np.inf

    def _with_shorter_loops(self, grid: Grid) -> Grid:
        """The solver's last `grid`, or one that differs in a few counts and has shorter loops."""
        if grid.loop_length < SHORT_LOOP * self.quad_count**0.5:
            return grid
        solver = self.solver
        ratio = len(grid.quads) / self.quad_count
        before = Solution(solver.edge_length, grid.counts.copy(), grid.turns.copy())
        solver.shorten_loops((min((1 - LEEWAY) / ratio, 1), max((1 + LEEWAY) / ratio, 1)))
        found = fill_rectangles(solver.tmesh, solver.counts.copy(), before.turns)
        if found.loop_length < grid.loop_length and not find_faults(found).is_faulty.any():
            return found
        solver.restore(before)
        return grid

    def _miss(self, grid: Grid) -> float:
        return abs(len(grid.quads) / self.quad_count - 1)


def _quads_in(tmesh: TMesh, counts: Array) -> int:
    """Exact but for the rectangles with turns."""
    bottom, right, top, left = tmesh.by_rectangle(counts).T
    return int(((bottom + top) * (right + left)).sum() / 4)


def _stagger_factors(tmesh: TMesh) -> Array:
    """For each arc, by its direction. Without them, equal arcs all gain an edge at once."""
    tracks = tmesh.tracks
    powers = dots(tracks.directions**2, STAGGER_POWERS)
    total = over_spans(tracks.lengths * powers, tmesh.spans)
    return STAGGER ** (total / above_zero(over_spans(tracks.lengths, tmesh.spans)))
