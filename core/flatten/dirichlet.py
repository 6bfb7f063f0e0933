"""The symmetric Dirichlet energy (Smith and Schaefer 2015), and the map that has least of it.

A triangle that is scaled by σ and τ has σ² + τ² + σ⁻² + τ⁻². That is 4 where nothing is stretched,
and grows without bound as the triangle collapses, so lowering it flips none.
"""

from collections import deque
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ..conformal.yamabe import is_dense
from ..numerics.arrays import Array
from ..numerics.linear import Factor
from ..numerics.multigrid import Multigrid
from ..surface.indices import PerFace, VertexUVs
from ..surface.mesh import Surface
from .elastic import HALVINGS
from .seamless import STEP_TOLERANCE, hat_gradients

LEAST_ENERGY = 4.0
# A spring is about as stiff as the surface around it. A stiffer one would slow the descent.
SPRING_STIFFNESS = 8.0
# L-BFGS remembers so many steps.
MEMORY = 8
# After so many steps the preconditioner is made anew, for the triangles' shapes as they then are.
STEPS_PER_ROUND = 25
MOST_ROUNDS = 4
# The steps end once two in a row gain less than this share of the energy beyond 4.
LEAST_GAIN = 3e-4
# An energy this close to 4 is exact.
EXACT = 1e-6
# A triangle that is squeezed to this share of its width is as good as flipped.
COLLAPSED = 1e-6
# In the preconditioner none is stiffer than at this share, or the matrix would lose its precision.
STIFFEST_SCALE = 0.03


class Springs(NamedTuple):
    """Each pushes while the real part of its row of `matrix` @ the map is under its `length`."""

    matrix: sp.csr_matrix
    length: Array

    @classmethod
    def none(cls, size: int) -> "Springs":
        return cls(sp.csr_matrix((0, size)), np.zeros(0))


def energies(a: Array, b: Array) -> PerFace:
    """Of each triangle's map z → a z + b z̄. A flipped one has 4: it will be laid out alone."""
    is_upright = _is_upright(a, b)
    big, small = np.where(is_upright, _squares(a), 1), np.where(is_upright, _squares(b), 0)
    return 2 * (big + small) * (1 + 1 / (big - small) ** 2)


def _is_upright(a: Array, b: Array) -> Array:
    return np.abs(a) - np.abs(b) > COLLAPSED


def relax_dirichlet(
    charts: Surface, points: VertexUVs, springs: Springs | None = None, rounds: int = MOST_ROUNDS
) -> VertexUVs:
    """The nearest minimum, by L-BFGS with a Laplacian as its first Hessian (Zhu et al. 2018).

    Triangles that are flipped in `points` are left out. No other one flips.
    """
    energy = _Energy(charts, points, springs or Springs.none(charts.size))
    for _ in range(rounds):
        points, has_settled = _descend(energy, points)
        if has_settled:
            break
    return points


