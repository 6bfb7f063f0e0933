"""Finds folded quads, and undoes them by trial: gradients know nothing of the surface's bumps."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from ...numerics.arrays import Array, cross3, dots, norms, unit

# A corner's sine is worth raising below the first, badly so below the second, and folded at last.
FAIR, SOUND, FOLDED = 0.5, 0.05, 1e-4
# Added to the sine of a corner that must be straight, and to the facing on a rough surface.
STRAIGHT_GRACE, FACING_GRACE = 0.7, 0.3
# A quad this much narrower than long spans a wire, whose sides face every way.
HAIRLINE = 0.04
# A trial costs e to this many times its worst sine, and this much for the squared log of how much
# thinner it makes a quad. The first trial is to stay.
STEEPNESS, THINNING_PENALTY = 5.0, 0.2
TRIALS = 16
# After this many attempts the neighbours of a fold move too.
ALONE = 4
# A fold loses this share of its twist in each round: little, so that it stops once it is convex.
FLATTENING, MOST_FLATTENINGS = 0.3, 400
# In edges: the width that it aims for, which doubles after so many rounds, and a rounding error.
LEAST_WIDTH, WIDENING, ROUNDING = 0.005, 30, 3e-5
SQUARE = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) / 2


class Movable(Protocol):
    points: Array
    is_fixed: Array

    def preview(self, vertices: Array, steps: Array) -> Array: ...

    def move(self, steps: Array, vertices: Array) -> None: ...

    def outward(self) -> Array: ...


class Untangler:
    def __init__(self, points: Array, quads: Array, on_boundary: Array, is_corner: Array) -> None:
        self._quads = quads
        # Measured once, or squeezing a quad bit by bit would be a way to excuse it.
        self._thinness = _thinness(points[quads])
        # Where the topology itself asks for a straight angle, a corner cannot be convex.
        valence = np.bincount(quads.ravel(), minlength=len(on_boundary))
        self._is_straight = ((valence * (1 + on_boundary) <= 2) & ~is_corner)[quads]
        self._rng = np.random.default_rng(0)

    def soundness(self, points: Array, outward: Array) -> Array:
        return self._soundness(points[self._quads], outward, slice(None))

    def folded(self, points: Array, outward: Array, least: float = FOLDED) -> Array:
        """Mask of the quads that are not convex, or that face into the surface."""
        return self.soundness(points, outward) <= least

    def unfold(
        self, vertices: Movable, attempts: int, least: float = FOLDED, held: Array | None = None
    ) -> Array:
        """Raise all sines above `least`. Returns the mask of the quads that stay folded."""
        quads, count = self._quads, len(vertices.points)
        for attempt in range(attempts):
            outward = vertices.outward()
            if not (folded := self.folded(vertices.points, outward, least)).any():
                return folded
            near = np.zeros(count, bool)
            near[quads[folded]] = True
            if attempt >= ALONE and attempt % 2:
                near[quads[near[quads].any(1)]] = True
            near &= ~vertices.is_fixed
            if held is not None:
                near[held] = False
            around = np.flatnonzero(near[quads].any(1))
            for _ in range(4):
                # No two movers share a quad, so each one's gain is its own.
                draw, rival = (self._rng.random(count) + 0.01) * near, np.zeros(count)
                np.maximum.at(
                    rival, quads[around].ravel(), np.repeat(draw[quads[around]].max(1), 4)
                )
                movers = np.flatnonzero(near & (draw == rival))
                near[movers] = False
                if len(movers):
                    self._try_steps(vertices, movers, around, outward)
        return self.folded(vertices.points, vertices.outward())

    def flatten_folds(
        self, points: Array, edge: float, confine: Callable[[Array], None] = lambda points: None
    ) -> tuple[Array, Array]:
        """Draw each fold towards a parallelogram with some width, wherever that leads.

        `confine` puts points back where they must be, in place.
        Returns the points, and the mask of the quads that stay folded.
        """
        points, quads = points.copy(), self._quads
        is_folded = self.is_fragile(points, edge)
        for done in range(MOST_FLATTENINGS):
            if not is_folded.any():
                break
            folded = quads[is_folded]
            width = edge * LEAST_WIDTH * (1 + done / WIDENING)
            steps = _parallelograms(points[folded], width) - points[folded]
            uses = np.bincount(folded.ravel(), minlength=len(points))
            np.add.at(points, folded, FLATTENING * steps / uses[folded, None])
            confine(points)
            near = np.flatnonzero(uses[quads].any(1))
            is_folded[near] = self.is_fragile(points, edge, near)
        return points, is_folded

    def is_fragile(self, points: Array, edge: float, some: Array | slice = slice(None)) -> Array:
        """Mask of the quads that are folded, or would be once rounded to single precision."""
        corners = points[self._quads[some]]
        shortest = norms(np.roll(corners, 1, 1) - corners).min(1)
        sines = self._soundness(corners, np.zeros(3), some)
        return (sines <= FOLDED) | (sines * shortest < ROUNDING * edge)

    def _soundness(self, corners: Array, outward: Array, some: Array | slice) -> Array:
        """The sine of each quad's worst corner, or how well it faces outward if that is less."""
        sides = unit(np.roll(corners, -1, -2) - corners)
        diagonals = corners[..., 2:, :] - corners[..., :2, :]
        normal = unit(cross3(diagonals[..., 0, :], diagonals[..., 1, :]))
        turns = dots(cross3(np.roll(sides, 1, -2), sides), normal[..., None, :])
        facing = np.where(self._thinness[some] < -np.log(HAIRLINE), dots(normal, outward), 1)
        sines = (turns + STRAIGHT_GRACE * self._is_straight[some]).min(-1)
        return np.minimum(sines, 2 * facing + FACING_GRACE)

    def _try_steps(self, vertices: Movable, movers: Array, around: Array, outward: Array) -> None:
        rows, corner = np.nonzero(np.isin(self._quads[around], movers))
        quad = around[rows]
        mover, corners = (
            np.searchsorted(movers, self._quads[quad, corner]),
            vertices.points[self._quads[quad]],
        )
        # Steps are mixed from each mover's own edges, so that they are thin where its quads are.
        at = np.arange(len(quad))
        spokes = corners[at[:, None], (corner[:, None] + [1, 3]) % 4] - corners[at, corner, None]
        sizes = np.append(0, np.geomspace(0.01, 0.5, TRIALS - 1))[:, None, None]
        mixed = (self._rng.standard_normal((TRIALS, len(quad), 2, 1)) * spokes).sum(2)
        steps = np.zeros((TRIALS, len(movers), 3))
        mixed *= sizes / np.bincount(mover)[mover, None] ** 0.5
        np.add.at(steps.swapaxes(0, 1), mover, mixed.swapaxes(0, 1))
        points = vertices.preview(np.tile(movers, TRIALS), steps.reshape(-1, 3))

        corners = np.tile(corners, (TRIALS, 1, 1, 1))
        corners[:, at, corner] = points.reshape(steps.shape)[:, mover]
        soundness = self._soundness(corners, outward[quad], quad)
        # In a sliver all corners are nearly straight, and only their signs tell the trials apart.
        penalty = np.exp(-STEEPNESS * soundness) + (soundness <= FOLDED)
        # Shrinking an edge to nothing would square any corner.
        thinning = (_thinness(corners) - self._thinness[quad]).clip(min=0)
        penalty += THINNING_PENALTY * thinning**2
        best = np.array([np.bincount(mover, row) for row in penalty]).argmin(0)
        vertices.move(steps[best, np.arange(len(movers))], movers)


