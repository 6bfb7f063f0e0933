"""Chooses constraints under which face loops close and poles line up, instead of winding on.

Each is one more linear equation on the counts. They are taken greedily, by what they gain over what
they cost in distortion. This step follows no paper.
"""

import numpy as np
import scipy.sparse as sp

from ...numerics.arrays import Array, dots, groups
from ...numerics.blas import product
from ..trace.tmesh import TMesh
from .constraints import Floors, LoopConstraints, equation_in
from .lattice import DECIDED, Estimate
from .rays import Rays

# The work grows as the cube of a part's arcs. Past this many, it would take longer than all else.
MOST_ARCS = 1300
# In √area: how long a loop gets if nothing closes it.
OPEN_LOOP = 60.0
# In √area: how far rays look for their own start in successive rounds.
LOOP_REACHES = (1.5, 3.0, 5.0, 7.5, 11.0)
# A round has this many rays, or so many for each source if that is more.
FEWEST_RAYS = 250
RAYS_PER_SOURCE = 3
# The squared error that it is worth to make all loops e times shorter, on a usual mesh.
LOOP_WORTH = 2000.0
USUAL_QUADS = 4000
# That worth grows as this power of the number of quads.
WORTH_POWER = 0.75
# Uneven quads show more between creases, so each √area of curves divides it by this much more.
CURVE_DISCOUNT = 0.4
# The squared error that it is worth to make one line end on a pole.
POLE_WORTH = 0.6
# In √area: how far such a line looks for the pole, in each of so many rounds.
POLE_REACH = 1.0
POLE_ROUNDS = 2
# Rounding one count at a time costs about this many times what the lattice's volume promises.
ROUNDING_OVERHEAD = 45.0
# A real count may fall this far below its floor, since rounding mends that.
FLOOR_TOLERANCE = 0.2
# Two equations are the same if their fingerprints agree to one part in this many.
FINGERPRINT_SCALE = 1e5


def choose_constraints(
    tmesh: TMesh,
    counts: Array,
    has_turns: Array,
    ideal: Array,
    parts: list[tuple[LoopConstraints, Floors]],
) -> None:
    """Add equations to the constraints of each of the `parts`, which keep to its floors."""
    rays = Rays(tmesh, has_turns)
    selectors = [_Selector(loops, counts, ideal, floors) for loops, floors in parts]
    widths = tmesh.by_rectangle(counts.astype(float))
    quad_count = max(float(dots(widths[:, 0], widths[:, 1])), 1.0)
    root_area = quad_count**0.5

    # Close the face loops that come back beside their start, the short ones first.
    ray_count = max(FEWEST_RAYS, RAYS_PER_SOURCE * len(tmesh.sources))
    worth = LOOP_WORTH * (quad_count / USUAL_QUADS) ** WORTH_POWER / ray_count
    worth /= 1 + CURVE_DISCOUNT * ideal[tmesh.on_curve].sum() / root_area
    for number, reach in enumerate(LOOP_REACHES):
        phase = (number + 0.5) / len(LOOP_REACHES)
        rows, lengths = rays.bands(
            _real_counts(selectors, counts), ray_count, reach * root_area, phase
        )
        gains = worth * np.log(OPEN_LOOP * root_area / np.maximum(lengths, 1))
        _offer(selectors, rows, gains)

    # Line up the poles whose lines just miss each other.
    for _ in range(POLE_ROUNDS):
        rows = rays.near_misses(_real_counts(selectors, counts), POLE_REACH * root_area)
        _offer(selectors, rows, np.full(rows.shape[0], POLE_WORTH))


def _real_counts(selectors: list["_Selector"], counts: Array) -> Array:
    """The best under the constraints so far. Parts without a selector keep their `counts`."""
    real = counts.astype(float)
    for selector in selectors:
        real[selector.arcs] = selector.real_counts
    return real


def _offer(selectors: list["_Selector"], rows: sp.csr_matrix, gains: Array) -> None:
    """Hand each equation to the selector of its part."""
    selector_of_arc = np.full(rows.shape[1], -1)
    for number, selector in enumerate(selectors):
        selector_of_arc[selector.arcs] = number
    used = np.flatnonzero(np.diff(rows.indptr))
    owner = selector_of_arc[rows.indices[rows.indptr[used]]]
    for own in groups(owner):
        if owner[own[0]] >= 0:
            selector = selectors[owner[own[0]]]
            selector.offer(rows[used[own]][:, selector.arcs], gains[used[own]])


class _Selector:
    """Selects the equations of one part, and keeps the best real counts under those so far."""

    def __init__(self, loops: LoopConstraints, counts: Array, ideal: Array, floors: Floors) -> None:
        self.arcs = loops.arcs
        self._loops = loops
        self._least = floors.least
        self._estimate = loops.solutions(counts[self.arcs], ideal[self.arcs], floors)[1]
        self._hold_floors(self._estimate, np.inf)

    @property
    def real_counts(self) -> Array:
        return self._estimate.values[: len(self.arcs)].clip(min=0)

    def offer(self, rows: sp.csr_matrix, gains: Array) -> None:
        """Take the equations `rows` one by one, the most profitable first, while any pays."""
        count = len(self.arcs)
        rows, gains = self._merged(rows, gains)
        directions = self._estimate.directions(rows @ self._estimate.spread.T[:count])
        waiting = np.arange(len(gains))
        while len(waiting):
            # An equation costs the error of meeting it, and coarser rounding from then on.
            misses = (rows @ self._estimate.values[:count])[waiting]
            variances = dots(directions, directions)
            is_open = variances > DECIDED
            variances = np.maximum(variances, DECIDED)
            rounding = ROUNDING_OVERHEAD * np.maximum(self._estimate.coarsening(variances), 0)
            profits = (gains[waiting] - (misses**2 / variances + rounding)) * is_open
            best = int(profits.argmax())
            if profits[best] <= 0:
                return

            trial = self._estimate.copy()
            trial.shift(directions[best], -misses[best])
            if self._hold_floors(trial, profits[best]):
                directions = trial.directions(directions, len(self._estimate.held))
                self._estimate = trial
                self._loops.equations.append(equation_in(rows, waiting[best]))
            profits[best] = 0
            waiting = waiting[profits > 0]
            directions = directions[profits > 0]

    def _merged(self, rows: sp.csr_matrix, gains: Array) -> tuple[sp.csr_matrix, Array]:
        """One of each set of equations that mean the same, with all their gains.

        Rays of one band give sums that differ, but not under the balance. So they are compared by
        their value at an arbitrary solution.
        """
        count = len(self.arcs)
        estimate = self._estimate
        arbitrary = estimate.directions(np.cos(np.arange(len(estimate.spread))))
        values = rows @ (estimate.values + product(estimate.spread.T, arbitrary))[:count]
        fingerprint = np.round(FINGERPRINT_SCALE * abs(values))
        _, once, same = np.unique(fingerprint, return_index=True, return_inverse=True)
        return rows[once], np.bincount(same, gains, len(once))

    def _hold_floors(self, estimate: Estimate, budget: float) -> bool:
        """Hold each value that falls below its floor on it. False if that costs too much."""
        while True:
            entry = int((estimate.values - self._least).argmin())
            lack = self._least[entry] - estimate.values[entry]
            if lack < FLOOR_TOLERANCE:
                return True
            direction = estimate.directions(estimate.spread[:, entry])
            variance = dots(direction, direction)
            if variance < DECIDED or (budget := budget - lack**2 / variance) < 0:
                return False
            estimate.shift(direction, lack)
