"""Whole counts of one part under loop constraints.

A linear program under those equations has no whole corners any more, so the counts are rounded one
by one on the lattice of whole solutions.
"""

import logging
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from ...numerics.arrays import Array, Graph, components, dots
from .lattice import DECIDED, Estimate, Lattice

# Rounding is tried this often, with the counts that fell below their floors going first next time.
ROUNDINGS = 2
# In edges: more than any count is above its floor, which puts those at the head of the queue.
URGENCY = 1e3
# If all of them fail, this share of the equations is kept.
KEPT_AFTER_FAILURE = 0.75
# Rounding pays this for each edge by which it pushes another count below its floor.
BELOW_FLOOR_PRICE = 30.0

_log = logging.getLogger(__name__)


class Floors(NamedTuple):
    """`sums` (k, a) of the counts, and the `least` value (k,) of each."""

    sums: sp.csr_matrix
    least: Array


class Equation(NamedTuple):
    """The sum of the counts at `entries` times the whole `factors` is zero."""

    entries: Array
    factors: Array


def equation_in(rows: sp.csr_matrix, row: int) -> Equation:
    own = slice(rows.indptr[row], rows.indptr[row + 1])
    return Equation(rows.indices[own], rows.data[own].astype(np.int64))


class LoopConstraints:
    """The `equations` on the `arcs` of one part, in the order in which they were chosen.

    Its counts also keep the sums `balance`, and their squared errors have these `weights`.
    """

    def __init__(self, balance: sp.csr_matrix, arcs: Array, weights: Array) -> None:
        self.arcs = arcs
        self.equations: list[Equation] = []
        self._weights = weights
        self._balance = balance
        self._basis = _balanced_basis(balance)
        self._lattices: dict[tuple[int, bytes], Lattice] = {}

    def keep(self, share: float) -> None:
        """Give up the equations that were chosen last."""
        del self.equations[int(share * len(self.equations)) :]
        self._lattices.clear()

    def solutions(self, counts: Array, ideal: Array, floors: Floors) -> tuple[Lattice, Estimate]:
        """All whole solutions with the balance of `counts`, and the real one nearest to `ideal`.

        Both have an entry for each of the floors' sums, of which the first are the counts.
        """
        lattice = self._lattice(counts)
        sums = floors.sums.astype(np.int64)
        lattice = Lattice(sums @ lattice.point, (sums @ lattice.basis.T).T)
        return lattice, Estimate.nearest(lattice, ideal, self._weights)

    def changes(self, counts: Array) -> list[Array]:
        """Bases of the changes to `counts` that keep the balance, and of those that keep all."""
        return [self._basis, self._lattice(counts).basis]

    def rounded(self, counts: Array, ideal: Array, floors: Floors) -> Array:
        """Counts with the balance of `counts`. Equations are given up until the floors hold."""
        while self.equations:
            lattice, estimate = self.solutions(counts, ideal, floors)
            urgency = np.zeros(len(floors.least))
            for _ in range(ROUNDINGS):
                found = _round(lattice.copy(), estimate.copy(), floors.least, urgency)
                if (found >= floors.least).all():
                    return found[: len(counts)]
                urgency[found < floors.least] = urgency.max() + URGENCY
            _log.debug("Giving up some of %d loop constraints", len(self.equations))
            self.keep(KEPT_AFTER_FAILURE)
        return counts

    def _lattice(self, counts: Array) -> Lattice:
        """Of `counts`, only the balance matters, which stays while the edge length is sought."""
        key = len(self.equations), (self._balance @ counts).tobytes()
        if key not in self._lattices:
            lattice = self._lattices[key] = Lattice(counts, self._basis)
            for equation in self.equations:
                lattice.impose(*equation)
        return self._lattices[key]


def _balanced_basis(balance: sp.csr_matrix) -> Array:
    """A basis of the whole changes of the counts that keep all the sums `balance`.

    Most arcs are in two sums, and so link them. The arcs of a spanning forest can make up for a
    change of any other, in all sums but those at its roots.
    """
    rows = balance[np.diff(balance.indptr) > 0]
    columns = rows.tocsc()
    sum_count, arc_count = rows.shape
    is_link = (np.diff(columns.indptr) == 2) & (abs(rows).T @ np.ones(sum_count) == 2)
    links = np.flatnonzero(is_link)
    first, second = columns[:, links].indices.reshape(-1, 2).T
    roots = np.unique(components(sum_count, first, second), return_index=True)[1]
    link_above = Graph(sum_count, first, second, np.ones(len(links))).shortest_paths(roots)[2]

    # A vector for each arc outside the forest.
    below = rows[link_above >= 0].tocsc()
    forest = links[link_above[link_above >= 0]]
    others = np.setdiff1d(np.arange(arc_count), forest)
    basis = np.equal.outer(others, np.arange(arc_count)).astype(np.int64)
    if len(forest):
        basis[:, forest] = -np.rint(splu(below[:, forest]).solve(below[:, others].toarray())).T

    lattice = Lattice(np.zeros(arc_count, np.int64), basis)
    for root in roots:
        lattice.impose(*equation_in(rows, root))
    return lattice.basis


def _round(lattice: Lattice, estimate: Estimate, least: Array, urgency: Array) -> Array:
    """Fix one value after another, as Babai's (1986) nearest planes do. Uses up both arguments.

    The values nearest their floors go first, and the long arcs take up what that leaves over.
    """
    variance = (estimate.spread**2).sum(0)
    while len(lattice.basis):
        # Choose the value, and see in what steps it can still change.
        slack = np.where(variance > DECIDED, estimate.values - least - urgency, np.inf)
        entry = int(slack.argmin())
        step = lattice.isolate(np.array([entry]), np.ones(1, np.int64))
        if not step:
            break
        direction = estimate.directions(estimate.spread[:, entry])
        response = estimate.response(direction)
        own_variance = dots(direction, direction)
        variance -= response**2 * own_variance

        # Of the three nearest steps, take the cheapest for itself and for the others' floors.
        wanted = max(estimate.values[entry], least[entry])
        times = round((wanted - lattice.point[entry]) / step) + np.arange(-1, 2)
        amounts = lattice.point[entry] + times * step - estimate.values[entry]
        below = np.maximum(least - estimate.values - amounts[:, None] * response, 0)
        floor_costs = dots(below, below / (variance + 1 / BELOW_FLOOR_PRICE**2))
        best = (amounts**2 / own_variance + floor_costs).argmin()
        estimate.shift(direction, amounts[best], response)
        lattice.settle(int(times[best]))
    return lattice.point