class FreeVertices:
    """Vertices that may leave the surface, where it is too rough for any convex quad to lie on."""

    def __init__(self, points: Array, is_fixed: Array, outward: Array, leash: float) -> None:
        self.points, self.is_fixed, self._outward = points.copy(), is_fixed, outward
        self._homes, self._leash = points, leash

    def preview(self, vertices: Array, steps: Array) -> Array:
        away = self.points[vertices] + steps - self._homes[vertices]
        return self._homes[vertices] + away / np.maximum(norms(away) / self._leash, 1)[:, None]

    def move(self, steps: Array, vertices: Array) -> None:
        self.points[vertices] = self.preview(vertices, steps)

    def outward(self) -> Array:
        return self._outward


def _parallelograms(corners: Array, width: float) -> Array:
    """The corners (q, 4, 3) of the nearest parallelograms that are `width` wide or more."""
    sides = np.einsum("ca,qcx->qax", SQUARE, corners)
    left, spans, right = np.linalg.svd(sides, full_matrices=False)
    sides = np.einsum("qab,qb,qbx->qax", left, spans.clip(min=width), right)
    return corners.mean(1, keepdims=True) + np.einsum("ca,qax->qcx", SQUARE, sides)


def _thinness(corners: Array) -> Array:
    """The log of each quad's longest side over its shortest."""
    lengths = norms(np.roll(corners, -1, -2) - corners) + 1e-300
    return -np.log(np.maximum(lengths.min(-1) / lengths.max(-1), 1e-9))
