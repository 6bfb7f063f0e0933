"""Chooses counts under which face loops close and poles line up, instead of winding on.

Each such wish is one more linear equation on the counts. They are granted greedily, by what they
gain over what they cost in distortion. A linear program under those equations has no whole corners
any more, so the counts are then rounded one by one on the lattice of whole solutions.
"""

import logging

import numpy as np
import scipy.sparse as sp

from ...numerics.arrays import Array, dots, groups
from ..trace.tmesh import TMesh
from .lattice import DECIDED, Estimate, Lattice
from .rays import Rays

# The work grows as the cube of a part's arcs. Past this many, its loops are short anyway.
MOST_ARCS = 1300
# In √area: how long a loop gets if nothing closes it, and how far rays look in successive rounds.
OPEN_LOOP = 60.0
REACHES = (1.5, 3.0, 4.5, 6.0, 8.0, 10.0, 12.0)
RAYS, RAYS_PER_SOURCE = 500, 3
# The squared error that it is worth to make all loops e times shorter, at this many quads.
LOOP_WORTH, USUAL_QUADS = 2000.0, 4000
# Uneven quads show more between creases, so each √area of curves divides that by this much more.
CURVE_DISCOUNT = 0.4
# The same for one line that ends on a pole, which it must meet within this many √area.
POLE_WORTH, POLE_REACH = 0.6, 1.0
# Rounding one count at a time costs about this many times what the lattice's volume promises.
COARSENESS = 45.0
# A real count may fall this far below its floor, since rounding mends that.
GIVE = 0.2
# Rounding pays this for each edge by which it pushes another count below its floor.
BREACH = 30.0
ROUNDINGS = 2

Floors = tuple[sp.csr_matrix, Array]
_log = logging.getLogger(__name__)


