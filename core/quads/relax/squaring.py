"""One Gauss-Newton step towards quads with right angles, the wanted sizes and directions."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from ...numerics.arrays import (
    TINY,
    Array,
    blend,
    corner_sums,
    cross3,
    dots,
    norms,
    ordered_keys,
    row_minima,
    unit,
)
from ...numerics.bulk import chunks

# Each step of conjugate gradients carries a correction about one quad further.
ITERATIONS = 24
# Holds a vertex that nothing else does, and shortens the first wild steps.
DAMPING = 2e-3
# The tangent plane says little about a step that turns the normal, as round a wire or a bump.
CAUTION = 0.6
# A side asks for no more than this change in the log of its length: some must stay thin.
LARGEST_EXCESS = 0.8
# A quad weighs ever more as the sine of a corner falls below this.
NARROW = 0.5
# At last it weighs this much more than the others.
NARROW_WEIGHT = 6.0
# A vertex that is pulled to a tip is damped by this much more.
PULL_DAMPING = 0.5
# The iterations end early once the squared residual is this share of the first.
CONVERGED = 1e-5
# (8, 8): a quad's errors across and then along its sides, by the two freedoms of each corner.
# A side grows with its head and shrinks with its tail.
INCIDENCE = np.kron(np.tile(np.roll(np.eye(4), 1, 1) - np.eye(4), (2, 1)), [1, 1])


@dataclass(frozen=True)
class QuadFrames:
    """The `sides` (q, 4, 3) of each quad, their `lengths`, and the axes of its best rectangle."""

    sides: Array
    lengths: Array
    first: Array
    second: Array


def quad_frames(corners: Array, outward: Array, shortest: Array) -> QuadFrames:
    """A quad that faces inward gets the axes that it would have if it were turned over."""
    sides = np.roll(corners, -1, 1) - corners
    lengths = np.maximum(norms(sides), shortest[:, None])
    along = sides / lengths[..., None]
    across, up = along[:, 0] - along[:, 2], along[:, 1] - along[:, 3]
    own = cross3(across, up)
    normal = unit(own * (dots(own, outward) > 0)[:, None] + outward)
    first = across + cross3(up, normal)
    first = unit(first - normal * dots(first, normal)[:, None])
    return QuadFrames(sides, lengths, first, cross3(normal, first))


@dataclass(frozen=True)
class SquaringTargets:
    """For each side, the log of its length over the wanted one, and the weight of that.

    For each quad, the angle by which it should turn and the weight of that, from 0 to 1.
    """

    excess: Array
    excess_weight: Array
    turn: Array
    turn_weight: Array


class Squarer:
    """For the `quads` (q, 4) of `size` vertices, whose matrix has one pattern at all steps."""

    def __init__(self, quads: Array, size: int) -> None:
        self._quads = quads
        self._unknowns = (2 * quads[..., None] + [0, 1]).reshape(-1, 8)

        # The matrix has a block of 2 by 2 for any two vertices that share a quad.
        keys = ordered_keys(quads[:, :, None], quads[:, None], size)
        pairs, block = np.unique(keys.ravel(), return_inverse=True)
        rows, columns = np.divmod(pairs, size)
        self._pattern = columns, np.searchsorted(rows, np.arange(size + 1))
        self._places = (4 * block.reshape(-1, 4, 1, 4, 1) + [[[0, 1]], [[2, 3]]]).ravel()

    def step(
        self,
        frames: QuadFrames,
        freedoms: Array,
        bends: Array,
        targets: SquaringTargets,
        pull: Array,
    ) -> Array:
        """Steps (m, 3) along the `freedoms` (m, 2, 3). `pull` (m, 3) adds steps that vertices want.

        `bends` (m, 2) are the squared curvatures along the freedoms.
        """
        # Add up the normal equations of all quads.
        stiffness = np.empty((len(self._quads), 8, 8))
        gradients = np.empty((len(self._quads), 8))
        for some in chunks(len(self._quads)):
            moves = freedoms.take(self._quads[some], 0).reshape(-1, 8, 3)
            stiffness[some], gradients[some] = _normal_equations(frames, targets, moves, some)
        blocks = np.bincount(self._places, stiffness.ravel()).reshape(-1, 2, 2)
        matrix = sp.bsr_matrix((blocks, *self._pattern), (bends.size, bends.size)).tocsr()
        gradient = np.bincount(self._unknowns.ravel(), gradients.ravel(), bends.size)

        # Damp and solve them.
        diagonal = matrix.diagonal() + TINY
        force = diagonal * dots(freedoms, pull[:, None]).ravel() - gradient
        damping = DAMPING + PULL_DAMPING * np.repeat(dots(pull, pull) > 0, 2)
        hold = diagonal * damping + CAUTION * bends.ravel()
        steps = _conjugate_gradients(matrix, hold, force, diagonal + hold)
        return blend(steps.reshape(-1, 2), freedoms)


def _normal_equations(
    frames: QuadFrames, targets: SquaringTargets, moves: Array, some: slice
) -> tuple[Array, Array]:
    """The matrix (k, 8, 8) and gradient (k, 8) of `some` quads, by their corners' `moves`."""
    # Side i should run along axis i. Its errors are across that axis, and along it.
    first, second = frames.first[some], frames.second[some]
    axes = np.stack([first, second, -first, -second], 1)
    axes = axes.take([[1, 2, 3, 0], [0, 1, 2, 3]], 1) / frames.lengths[some, None, :, None]
    skew, reach = dots(axes, frames.sides[some, None]).swapaxes(0, 1)
    shortfall = reach - 1 + targets.excess[some].clip(-LARGEST_EXCESS, LARGEST_EXCESS)
    errors = np.concatenate([skew - targets.turn[some, None], shortfall], 1)
    jacobian = axes.reshape(-1, 8, 3) @ moves.swapaxes(1, 2).copy()
    jacobian *= INCIDENCE

    # Quads that are nearly folded go first.
    sines = reach * np.roll(reach, 1, 1) + skew * np.roll(skew, 1, 1)
    weight = 1 + NARROW_WEIGHT * (1 - row_minima(np.minimum(sines, reach)) / NARROW).clip(0, 1)
    weights = weight[:, None] * np.c_[np.ones_like(skew), targets.excess_weight[some]]
    weighted = weights[..., None] * jacobian
    # A quad may turn as a whole for free, but for its target: only the rest of its skew counts.
    free_share = (weight - targets.turn_weight[some]) / 4
    weighted[:, :4] -= (free_share[:, None] * corner_sums(jacobian[:, :4]))[:, None]
    return jacobian.swapaxes(1, 2) @ weighted, blend(errors, weighted)


def _conjugate_gradients(
    matrix: sp.csr_matrix, hold: Array, force: Array, diagonal: Array
) -> Array:
    """Solves for the `matrix` with `hold` added to it, which then has this `diagonal`."""
    solution = np.zeros(len(force))
    direction = force / diagonal
    size = first_size = dots(force, direction)
    for _ in range(ITERATIONS):
        if size <= CONVERGED * first_size:
            break
        image = matrix @ direction + hold * direction
        step = size / dots(direction, image)
        solution += step * direction
        force = force - step * image
        preconditioned = force / diagonal
        last_size = size
        size = dots(force, preconditioned)
        direction = preconditioned + size / last_size * direction
    return solution
