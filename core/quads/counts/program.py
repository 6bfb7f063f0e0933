"""The integer program that gives each arc of a T-mesh a whole number of edges (Lyon et al. 2021).

Opposite sides of a rectangle are equal, but for *turns*: rows of quads that come in by one side
and leave by the next, at the price of a pair of poles. They make the program always feasible.
"""

import highspy
import numpy as np
import scipy.sparse as sp

from ...numerics.arrays import Array, Graph, components, ranks, spanning_forest, sum_below

# A count's squared error is linear on this many stretches, and exact at the nearest integers.
STRETCHES = 6
# By now a dive is only chasing a half round the surface.
MOST_DIVES = 25
# Past this many arcs a dive is slow, and the steps of two that end it hardly show.
MANY_ARCS, FEW_DIVES = 2500, 6
# There, turns dodge into other cramped rectangles for this many rounds. Then they stay where they
# are, unless that takes this many times the edges.
FREE_ROUNDS, SETTLING = 2, 1.1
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
        self._may_turn = np.repeat(np.isfinite(turn_prices), 4)
        self._prices = np.repeat(np.nan_to_num(turn_prices, posinf=0), 4)
        copies = sp.kron(sp.identity(self.arcs), np.ones((1, STRETCHES)))
        self._gather = sp.block_diag([copies, sp.identity(4 * rectangles)], format="csr")
        self._highs = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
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
        self._ideal, self._weights = ideal, weights
        floor, wide = np.floor(ideal), np.ceil(0.2 * ideal + 1e-9)
        self._set_knots([floor - wide, floor, floor + 1, floor + 1 + wide, floor + 2 + 3 * wide])

    def _set_knots(self, knots: list[Array]) -> None:
        self._knots, ideal = (
            np.stack([0 * self._ideal, *knots], 1).clip(min=0),
            self._ideal[:, None],
        )
        self._widths = np.diff(self._knots, append=np.inf)
        ends = self._knots + np.minimum(self._widths, 8 + 4 * ideal)
        slopes = self._weights[:, None] * (self._knots + ends - 2 * ideal)
        costs = np.concatenate([slopes.ravel(), self._prices])
        self._highs.changeColsCost(len(self._columns), self._columns, costs)
        self._set_bounds(self.least)

    def _set_bounds(self, least: Array) -> None:
        filled = (least[: self.arcs, None] - self._knots).clip(0, self._widths)
        lower = np.concatenate([filled.ravel(), least[self.arcs :]])
        upper = np.concatenate([self._widths.ravel(), np.where(self._may_turn, np.inf, 0)])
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

    def solve(self) -> Array | None:
        """Whole numbers that leave each turn a vertex inside its rectangle, or None."""
        values, rounds = self._whole(), 0
        while values is not None:
            has_turns = np.repeat(values[self.arcs :].reshape(-1, 4).any(1), 4)
            if not len(cramped := np.flatnonzero(has_turns & (self.straight @ values < 2))):
                break
            self.add_rows(self.straight[cramped], 2, np.inf)
            rounds += 1
            is_slow = rounds >= FREE_ROUNDS and self.arcs > MANY_ARCS
            settled = self._whole_within(has_turns) if is_slow else None
            is_cheap = settled is not None and settled.sum() < SETTLING * values.sum()
            values = settled if is_cheap else self._whole()
        return values

    def _whole_within(self, may_turn: Array) -> Array | None:
        """With only the turns in the mask (4r,)."""
        before, self._may_turn = self._may_turn, may_turn
        self._set_bounds(self.least)
        values, self._may_turn = self._whole(), before
        self._set_bounds(self.least)
        return values

    def _whole(self) -> Array | None:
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
        multiples = (factor * values for factor in (1, 2, 3, 4))
        return next(
            (np.round(one).astype(np.int64) for one in multiples if not _is_fractional(one).any()),
            None,
        )

    def _dive(self, least: Array) -> Array | None:
        wish = np.pad(self._ideal, (0, len(self._prices)), constant_values=-9)
        for _ in range(FEW_DIVES if self.arcs > MANY_ARCS else MOST_DIVES):
            values = self.relaxed(least)
            if values is None or not len(open_ones := np.flatnonzero(_is_fractional(values))):
                break
            # One count for each tangle of fractions; the others of that tangle follow it.
            links, count = self.balance[:, open_ones].tocoo(), len(open_ones)
            tangle = components(count + links.shape[0], links.col, count + links.row)[:count]
            raised = open_ones[ranks(tangle, (np.ceil(values) - wish)[open_ones]) == 0]
            least[raised] = np.ceil(values[raised])
        return values

    def _dive_by_twos(self, values: Array, may_shrink: bool) -> Array | None:
        """From a point that is off balance by even amounts, steps of two reach whole corners.

        Sums that have a least value can spoil that, but not if no count shrinks.
        """
        point = np.ceil(values - 1e-6)
        point += self._evening(point, np.where(_is_fractional(values), 0, 1 / (point + 1)))
        least = np.maximum(self.least, (values > 1e-6) & (np.arange(len(point)) < self.arcs))
        least = least + (point - least) % 2 if may_shrink else np.maximum(least, point)
        arcs, ideal, weights = slice(self.arcs), self._ideal, self._weights
        self._set_knots([np.maximum(point[arcs] + step, least[arcs]) for step in (-4, -2, 0, 2, 6)])
        found = self._dive(least)
        self.aim_at(ideal, weights)
        return found

    def _evening(self, point: Array, costs: Array) -> Array:
        """0 or 1 to add to each unknown so that every row is even: paths that pair the odd ones."""
        links, count = self.balance.tocsc(), self.balance.shape[0] + 1
        links.data %= 2
        links.eliminate_zeros()
        uses = np.diff(links.indptr) * np.pad(self._may_turn, (self.arcs, 0), constant_values=True)
        # An arc on the boundary is in one row only, and leads to a node that may stay odd.
        edges = np.flatnonzero(uses)
        one = 1 + links.indices[links.indptr[edges]]
        other = (1 + links.indices[links.indptr[edges + 1] - 1]) * (uses[edges] > 1)
        costs = costs[edges] + (edges >= self.arcs)
        forest = np.flatnonzero(spanning_forest(count, one, other, costs))
        roots = np.unique(components(count, one, other), return_index=True)[1]
        _, parent, above, _ = Graph(
            count, one[forest], other[forest], np.ones(len(forest))
        ).shortest_paths(roots)
        is_odd = sum_below(parent, np.append(0, self.balance @ point % 2)) % 2 == 1
        return np.bincount(edges[forest[above[is_odd & (parent >= 0)]]], minlength=len(point))


def _is_fractional(values: Array) -> Array:
    return abs(values - np.round(values)) > 1e-6