class Closing:
    """The wishes granted on the `arcs` of one part, whose counts keep the sums `balance`."""

    def __init__(self, balance: sp.csr_matrix, arcs: Array, weights: Array) -> None:
        self.arcs, count = arcs, len(arcs)
        free = Lattice(np.zeros(count, np.int64), np.eye(count, dtype=np.int64))
        for row in _rows(balance[np.diff(balance.indptr) > 0]):
            free.impose(*row)
        self._basis, self._weights = free.basis.copy(), weights
        self.granted: list[tuple[Array, Array]] = []

    def start(
        self, counts: Array, ideal: Array, rows: sp.csr_matrix, wishes: int
    ) -> tuple[Lattice, Estimate]:
        """Both have an entry for each of the `rows`, and obey the first so many `wishes`."""
        lattice = Lattice(counts, self._basis)
        for row in self.granted[:wishes]:
            lattice.impose(*row)
        sums = rows.astype(np.int64)
        lattice = Lattice(sums @ lattice.point, (sums @ lattice.basis.T).T)
        return lattice, Estimate.nearest(lattice, ideal, self._weights)

    def rounded(self, counts: Array, ideal: Array, rows: sp.csr_matrix, least: Array) -> Array:
        """Counts with the balance of `counts` that grant as many wishes as they can."""
        while self.granted:
            lattice, estimate = self.start(counts, ideal, rows, len(self.granted))
            urgency = np.zeros(len(least))
            for _ in range(ROUNDINGS):
                found = _round(
                    Lattice(lattice.point, lattice.basis), estimate.copy(), least, urgency
                )
                if (found >= least).all():
                    return found[: len(counts)]
                urgency[found < least] = urgency.max() + 1e3
            _log.debug("Giving up some of %d wishes", len(self.granted))
            del self.granted[len(self.granted) * 3 // 4 :]
        return counts


def _round(lattice: Lattice, estimate: Estimate, least: Array, urgency: Array) -> Array:
    """The values nearest their floors go first, and the long arcs take up what that leaves over."""
    variance, one = (estimate.spread**2).sum(0), np.ones(1, np.int64)
    while len(lattice.basis):
        room = np.where(variance > DECIDED, estimate.values - least - urgency, np.inf)
        entry = int(room.argmin())
        step, direction = lattice.isolate(np.array([entry]), one), estimate.spread[:, entry]
        if not step:
            break
        response, own = estimate.response(direction), dots(direction, direction)
        variance -= response**2 * own
        times = np.round(
            (max(estimate.values[entry], least[entry]) - lattice.point[entry]) / step
        ) + np.arange(-1, 2)
        amounts = lattice.point[entry] + times * step - estimate.values[entry]
        breach = (least - estimate.values - amounts[:, None] * response).clip(min=0)
        costs = amounts**2 / own + (breach**2 / (variance + 1 / BREACH**2)).sum(1)
        estimate.shift(direction, amounts[costs.argmin()], response)
        lattice.settle(int(times[costs.argmin()]))
    return lattice.point


def close_loops(
    tmesh: TMesh,
    counts: Array,
    has_turns: Array,
    ideal: Array,
    work: list[tuple[Closing, Floors]],
) -> None:
    """Fill each closing's `granted`. `work` gives the floors of each."""
    rays, lengths = Rays(tmesh, has_turns), counts.astype(float)
    widths = (tmesh.side_sums @ lengths).reshape(-1, 4)
    quads = max(float(dots(widths[:, 0], widths[:, 1])), 1.0)
    courts = [_Court(closing, counts, ideal, floors) for closing, floors in work]
    court_of_arc = np.full(len(counts), -1)
    for number, court in enumerate(courts):
        court_of_arc[court.arcs] = number
    count = max(RAYS, RAYS_PER_SOURCE * len(tmesh.sources))
    worth = LOOP_WORTH * (quads / USUAL_QUADS) ** 0.75 / count
    worth /= 1 + CURVE_DISCOUNT * ideal[tmesh.on_curve].sum() / quads**0.5
    for number, reach in enumerate([*REACHES, 0, 0]):
        for court in courts:
            lengths[court.arcs] = court.lengths
        if reach:
            rows, gone = rays.bands(
                lengths, count, reach * quads**0.5, (number + 0.5) / len(REACHES)
            )
            gains = worth * np.log(OPEN_LOOP * quads**0.5 / np.maximum(gone, 1))
        else:
            rows = rays.near_misses(lengths, POLE_REACH * quads**0.5)
            gains = np.full(rows.shape[0], POLE_WORTH)
        some = np.flatnonzero(np.diff(rows.indptr))
        owner = court_of_arc[rows.indices[rows.indptr[some]]]
        for own in groups(owner):
            if owner[own[0]] >= 0:
                court = courts[owner[own[0]]]
                court.hear(rows[some[own]][:, court.arcs], gains[some[own]])


class _Court:
    """Hears the wishes for one closing, and keeps the best real counts under those granted."""

    def __init__(self, closing: Closing, counts: Array, ideal: Array, floors: Floors) -> None:
        self._closing, self.arcs, self._least = closing, closing.arcs, floors[1]
        self._estimate = closing.start(counts[self.arcs], ideal[self.arcs], floors[0], 0)[1]
        self._keep_floors(self._estimate, np.inf)

    @property
    def lengths(self) -> Array:
        return self._estimate.values[: len(self.arcs)].clip(min=0)

    def hear(self, rows: sp.csr_matrix, gains: Array) -> None:
        count = len(self.arcs)
        # Rays of one band give sums that differ, but not under the balance.
        mixed = (
            np.cos(np.arange(len(self._estimate.spread)))[:, None]
            * self._estimate.spread[:, :count]
        )
        fingerprint = np.round(1e5 * abs(rows @ (mixed.sum(0) + self._estimate.values[:count])))
        _, once, same = np.unique(fingerprint, return_index=True, return_inverse=True)
        rows, gains = rows[once], np.bincount(same, gains, len(once))
        while len(gains):
            misses = rows @ self._estimate.values[:count]
            directions = rows @ self._estimate.spread[:, :count].T
            variances = dots(directions, directions)
            is_open, variances = variances > DECIDED, variances.clip(min=DECIDED)
            costs = misses**2 / variances + COARSENESS * self._estimate.coarsening(variances).clip(
                min=0
            )
            profits = (gains - costs) * is_open
            best = int(profits.argmax())
            if profits[best] <= 0:
                return
            trial = self._estimate.copy()
            trial.shift(directions[best], -misses[best])
            if self._keep_floors(trial, profits[best]):
                self._estimate = trial
                self._closing.granted += _rows(rows[best])
            profits[best] = 0
            rows, gains = rows[profits > 0], gains[profits > 0]

    def _keep_floors(self, estimate: Estimate, budget: float) -> bool:
        """Hold each value that falls below its floor on it. False if that costs too much."""
        while True:
            entry = (estimate.values - self._least).argmin()
            lack, direction = self._least[entry] - estimate.values[entry], estimate.spread[:, entry]
            if lack < GIVE:
                return True
            variance = dots(direction, direction)
            if variance < DECIDED or (budget := budget - lack**2 / variance) < 0:
                return False
            estimate.shift(direction, lack)


def _rows(matrix: sp.csr_matrix) -> list[tuple[Array, Array]]:
    """The entries and the whole factors of each row."""
    cuts = matrix.indptr[1:-1]
    return list(
        zip(
            np.split(matrix.indices, cuts),
            np.split(matrix.data.astype(np.int64), cuts),
            strict=True,
        )
    )
