"""Mixed-integer quadratic programs, by branch and bound over HiGHS's convex QP solver.

HiGHS refuses a quadratic objective with integer variables, so it solves only the relaxations.
"""

import heapq
from dataclasses import dataclass
from functools import cache

import highspy
import numpy as np
import scipy.sparse as sp
from scipy.linalg import inv

from .arrays import TINY, Array, dots, lowest, norms
from .blas import eigenpairs, gram_matrix, product
from .lattice import NearestPlane

# Close cones make the Hessian nearly singular; this share of its mean diagonal keeps it convex.
RIDGE = 1e-9
INTEGRALITY = 1e-6
# Rounding decides this many of the closest calls together, within this many nodes.
MOST_ROUNDED = 32
ROUNDING_NODES = 40
# How far from the nearest integer rounding looks.
ROUNDING_REACH = 3
# For this few variables it tries every point.
MOST_ENUMERATED = 4


@dataclass(frozen=True)
class Miqp:
    """Minimise xᵀ hessian x + 2 gradientᵀ x over the integers in [lower, upper] with rows x = 0.

    x is a change to a known solution, so x = 0 must be feasible. The result is never worse.
    """

    hessian: Array
    gradient: Array
    lower: Array
    upper: Array
    rows: Array

    def value(self, x: Array) -> float:
        return float(x @ product(self.hessian, x) + 2 * self.gradient @ x)


def solve_miqp(problem: Miqp, node_limit: int) -> Array:
    """The best integer point found in `node_limit` relaxations; optimal if they were enough."""
    best = _descend(problem, np.zeros(len(problem.gradient), int))
    if not len(best):
        return best
    relaxation = _Relaxation(problem)
    # A node is (its parent's bound, a tie-breaker, lower, upper).
    queue = [(-np.inf, 0, problem.lower, problem.upper)]
    dive = None
    for node in range(1, node_limit + 1):
        if dive is None and (not queue or queue[0][0] >= problem.value(best)):
            break
        _, _, lower, upper = dive or heapq.heappop(queue)
        dive = None
        x = relaxation.solve(lower, upper)
        if x is None or problem.value(x) >= problem.value(best):
            continue
        rounded = _round(problem, x)
        if rounded is not None:
            best = min(best, _descend(problem, rounded), key=problem.value)
        fraction = x - np.round(x)
        if abs(fraction).max() < INTEGRALITY:
            continue
        branch = (abs(fraction) * (abs(fraction) >= INTEGRALITY) * relaxation.stiffness).argmax()
        below, above = upper.copy(), lower.copy()
        below[branch] = np.floor(x[branch])
        above[branch] = np.ceil(x[branch])
        down, up = (problem.value(x), node, lower, below), (problem.value(x), node, above, upper)
        dive, other = (down, up) if fraction[branch] > 0 else (up, down)
        heapq.heappush(queue, other)
    return best


def nearest_integers(metric: Array, target: Array) -> Array:
    """Integers r of least (r - target)ᵀ metric (r - target). The MIQP decides the close calls."""
    turns = np.round(target)
    if len(target) <= MOST_ENUMERATED:
        offsets = _box(len(target)) + (turns - target)
        return turns + _box(len(target))[dots(product(offsets, metric), offsets).argmin()]

    # Start from the nearest plane, which is the answer if no other point can be as near.
    values, axes = eigenpairs(metric)
    root = axes * np.sqrt(abs(values))
    plane = NearestPlane(root[None])
    starts = np.array([turns, np.round(target - plane.remainders(target[None])[0])])
    distances = norms(product(starts - target, root))
    turns = starts[distances.argmin()]
    if 2 * distances.min() <= plane.least_spacing[0]:
        return turns

    active = lowest(-abs(turns - target), MOST_ROUNDED)
    gradient = metric @ (turns - target)
    reach = np.full(len(active), ROUNDING_REACH)
    free = np.zeros((0, len(active)), int)
    problem = Miqp(metric[np.ix_(active, active)], gradient[active], -reach, reach, free)
    turns[active] += solve_miqp(problem, ROUNDING_NODES)
    return turns


@cache
def _box(count: int) -> Array:
    return np.indices((2 * ROUNDING_REACH + 1,) * count).reshape(count, -1).T - ROUNDING_REACH


