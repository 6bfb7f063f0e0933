"""One Gauss-Newton step towards quads with right angles, the wanted sizes and directions."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from ...numerics import xyz
from ...numerics.arrays import QUARTER_ROTATIONS, TINY, Array, blend, dots, ordered_keys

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
# (4, 4): each side of a quad grows with the corner at its head, and shrinks with that at its tail.
INCIDENCE = np.roll(np.eye(4), 1, 1) - np.eye(4)


@dataclass(frozen=True)
class QuadFrames:
    """The `sides` (3, 4, q) of the quads, their `lengths` (4, q), and two axes (3, q).

    Those are the axes of each quad's best rectangle. Coordinates come first, as in `xyz`.
    """

    sides: Array
    lengths: Array
    first: Array
    second: Array

    def in_plane(self, vectors: Array) -> Array:
        """Vectors (3, ..., q) as complex numbers in each quad's axes."""
        return xyz.dots(vectors, self.first) + 1j * xyz.dots(vectors, self.second)


def quad_frames(corners: Array, outward: Array, shortest: Array) -> QuadFrames:
    """A quad that faces inward gets the axes that it would have if it were turned over."""
    sides = np.roll(corners, -1, 1) - corners
    lengths = np.maximum(xyz.norms(sides), shortest)
    along = sides / lengths
    across, up = along[:, 0] - along[:, 2], along[:, 1] - along[:, 3]
    own = xyz.cross(across, up)
    normal = xyz.unit(own * (xyz.dots(own, outward) > 0) + outward)
    first = across + xyz.cross(up, normal)
    first = xyz.unit(first - normal * xyz.dots(first, normal))
    return QuadFrames(sides, lengths, first, xyz.cross(normal, first))


@dataclass(frozen=True)
class SquaringTargets:
    """For each side (4, q), the log of its length over the wanted one, and the weight of that.

    For each quad, the angle by which it should turn and the weight of that, from 0 to 1.
    """

    excess: Array
    excess_weight: Array
    turn: Array
    turn_weight: Array


class Squarer:
    """For the `quads` (q, 4) of `size` vertices, whose matrix has one pattern at all steps."""

    def __init__(self, quads: Array, size: int) -> None:
        corners = quads.T
        self._unknowns = 2 * corners[:, None] + np.arange(2)[:, None]

        # The matrix has a block of 2 by 2 for any two vertices that share a quad.
        keys = ordered_keys(corners[:, None], corners, size)
        pairs, block = np.unique(keys.ravel(), return_inverse=True)
        rows, columns = np.divmod(pairs, size)
        self._pattern = columns, np.searchsorted(rows, np.arange(size + 1))
        self._places = (
            4 * block.reshape(4, 1, 4, 1, -1) + np.arange(4).reshape(2, 1, 2, 1)
        ).ravel()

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
        moves = frames.in_plane(xyz.gather(freedoms.reshape(-1, 3), self._unknowns))
        stiffness, gradients = _normal_equations(frames, targets, moves)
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
    frames: QuadFrames, targets: SquaringTargets, moves: Array
) -> tuple[Array, Array]:
    """Each quad's matrix (4, 2, 4, 2, q) and gradient, by its complex `moves` (4, 2, q)."""
    # Side i should run along axis i. Its errors are along that axis, and across it.
    axes = QUARTER_ROTATIONS[:, None] / frames.lengths
    seen = frames.in_plane(frames.sides) * axes.conj()
    reach, skew = seen.real, seen.imag
    shortfall = reach - 1 + targets.excess.clip(-LARGEST_EXCESS, LARGEST_EXCESS)
    tilt = skew - targets.turn

    # Quads that are nearly folded go first.
    sines = (seen * np.roll(seen, 1, 0).conj()).real
    weight = 1 + NARROW_WEIGHT * (1 - np.minimum(sines, reach).min(0) / NARROW).clip(0, 1)
    length_weight = targets.excess_weight * weight
    # A quad may turn as a whole for free, but for its target: only the rest of its skew counts.
    free_share = (weight - targets.turn_weight) / 4

    def by_moves(side_forces: Array) -> Array:
        return (moves * (np.roll(side_forces, 1, 0) - side_forces).conj()[:, None]).real

    gradient = by_moves(
        axes * (length_weight * shortfall + 1j * (weight * tilt - free_share * tilt.sum(0)))
    )
    turning = by_moves(1j * axes)

    # Each side is a spring along the first axis and one along the second.
    along, across = length_weight / frames.lengths**2, weight / frames.lengths**2
    is_even = np.arange(4)[:, None] % 2 == 0
    springs = np.where(is_even, [along, across], [across, along])
    couplings = np.einsum("sab,ksq->kabq", INCIDENCE[:, :, None] * INCIDENCE[:, None], springs)
    stiffness = (-free_share * turning)[:, :, None, None] * turning
    for coupling, own in zip(couplings, np.array([moves.real, moves.imag]), strict=True):
        for corner in range(4):
            stiffness[corner] += own[corner, :, None, None] * (coupling[corner, :, None] * own)
    return stiffness, gradient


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
