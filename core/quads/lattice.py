"""Vectors under a growing set of linear equations: the best real one, and all the whole ones."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.linalg.blas import dger

from ..arrays import Array, dots
from ..dense import gram_matrix, product

# A sum whose variance is below this is decided by the equations so far.
DECIDED = 1e-9


class Lattice:
    """The integer vectors `point` + t · `basis` (k, n), for all integers t."""

    def __init__(self, point: Array, basis: Array) -> None:
        self.point, self.basis = point.copy(), basis.copy()

    def isolate(self, entries: Array, factors: Array) -> int:
        """Change the basis so that only its last vector changes that sum. Returns by how much."""
        basis = self.basis
        steps = (basis[:, entries] * factors).sum(1)
        while len(moving := np.flatnonzero(steps)) > 1:
            # Euclid's algorithm. The shortest vector goes first, so that the others stay short.
            least = moving[abs(steps[moving]) == abs(steps[moving]).min()]
            pivot = least[np.count_nonzero(basis[least], axis=1).argmin()]
            others = moving[moving != pivot]
            times = np.round(steps[others] / steps[pivot]).astype(basis.dtype)
            basis[others] -= times[:, None] * basis[pivot]
            steps[others] -= times * steps[pivot]
        if not len(moving):
            return 0
        basis[moving[0]], basis[-1] = basis[-1], basis[moving[0]].copy()
        return int(steps[moving[0]])

    def settle(self, times: int) -> None:
        """Take the last vector that often, and never again."""
        self.point, self.basis = self.point + times * self.basis[-1], self.basis[:-1]

    def impose(self, entries: Array, factors: Array) -> bool:
        """Make that sum vanish. False if no whole vector can, and then nothing changes."""
        step, miss = self.isolate(entries, factors), int(dots(self.point[entries], factors))
        if step and miss % step == 0:
            self.settle(-miss // step)
            return True
        return miss == 0


@dataclass
class Estimate:
    """The real vector of least weighted error. `spread` (k, n) says how cheaply it can change.

    Its columns' inner products are the covariances, so that moving a sum by d costs d² / variance.
    """

    values: Array
    spread: Array

    @classmethod
    def nearest(cls, lattice: Lattice, ideal: Array, weights: Array) -> "Estimate":
        """The first entries, as many as there are `weights`, should be `ideal`. The rest follow."""
        basis, count = lattice.basis.astype(float), len(weights)
        if not len(basis):
            return cls(lattice.point.astype(float), basis)
        root = cholesky(gram_matrix(basis[:, :count] * weights**0.5), lower=True)
        spread = np.ascontiguousarray(solve_triangular(root, basis, lower=True))
        pull = product(spread[:, :count], weights * (ideal - lattice.point[:count]))
        return cls(lattice.point + product(spread.T, pull), spread)

    def copy(self) -> "Estimate":
        return Estimate(self.values.copy(), self.spread.copy())

    def response(self, direction: Array) -> Array:
        """The change of all values for a unit of the sum whose spread is `direction`."""
        return product(self.spread.T, direction / dots(direction, direction))

    def shift(self, direction: Array, amount: float, response: Array | None = None) -> None:
        """Move that sum by `amount`, and hold it there."""
        response = self.response(direction) if response is None else response
        self.values += amount * response
        self.spread = dger(-1.0, response, direction.copy(), a=self.spread.T, overwrite_a=True).T
