"""One Gauss-Newton step towards quads with right angles, the wanted sizes and directions."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from ...numerics.arrays import TINY, Array, cross3, dots, norms, unit

# Each step of conjugate gradients carries a correction about one quad further.
ITERATIONS = 30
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


def squaring_step(
    quads: Array,
    frames: QuadFrames,
    freedoms: Array,
    bends: Array,
    targets: SquaringTargets,
    pull: Array,
) -> Array:
    """Steps (m, 3) along the `freedoms` (m, 2, 3). `pull` (m, 3) adds steps that vertices want.

    `bends` (m, 2) are the squared curvatures along the freedoms.
    """
    # Side i should run along axis i. Its errors are across that axis, and along it.
    axes = np.stack([frames.first, frames.second, -frames.first, -frames.second], 1)
    directions = np.stack([np.roll(axes, -1, 1), axes]) / frames.lengths[..., None]
    skew, reach = dots(directions, frames.sides)
    shortfall = reach - 1 + targets.excess.clip(-LARGEST_EXCESS, LARGEST_EXCESS)
    jacobian = _jacobian(quads, directions, freedoms)

    # Quads that are nearly folded go first.
    sines = reach * np.roll(reach, 1, 1) + skew * np.roll(skew, 1, 1)
    weight = 1 + NARROW_WEIGHT * (1 - np.minimum(sines, reach).min(1) / NARROW).clip(0, 1)
    # A quad may turn as a whole for free, but for its target: only the rest of its skew counts.
    free_share = (weight - targets.turn_weight) / 4
    length_weight = targets.excess_weight * weight[:, None]

    def weigh(errors: Array) -> Array:
        across, along = errors.reshape(2, -1, 4)
        total = (across[:, 0] + across[:, 1] + across[:, 2] + across[:, 3]) * free_share
        return np.concatenate(
            [weight[:, None] * across - total[:, None], length_weight * along]
        ).ravel()

    # Solve the damped normal equations.
    errors = np.stack([skew - targets.turn[:, None], shortfall])
    diagonal = jacobian.power(2).T @ np.concatenate([np.repeat(weight, 4), length_weight.ravel()])
    diagonal += TINY
    force = diagonal * dots(freedoms, pull[:, None]).ravel() - jacobian.T @ weigh(errors)
    hold = diagonal * (DAMPING + PULL_DAMPING * np.repeat(pull.any(1), 2)) + CAUTION * bends.ravel()
    transposed = jacobian.T
    steps = _conjugate_gradients(
        lambda x: transposed @ weigh(jacobian @ x) + hold * x, force, diagonal + hold
    )
    return (steps.reshape(-1, 2, 1) * freedoms).sum(1)


def _jacobian(quads: Array, directions: Array, freedoms: Array) -> sp.csr_matrix:
    """(8q, 2m): the change of each side along its two `directions` (2, q, 4, 3)."""
    ends = np.stack([quads, np.roll(quads, -1, 1)], -1)
    ways = directions.reshape(2, -1, 3)
    moves = freedoms.take(ends, 0).reshape(-1, 4, 3)
    values = np.stack([np.einsum("sx,sfx->sf", way, moves) for way in ways])
    values[..., :2] *= -1
    columns = np.tile((2 * ends[..., None] + [0, 1]).ravel().astype(np.int32), 2)
    rows = np.arange(0, values.size + 1, 4, dtype=np.int32)
    return sp.csr_matrix((values.ravel(), columns, rows), (len(rows) - 1, 2 * len(freedoms)))


def _conjugate_gradients(apply: Callable[[Array], Array], force: Array, diagonal: Array) -> Array:
    solution = np.zeros(len(force))
    direction = force / diagonal
    size = first_size = dots(force, direction)
    for _ in range(ITERATIONS):
        if size <= CONVERGED * first_size:
            break
        image = apply(direction)
        step = size / dots(direction, image)
        solution += step * direction
        force = force - step * image
        preconditioned = force / diagonal
        last_size = size
        size = dots(force, preconditioned)
        direction = preconditioned + size / last_size * direction
    return solution
