"""The integer program that gives each arc of a T-mesh a whole number of edges.

Opposite sides of a rectangle are equal, but for *turns*: rows of quads that come in by one side
and leave by the next, at the price of a pair of poles. They make the program always feasible.
"""

import highspy
import numpy as np
import scipy.sparse as sp

from ...numerics.arrays import Array, components, is_lowest_in_group
from .parity import parity_fix
from .turning import FEWEST_STRAIGHT, TURN_SIDES

# A count's squared error is linear on this many pieces, and exact at the nearest integers.
PIECES = 6
# The pieces beside those integers are this share of the ideal count wide.
PIECE_WIDTH = 0.2
# The last piece is endless. It takes its slope from this many edges, and so many times the ideal.
LAST_PIECE_EDGES = 8
LAST_PIECE_FACTOR = 4
# By now a dive is only chasing a half round the surface.
MOST_DIVES = 25
# Past this many arcs a dive is slow, and the steps of two that end it hardly show.
MANY_ARCS = 2500
# So such a program dives only this often.
FEW_DIVES = 6
# There, turns dodge into other cramped rectangles for this many rounds, and then stay.
FREE_ROUNDS = 2
# They move on if staying takes this many times the edges.
SETTLING = 1.1
# Rounding a turn up is as bad as rounding an arc up this many edges past its ideal.
TURN_RELUCTANCE = 9
# The ends of the pieces in a dive by twos, from its starting point.
STEPS_OF_TWO = (-4, -2, 0, 2, 6)
# A value this close to an integer is whole, as HiGHS has a tolerance of its own.
TOLERANCE = 1e-6