def _round(problem: Miqp, x: Array) -> Array | None:
    """A nearby feasible point: restore each row by rounding its closest calls the other way."""
    rounded = np.round(x).astype(int)
    for row in problem.rows:
        for _ in range(len(x)):
            excess = row @ rounded
            step = -np.sign(excess * row).astype(int)
            fits = (step != 0) & (abs(row) <= abs(excess))
            fits &= (rounded + step >= problem.lower) & (rounded + step <= problem.upper)
            if not fits.any():
                break
            closest = np.where(fits, abs(rounded + step - x), np.inf).argmin()
            rounded[closest] += step[closest]
    return None if (problem.rows @ rounded).any() else rounded


def _descend(problem: Miqp, x: Array) -> Array:
    """Local search: raise one variable and lower another while that helps."""
    # A spare variable that costs nothing and is in no row turns single steps into pairs.
    count = len(x)
    hessian = np.zeros((count + 1, count + 1))
    rows = np.zeros((len(problem.rows), count + 1))
    hessian[:count, :count] = problem.hessian
    rows[:, :count] = problem.rows
    lower = np.append(problem.lower, -np.inf)
    upper = np.append(problem.upper, np.inf)
    x = np.append(x, 0)
    gradient = np.append(problem.gradient, 0)
    curvature = hessian.diagonal()[:, None] + hessian.diagonal() - 2 * hessian
    curvature[(rows[:, :, None] != rows[:, None]).any(0)] = np.inf
    while True:
        slope = 2 * (product(hessian, x) + gradient)
        rising = np.where(x < upper, slope, np.inf)
        falling = np.where(x > lower, -slope, np.inf)
        change = curvature + rising[:, None] + falling
        raised, lowered = divmod(int(change.argmin()), count + 1)
        if change[raised, lowered] >= -1e-12 * hessian.diagonal().max():
            return x[:count]
        x[raised] += 1
        x[lowered] -= 1


class _Relaxation:
    """One HiGHS model, in which only the bounds change from node to node."""

    def __init__(self, problem: Miqp) -> None:
        count = len(problem.gradient)
        scale = max(problem.hessian.diagonal().mean(), TINY)
        hessian = problem.hessian / scale + RIDGE * np.eye(count)
        # Branching where the relaxation is stiffest raises the bound fastest.
        self.stiffness = inv(hessian + gram_matrix(problem.rows.T * 1.0)).diagonal() ** -0.5
        self._rows = problem.rows
        self._columns = np.arange(count, dtype=np.int32)

        model = highspy.HighsModel()
        lp = model.lp_
        rows = sp.csc_matrix(problem.rows.astype(float))
        lp.num_col_ = count
        lp.num_row_ = rows.shape[0]
        lp.col_cost_ = problem.gradient / scale
        lp.col_lower_ = problem.lower.astype(float)
        lp.col_upper_ = problem.upper.astype(float)
        lp.row_lower_ = lp.row_upper_ = np.zeros(rows.shape[0])
        lp.a_matrix_.start_ = rows.indptr
        lp.a_matrix_.index_ = rows.indices
        lp.a_matrix_.value_ = rows.data
        column, row = np.triu_indices(count)
        model.hessian_.dim_ = count
        model.hessian_.start_ = np.searchsorted(column, np.arange(count + 1)).tolist()
        model.hessian_.index_ = row.tolist()
        model.hessian_.value_ = hessian[row, column].tolist()

        self._highs = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("qp_regularization_value", 0.0)
        # The active-set method can cycle on a degenerate vertex.
        self._highs.setOptionValue("qp_iteration_limit", 100 + 20 * count)
        self._highs.passModel(model)

    def solve(self, lower: Array, upper: Array) -> Array | None:
        """The continuous minimum within the bounds, or None if no point is feasible."""
        self._highs.changeColsBounds(len(lower), self._columns, lower * 1.0, upper * 1.0)
        self._highs.run()
        if self._highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            return None
        x = np.array(self._highs.getSolution().col_value)
        # Short of optimality the last point still serves to branch on, if it is feasible.
        usable = len(x) == len(lower) and np.isfinite(x).all()
        usable = usable and (abs(self._rows @ x) < 1e-4).all()
        return x.clip(lower, upper) if usable else None
