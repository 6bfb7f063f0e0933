"""The integer program that gives each arc of a T-mesh a whole number of edges (Lyon et al. 2021).

Opposite sides of a rectangle are equal, but for *turns*: rows of quads that come in by one side
and leave by the next, at the price of a pair of poles. They make the program always feasible.
"""

import highspy
import numpy as np
import scipy.sparse as sp

from ..arrays import Array, components, ranks

# A count's squared error is linear on this many stretches, and exact at the nearest integers.
STRETCHES = 6
# Relaxation evens out far more than the last tenth of this objective would.
MIP_GAP = 0.1
MOST_NODES = 50
MOST_DIVES = 200
# The turn at a rectangle's corner j adds an edge to its sides j - 1 and j.
TURN_SIDES = np.eye(4) + np.roll(np.eye(4), 1, 1)


class Program:
    """The unknowns are the counts of the arcs, then the four turns of each rectangle.

    `side_sums` (4r, a) adds up the sides. `turn_prices` (r,) may be infinite.
    """

    def __init__(self, side_sums: sp.csr_matrix, turn_prices: Array) -> None:
        self.arcs, rectangles = side_sums.shape[1], len(turn_prices)
        # Each side without its turns: the rows that go straight across.
        turns = sp.kron(sp.identity(rectangles), TURN_SIDES)
        self.straight = sp.hstack([side_sums, -turns], format="csr")
        first = np.flatnonzero(np.arange(4 * rectangles) % 4 < 2)
        self.balance = self.straight[first] - self.straight[first + 2]
        self.balance.eliminate_zeros()
        self.least = np.zeros(self.straight.shape[1])
        self._prices = np.repeat(turn_prices, 4)
        copies = sp.kron(sp.identity(self.arcs), np.ones((1, STRETCHES)))
        self._gather = sp.block_diag([copies, sp.identity(4 * rectangles)], format="csr")
        self._highs = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("mip_rel_gap", MIP_GAP)
        self._highs.setOptionValue("mip_max_nodes", MOST_NODES)
        self._columns = np.arange(self._gather.shape[1], dtype=np.int32)
        self._highs.addVars(len(self._columns), 0.0 * self._columns, 0.0 * self._columns)
        self.add_rows(self.balance, 0, 0)

    def add_rows(self, rows: sp.spmatrix, lower: Array | float, upper: Array | float) -> None:
        """Bound sums of the unknowns; `rows` may leave out the turns."""
        rows, count = sp.csr_matrix(rows @ self._gather[: rows.shape[1]]), rows.shape[0]
        bounds = (np.full(count, bound, float) for bound in (lower, upper))
        self._highs.addRows(count, *bounds, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)

    def aim_at(self, ideal: Array, weights: Array) -> None:
        """Minimise the sum of weights · (count - ideal)², and the prices of the turns."""
        floor, wide = np.floor(ideal), np.ceil(0.2 * ideal + 1e-9)
        knots = [0 * floor, floor - wide, floor, floor + 1, floor + 1 + wide, floor + 2 + 3 * wide]
        self._knots = np.stack(knots, 1).clip(min=0)
        self._widths = np.diff(self._knots, append=np.inf)
        ends = self._knots + np.minimum(self._widths, 8 + 4 * ideal[:, None])
        slopes = weights[:, None] * (self._knots + ends - 2 * ideal[:, None])
        self._costs = np.concatenate([slopes.ravel(), np.nan_to_num(self._prices, posinf=0)])
        self._highs.changeColsCost(len(self._columns), self._columns, self._costs)
        self._set_bounds(self.least)

    def _set_bounds(self, least: Array) -> None:
        filled = (least[: self.arcs, None] - self._knots).clip(0, self._widths)
        lower = np.concatenate([filled.ravel(), least[self.arcs :]])
        upper = np.concatenate([self._widths.ravel(), np.where(np.isinf(self._prices), 0, np.inf)])
        self._highs.changeColsBounds(len(self._columns), self._columns, lower, upper)
        self._bounded = least.copy()

    def relaxed(self, least: Array | None = None) -> Array | None:
        """The best real solution, or None if there is none."""
        least = self.least if least is None else least
        if not np.array_equal(least, self._bounded):
            self._set_bounds(least)
        self._highs.run()
        if self._highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
            return None
        values = np.array(self._highs.getSolution().col_value)
        return self._gather @ values

    def solve(self, ideal: Array) -> Array | None:
        """Whole numbers: by diving through the relaxation, else by branch and bound.

        Raising a count keeps a solution, since any solution can be scaled up. The dive takes a few
        warm simplex steps each time, a tenth of the time that branching does.
        """
        least, wish = self.least.copy(), np.pad(ideal, (0, len(self._prices)), constant_values=-9)
        for _ in range(MOST_DIVES):
            if (values := self.relaxed(least)) is None:
                return None
            open_ones = np.flatnonzero(abs(values - np.round(values)) > 1e-6)
            if not len(open_ones):
                return np.round(values).astype(np.int64)
            # One count for each tangle of fractions; the others of that tangle follow it.
            links = self.balance[:, open_ones].tocoo()
            tangle = components(
                len(open_ones) + links.shape[0], links.col, len(open_ones) + links.row
            )
            excess = (np.ceil(values) - wish)[open_ones]
            raised = open_ones[ranks(tangle[: len(open_ones)], excess) == 0]
            least[raised] = np.ceil(values[raised])
        return self._branch_and_bound()

    def _branch_and_bound(self) -> Array | None:
        count = len(self._columns)
        self._highs.changeColsIntegrality(count, self._columns, np.ones(count, np.uint8))
        found = self.relaxed()
        self._highs.changeColsIntegrality(count, self._columns, np.zeros(count, np.uint8))
        return None if found is None else np.round(found).astype(np.int64)