class _Energy:
    """The mean by area, less 4."""

    def __init__(self, charts: Surface, points: VertexUVs, springs: Springs) -> None:
        self._charts = charts
        self._springs = springs
        self._from_springs = springs.matrix.conj().T
        self._stiffness = SPRING_STIFFNESS / charts.face_areas.sum()
        halves = hat_gradients(charts).ravel() / 2
        starts = np.arange(0, len(halves) + 1, 3)
        shape = len(charts.triangles), charts.size
        self._to_a = sp.csr_matrix((halves.conj(), charts.tail, starts), shape)
        self._to_b = sp.csr_matrix((halves, charts.tail, starts), shape)
        self._from_a = self._to_b.T
        self._from_b = self._to_a.T
        a, b = self.jacobians(points)
        self._left_out = np.flatnonzero(~_is_upright(a, b))
        self._weights = charts.face_areas / charts.face_areas.sum()

    def jacobians(self, points: VertexUVs) -> tuple[Array, Array]:
        return self._to_a @ points, self._to_b @ points

    def _sizes(self, a: Array, b: Array) -> tuple[Array, Array]:
        """|a|² + |b|², and the determinant."""
        big, small = _squares(a), _squares(b)
        big[self._left_out] = 1
        small[self._left_out] = 0
        return big + small, big - small

    def _compressions(self, points: VertexUVs) -> Array:
        return np.maximum(self._springs.length - (self._springs.matrix @ points).real, 0)

    def value(self, points: VertexUVs, a: Array, b: Array) -> float:
        size, determinant = self._sizes(a, b)
        if determinant.min() <= 0:
            return np.inf
        excess = self._weights @ (2 * size * (1 + 1 / determinant**2) - LEAST_ENERGY)
        return float(excess + self._stiffness / 2 * (self._compressions(points) ** 2).sum())

    def gradient(self, points: VertexUVs, a: Array, b: Array) -> Array:
        size, determinant = self._sizes(a, b)
        inverse = 1 / determinant**2
        by_size = 4 * self._weights * (1 + inverse)
        by_determinant = -8 * self._weights * size * inverse / determinant
        by_size[self._left_out] = by_determinant[self._left_out] = 0
        along_a = self._from_a @ ((by_size + by_determinant) * a)
        along_b = self._from_b @ ((by_size - by_determinant) * b)
        return (
            along_a + along_b - self._from_springs @ (self._stiffness * self._compressions(points))
        )

    def preconditioner(self, a: Array, b: Array) -> Factor | Multigrid:
        """The Laplacian in which each triangle is about as stiff as it is in its stiffest way."""
        charts = self._charts
        least_scale = np.maximum(np.abs(a) - np.abs(b), STIFFEST_SCALE)
        least_scale[self._left_out] = 1
        stiffness = (2 + 4 / least_scale**4) / charts.face_areas.sum()
        matrix = charts.weighted_laplacian(stiffness.repeat(3) * charts.weights)
        # Each chart could slide; doubling one diagonal entry holds that vertex.
        held = charts.part_starts
        matrix[held, held] = 2 * matrix.diagonal()[held]
        if is_dense(charts):
            return Multigrid(matrix)
        return Factor(matrix, charts.part_sizes.max())


def _descend(energy: _Energy, points: VertexUVs) -> tuple[VertexUVs, bool]:
    """One round of steps, and whether they came to rest."""
    a, b = energy.jacobians(points)
    value = energy.value(points, a, b)
    if value < EXACT:
        return points, True
    solver = energy.preconditioner(a, b)
    gradient = energy.gradient(points, a, b)
    history: deque[tuple[Array, Array, float]] = deque(maxlen=MEMORY)
    last_gain = np.inf
    for _ in range(STEPS_PER_ROUND):
        direction = -_inverse_hessian_times(gradient, history, solver)
        da, db = energy.jacobians(direction)
        for length in 0.5 ** np.arange(HALVINGS):
            step = length * direction
            if (lower := energy.value(points + step, a + length * da, b + length * db)) < value:
                break
        else:
            return points, not history
        a += length * da
        b += length * db
        points = points + step
        gain = value - lower
        if length == 1 and gain + last_gain < LEAST_GAIN * lower + EXACT:
            return points, True
        value = lower
        last_gain = gain

        change = energy.gradient(points, a, b) - gradient
        gradient = gradient + change
        if (curvature := _dot(step, change)) > 0:
            history.append((step, change, curvature))
    return points, False


def _inverse_hessian_times(
    vector: Array, history: deque[tuple[Array, Array, float]], solver: Factor | Multigrid
) -> Array:
    """The two loops of L-BFGS."""
    shares = []
    for step, change, curvature in reversed(history):
        shares.append(_dot(step, vector) / curvature)
        vector = vector - shares[-1] * change
    pairs = vector[:, None].view(float)
    if isinstance(solver, Factor):
        pairs = solver.solve(pairs)
    else:
        pairs = np.stack([solver.solve(one, None, STEP_TOLERANCE) for one in pairs.T], 1)
    vector = pairs[:, 0] + 1j * pairs[:, 1]
    for step, change, curvature in history:
        vector += (shares.pop() - _dot(change, vector) / curvature) * step
    return vector


def _dot(first: Array, second: Array) -> float:
    return float(first.view(float) @ second.view(float))


def _squares(values: Array) -> Array:
    return values.real**2 + values.imag**2
