"""Undoes folds by random trial steps, since gradients know nothing of the surface's bumps."""

from typing import Protocol

import numpy as np

from ...numerics.arrays import Array, norms
from .folds import FOLDED, FoldTest, thinness

# Each vertex chooses among this many steps, of which the first is to stay.
TRIALS = 16
# The others range between these shares of its edges.
SHORTEST_TRIAL = 0.01
LONGEST_TRIAL = 0.5
# A trial costs e to minus this many times the quality of each of its quads.
STEEPNESS = 5.0
# It also costs this much for the squared log of how much thinner it makes one.
THINNING_PENALTY = 0.2
# After this many rounds the neighbours of a fold move too, in every other round.
ROUNDS_ALONE = 4
# A round has this many turns, in each of which no two movers share a quad: one for each corner.
TURNS = 4
# Added to each mover's lot, so that it beats the zero of those that stay.
LEAST_LOT = 0.01


class Movable(Protocol):
    """Vertices that can be moved, and know which way the surface faces under each quad."""

    points: Array

    def preview(self, vertices: Array, steps: Array) -> Array: ...

    def move(self, steps: Array, vertices: Array) -> None: ...

    def outward(self) -> Array: ...


class FreeVertices:
    """Vertices that may leave the surface, where it is too rough for any convex quad to lie on."""

    def __init__(self, points: Array, outward: Array, max_offset: float) -> None:
        self.points = points.copy()
        self._homes = points
        self._outward = outward
        self._max_offset = max_offset

    def preview(self, vertices: Array, steps: Array) -> Array:
        homes = self._homes[vertices]
        away = self.points[vertices] + steps - homes
        return homes + away / np.maximum(norms(away) / self._max_offset, 1)[:, None]

    def move(self, steps: Array, vertices: Array) -> None:
        self.points[vertices] = self.preview(vertices, steps)

    def outward(self) -> Array:
        return self._outward


class TrialSearch:
    """Seeded, so that the same quads get the same steps."""

    def __init__(self, test: FoldTest) -> None:
        self._test = test
        self._quads = test.quads
        self._rng = np.random.default_rng(0)

    def improve(self, vertices: Movable, is_held: Array, rounds: int, least: float) -> Array:
        """Raise every quad's quality above `least`. Returns the mask of those that stay folded."""
        quads = self._quads
        for done in range(rounds):
            outward = vertices.outward()
            if not (is_poor := self._test.is_below(vertices.points, outward, least)).any():
                return is_poor
            is_mover = np.zeros(len(is_held), bool)
            is_mover[quads[is_poor]] = True
            if done >= ROUNDS_ALONE and done % 2:
                is_mover[quads[is_mover[quads].any(1)]] = True
            self._move_in_turns(vertices, is_mover & ~is_held, outward)
        return self._test.is_below(vertices.points, vertices.outward(), FOLDED)

    def _move_in_turns(self, vertices: Movable, is_waiting: Array, outward: Array) -> None:
        """No two movers of one turn share a quad, so each one's gain is its own."""
        around = np.flatnonzero(is_waiting[self._quads].any(1))
        corners = self._quads[around]
        for _ in range(TURNS):
            lot = (self._rng.random(len(is_waiting)) + LEAST_LOT) * is_waiting
            best_rival = np.zeros(len(lot))
            np.maximum.at(best_rival, corners.ravel(), np.repeat(lot[corners].max(1), 4))
            movers = np.flatnonzero(is_waiting & (lot == best_rival))
            is_waiting[movers] = False
            if len(movers):
                self._take_best_steps(vertices, movers, around, outward)

    def _take_best_steps(
        self, vertices: Movable, movers: Array, around: Array, outward: Array
    ) -> None:
        # An entry for each quad that has a mover: the corner, and which mover it is.
        rows, corner = np.nonzero(np.isin(self._quads[around], movers))
        quad = around[rows]
        mover = np.searchsorted(movers, self._quads[quad, corner])
        corners = vertices.points[self._quads[quad]]

        steps = self._trial_steps(corners, corner, mover)
        points = vertices.preview(np.tile(movers, TRIALS), steps.reshape(-1, 3))
        tried = np.tile(corners, (TRIALS, 1, 1, 1))
        tried[:, np.arange(len(quad)), corner] = points.reshape(steps.shape)[:, mover]
        penalties = self._penalties(tried, outward[quad], quad)
        best = np.array([np.bincount(mover, row) for row in penalties]).argmin(0)
        vertices.move(steps[best, np.arange(len(movers))], movers)

    def _trial_steps(self, corners: Array, corner: Array, mover: Array) -> Array:
        """(TRIALS, movers, 3), mixed from each mover's edges, so thin where its quads are."""
        at = np.arange(len(corner))
        spokes = corners[at[:, None], (corner[:, None] + [1, 3]) % 4] - corners[at, corner, None]
        sizes = np.append(0, np.geomspace(SHORTEST_TRIAL, LONGEST_TRIAL, TRIALS - 1))
        mixed = (self._rng.standard_normal((TRIALS, len(corner), 2, 1)) * spokes).sum(2)
        valence = np.bincount(mover)
        mixed *= sizes[:, None, None] / valence[mover, None] ** 0.5
        steps = np.zeros((TRIALS, len(valence), 3))
        np.add.at(steps.swapaxes(0, 1), mover, mixed.swapaxes(0, 1))
        return steps

    def _penalties(self, tried: Array, outward: Array, quad: Array) -> Array:
        quality = self._test.quality(tried, outward, quad)
        # In a sliver all corners are nearly straight, and only their signs tell the trials apart.
        penalty = np.exp(-STEEPNESS * quality) + (quality <= FOLDED)
        # Shrinking an edge to nothing would square any corner.
        thinning = (thinness(tried) - self._test.thinness[quad]).clip(min=0)
        return penalty + THINNING_PENALTY * thinning**2