class Program:
    """The program of Lyon et al. (2021), with turns, in a HiGHS model that stays warm.

    The unknowns are the counts of the arcs, then the four turns of each rectangle.
    `side_sums` (4r, a) adds up the sides. `turn_prices` (r,) may be infinite.

    straight: (4r, unknowns) each side without its turns: the rows that go straight across.
    balance: (2r, unknowns) the differences of opposite sides, which must vanish.
    least: the floor of each unknown.
    """

    def __init__(self, side_sums: sp.csr_matrix, turn_prices: Array, fewest: Array) -> None:
        self.arcs = side_sums.shape[1]
        rectangles = len(turn_prices)
        turns = sp.kron(sp.identity(rectangles), TURN_SIDES)
        self.straight = sp.hstack([side_sums, -turns], format="csr")
        first = np.flatnonzero(np.arange(4 * rectangles) % 4 < 2)
        self.balance = self.straight[first] - self.straight[first + 2]
        self.balance.eliminate_zeros()
        self.least = np.concatenate([fewest, np.zeros(4 * rectangles)])
        self._may_turn = np.repeat(np.isfinite(turn_prices), 4)
        self._prices = np.repeat(np.nan_to_num(turn_prices, posinf=0), 4)

        # HiGHS has a column for each piece of each count. `_gather` adds them up.
        pieces = sp.kron(sp.identity(self.arcs), np.ones((1, PIECES)))
        self._gather = sp.block_diag([pieces, sp.identity(4 * rectangles)], format="csr")
        self._columns = np.arange(self._gather.shape[1], dtype=np.int32)
        self._highs = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.addVars(len(self._columns), *np.zeros((2, len(self._columns))))
        self.add_rows(self.balance, 0, 0)

    def add_rows(self, rows: sp.spmatrix, lower: Array | float, upper: Array | float) -> None:
        """Bound sums of the unknowns; `rows` may leave out the turns."""
        count = rows.shape[0]
        rows = sp.csr_matrix(rows @ self._gather[: rows.shape[1]])
        bounds = (np.full(count, bound, float) for bound in (lower, upper))
        self._highs.addRows(count, *bounds, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)

    def aim_at(self, ideal: Array, weights: Array) -> None:
        """Minimise the sum of weights · (count - ideal)², and the prices of the turns."""
        self._ideal = ideal
        self._weights = weights
        floor = np.floor(ideal)
        wide = np.ceil(PIECE_WIDTH * ideal + 1e-9)  # at least 1
        self._set_knots([floor - wide, floor, floor + 1, floor + 1 + wide, floor + 2 + 3 * wide])

    def _set_knots(self, knots: list[Array]) -> None:
        """Make the squared error linear between 0 and these counts, and beyond the last."""
        ideal = self._ideal[:, None]
        self._knots = np.stack([np.zeros(self.arcs), *knots], 1).clip(min=0)
        self._widths = np.diff(self._knots, append=np.inf)
        ends = self._knots + np.minimum(self._widths, LAST_PIECE_EDGES + LAST_PIECE_FACTOR * ideal)
        slopes = self._weights[:, None] * (self._knots + ends - 2 * ideal)
        costs = np.concatenate([slopes.ravel(), self._prices])
        self._highs.changeColsCost(len(self._columns), self._columns, costs)
        self._set_bounds(self.least)

    def _set_bounds(self, least: Array) -> None:
        filled = (least[: self.arcs, None] - self._knots).clip(0, self._widths)
        lower = np.concatenate([filled.ravel(), least[self.arcs :]])
        upper = np.concatenate([self._widths.ravel(), np.where(self._may_turn, np.inf, 0)])
        self._highs.changeColsBounds(len(self._columns), self._columns, lower, upper)
        self._bounded_by = least.copy()

    def solve(self) -> Array | None:
        """Whole numbers that leave each turn a vertex inside its rectangle, or None."""
        values = self._solve_integer()
        rounds = 0
        while values is not None:
            has_turns = np.repeat(values[self.arcs :].reshape(-1, 4).any(1), 4)
            cramped = np.flatnonzero(has_turns & (self.straight @ values < FEWEST_STRAIGHT))
            if not len(cramped):
                break
            self.add_rows(self.straight[cramped], FEWEST_STRAIGHT, np.inf)
            rounds += 1
            is_slow = rounds >= FREE_ROUNDS and self.arcs > MANY_ARCS
            settled = self._solve_with_turns(has_turns) if is_slow else None
            is_cheap = settled is not None and settled.sum() < SETTLING * values.sum()
            values = settled if is_cheap else self._solve_integer()
        return values

    def solve_lp(self, least: Array) -> Array | None:
        """The best real solution above the floors `least`, or None if there is none."""
        if not np.array_equal(least, self._bounded_by):
            self._set_bounds(least)
        self._highs.run()
        if self._highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
            return None
        return self._gather @ np.array(self._highs.getSolution().col_value)

    def _solve_with_turns(self, may_turn: Array) -> Array | None:
        """With only the turns in the mask (4r,)."""
        before = self._may_turn
        self._may_turn = may_turn
        self._set_bounds(self.least)
        values = self._solve_integer()
        self._may_turn = before
        self._set_bounds(self.least)
        return values

    def _solve_integer(self) -> Array | None:
        """Whole numbers, or None if there are none.

        Each unknown is in two rows, so the relaxation's corners are whole or half (Heistermann et
        al. 2023). Diving takes a few warm simplex steps each time, and nearly always ends soon.
        """
        values = self._dive(self.least.copy())
        for may_shrink in (True, False):
            if values is not None and _is_fractional(values).any():
                values = self._dive_by_twos(values, may_shrink)
        if values is None:
            return None
        # Any solution can be scaled up.
        for factor in (1, 2, 3, 4):
            if not _is_fractional(factor * values).any():
                return np.round(factor * values).astype(np.int64)
        return None

    def _dive(self, least: Array) -> Array | None:
        """Solve, raise the floors `least` of some fractions to the next integer, and repeat."""
        ideal = np.pad(self._ideal, (0, len(self._prices)), constant_values=-TURN_RELUCTANCE)
        for _ in range(FEW_DIVES if self.arcs > MANY_ARCS else MOST_DIVES):
            values = self.solve_lp(least)
            if values is None or not len(fractions := np.flatnonzero(_is_fractional(values))):
                break
            # Raise one in each group of fractions that share rows. The others follow it.
            count = len(fractions)
            links = self.balance[:, fractions].tocoo()
            group = components(count + links.shape[0], links.col, count + links.row)[:count]
            raised = fractions[is_lowest_in_group(group, (np.ceil(values) - ideal)[fractions])]
            least[raised] = np.ceil(values[raised])
        return values

    def _dive_by_twos(self, values: Array, may_shrink: bool) -> Array | None:
        """From a point that is off balance by even amounts, steps of two reach whole corners.

        Sums that have a least value can spoil that, but not if no count shrinks.
        """
        is_arc = np.arange(len(values)) < self.arcs
        point = np.ceil(values - TOLERANCE)
        # An edge more costs nothing where a count was in doubt, and little on a long arc.
        costs = np.where(_is_fractional(values), 0, 1 / (point + 1)) + ~is_arc
        may_rise = np.concatenate([np.ones(self.arcs, bool), self._may_turn])
        point += parity_fix(self.balance, point, costs, may_rise)

        least = np.maximum(self.least, (values > TOLERANCE) & is_arc)
        least = least + (point - least) % 2 if may_shrink else np.maximum(least, point)
        self._set_knots([np.maximum(point + step, least)[is_arc] for step in STEPS_OF_TWO])
        found = self._dive(least)
        self.aim_at(self._ideal, self._weights)
        return found


def _is_fractional(values: Array) -> Array:
    return abs(values - np.round(values)) > TOLERANCE
