"""Vectors under a growing set of linear equations: the best real one, and all the whole ones."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import qr, solve_triangular

from ...numerics.arrays import Array, dots
from ...numerics.blas import product

# A sum whose variance is below this is decided by the equations so far.
DECIDED = 1e-9
# The log of a cell's side is capped at this, so that its square cannot overflow.
LARGEST_LOG_SIDE = 20


class Lattice:
    """The integer vectors `point` + t · `basis` (k, n), for all integers t."""

    def __init__(self, point: Array, basis: Array) -> None:
        self.point = point.copy()
        self.basis = basis.copy()

    def copy(self) -> "Lattice":
        return Lattice(self.point, self.basis)

    def isolate(self, entries: Array, factors: Array) -> int:
        """Change the basis so that only its last vector changes that sum. Returns by how much."""
        basis = self.basis
        steps = basis[:, entries] @ factors
        while len(moving := steps.nonzero()[0]) > 1:
            # Euclid's algorithm. The shortest vector goes first, so that the others stay short.
            sizes = abs(steps[moving])
            least = moving[sizes == sizes.min()]
            pivot = least[(basis[least] != 0).sum(1).argmin()]
            others = moving[moving != pivot]
            times = np.rint(steps[others] / steps[pivot]).astype(basis.dtype)
            basis[others] -= times[:, None] * basis[pivot]
            steps[others] -= times * steps[pivot]
        if not len(moving):
            return 0
        basis[moving[0]], basis[-1] = basis[-1], basis[moving[0]].copy()
        return int(steps[moving[0]])

    def settle(self, times: int) -> None:
        """Take the last vector that often, and never again."""
        self.point = self.point + times * self.basis[-1]
        self.basis = self.basis[:-1]

    def impose(self, entries: Array, factors: Array) -> bool:
        """Make that sum vanish. False if no whole vector can, and then nothing changes."""
        step = self.isolate(entries, factors)
        miss = int(dots(self.point[entries], factors))
        if step and miss % step == 0:
            self.settle(-miss // step)
            return True
        return miss == 0


@dataclass
class Estimate:
    """The real vector of least weighted error. `spread` (k, n) says how cheaply it can change.

    A sum of its columns, less its parts along the unit vectors `held` (j, k), is the *direction* of
    that sum of the values. Its square is the variance: moving the sum by d costs d² / variance.
    The whole vectors near it have that many `freedoms`, and each fills a cell of `log_volume`.
    """

    values: Array
    spread: Array
    held: Array
    freedoms: int
    log_volume: float

    @classmethod
    def nearest(cls, lattice: Lattice, ideal: Array, weights: Array) -> "Estimate":
        """The first entries, as many as there are `weights`, should be `ideal`. The rest follow."""
        basis = lattice.basis.astype(float)
        count = len(weights)
        if not len(basis):
            return cls(lattice.point.astype(float), basis, np.zeros((0, 0)), 0, 0.0)
        # Not Cholesky, which would square the condition of a skewed basis.
        root = qr((basis[:, :count] * weights**0.5).T, mode="r")[0][: len(basis)].T
        spread = np.asfortranarray(solve_triangular(root, basis, lower=True))
        pull = product(spread[:, :count], weights * (ideal - lattice.point[:count]))
        return cls(
            lattice.point + product(spread.T, pull),
            spread,
            np.zeros((0, len(root))),
            len(root),
            np.log(abs(root.diagonal())).sum(),
        )

    def copy(self) -> "Estimate":
        return replace(self, values=self.values.copy())

    def directions(self, spreads: Array, first_held: int = 0) -> Array:
        """Of sums (k,) or (m, k) of the columns, which are rid of those before `first_held`."""
        held = self.held[first_held:]
        rows = np.atleast_2d(spreads)
        return spreads - product(product(rows, held.T), held).reshape(spreads.shape)

    def coarsening(self, variances: Array) -> Array:
        """How much more rounding would cost if sums of these variances were held."""
        left = max(self.freedoms - 1, 1)
        log_side_now = min(self.log_volume / (left + 1), LARGEST_LOG_SIDE)
        log_side_then = ((self.log_volume + np.log(variances) / 2) / left).clip(
            max=LARGEST_LOG_SIDE
        )
        # Rounding to a grid of side s costs s² / 12 for each freedom.
        return (left * np.exp(2 * log_side_then) - (left + 1) * np.exp(2 * log_side_now)) / 12

    def response(self, direction: Array) -> Array:
        """The change of all values for a unit of the sum that has this `direction`."""
        return product(self.spread.T, direction / dots(direction, direction))

    def shift(self, direction: Array, amount: float, response: Array | None = None) -> None:
        """Move that sum by `amount`, and hold it there."""
        response = self.response(direction) if response is None else response
        self.values += amount * response
        self.freedoms -= 1
        variance = dots(direction, direction)
        self.log_volume += np.log(variance) / 2
        self.held = np.concatenate([self.held, direction[None] / variance**0.5])
