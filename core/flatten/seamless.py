"""The space of seamless maps of a cut surface, and least-squares fits within it.

A map is one complex number for each wedge. Viewed as reals, wedge w is entries 2w and 2w + 1.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from ..conformal.frames import Frames
from ..conformal.yamabe import is_dense
from ..numerics.arrays import QUARTER_ROTATIONS, Array
from ..numerics.linear import Factor
from ..numerics.multigrid import Multigrid
from ..surface.halfedges import following
from ..surface.mesh import Surface

# Constraints are springs this much stiffer than the surface around them. That holds them to
# the precision of Blender's UVs, keeps the matrix definite, and tolerates redundant ones.
STIFFNESS = 1e6
# The share of the error that multigrid leaves, in a first fit and in each later one. It is the
# error of the triangles' shapes; the seams hold regardless.
FIT_TOLERANCE, STEP_TOLERANCE = 1e-4, 0.1
ALL = slice(None)


class Seamless:
    """`chart` is `surface` cut open. A map is seamless if `ties` (k, wedges) takes it to zero."""

    def __init__(self, surface: Surface, chart: Surface, frames: Frames) -> None:
        self.surface = surface
        self.chart = chart
        self.strain = frames.strain
        here = frames.seams
        there = surface.twin[frames.seams]
        turn = QUARTER_ROTATIONS[frames.turns]
        one = np.ones(len(here))
        wedges = chart.tail[np.concatenate([following(here), here, following(there), there])]
        entries = (
            np.concatenate([turn, -turn, one, -one]),
            (np.tile(np.arange(len(here)), 4), wedges),
        )
        self.ties = sp.csr_matrix(entries, (len(here), chart.size))
        self.ties.eliminate_zeros()

    @cached_property
    def constraints(self) -> sp.csr_matrix:
        """`ties`, for a map viewed as reals."""
        real = sp.kron(self.ties.real, np.eye(2)) + sp.kron(self.ties.imag, [[0, -1], [1, 0]])
        real = sp.csr_matrix(real)
        real.eliminate_zeros()
        return real

    def jacobians(self, uv: Array) -> tuple[Array, Array]:
        """(a, b) of each triangle's map z → a z + b z̄."""
        return all_jacobians(self.surface, lambda faces: uv[self.chart.triangles[faces]])


def hat_gradients(surface: Surface, faces: Array | slice = ALL) -> Array:
    """Gradient of each corner's hat function in its triangle's `flat_corners`, (f, 3)."""
    _, base, apex = surface.flat_corners_of(faces).T
    return np.stack([apex - base, -apex, base], 1) * (0.5j / surface.face_areas[faces, None])


def face_gradients(surface: Surface, values: Array) -> Array:
    """The gradient (f,) of `values` on the vertices, in each triangle's `flat_corners`."""
    return (hat_gradients(surface) * values[surface.triangles]).sum(1)


def all_jacobians(surface: Surface, corners_of: Callable[[slice], Array]) -> tuple[Array, Array]:
    """`jacobians` of every triangle, from a function that gives the corners (k, 3) of some."""
    both = surface.by_face(
        lambda faces: np.stack(jacobians(hat_gradients(surface, faces), corners_of(faces)), 1)
    )
    return both[:, 0], both[:, 1]


def jacobians(gradients: Array, corners: Array) -> tuple[Array, Array]:
    sides = corners[:, 1:] - corners[:, :1]
    first, second = gradients[:, 1] / 2, gradients[:, 2] / 2
    return (
        first.conj() * sides[:, 0] + second.conj() * sides[:, 1],
        first * sides[:, 0] + second * sides[:, 1],
    )


def springs(constraints: sp.csr_matrix, diagonal: Array) -> Array:
    """The stiffness of each constraint, against a matrix with this `diagonal`."""
    return STIFFNESS * (abs(constraints) @ diagonal) / 4


class Fit:
    """Finds the seamless map whose triangles come closest to given similarities."""

    def __init__(self, space: Seamless, weights: Array) -> None:
        self._space = space
        chart = space.chart
        surface = space.surface
        self._weights = weights * surface.face_areas
        matrix = chart.weighted_laplacian(
            (weights[:, None] * surface.weights.reshape(-1, 3)).ravel()
        )
        # Each chart could slide; doubling one diagonal entry holds that wedge at the origin.
        matrix[chart.part_starts, chart.part_starts] = 2 * matrix.diagonal()[chart.part_starts]
        self._solver: Multigrid | Factor
        # Without ties the matrix is real, and factorises in half the time.
        self._is_real = not (space.ties.shape[0] or is_dense(surface))
        if self._is_real:
            self._solver = Factor(matrix.T, chart.part_sizes.max())
            return
        ties = space.ties.conj().T @ sp.diags(springs(space.ties, matrix.diagonal())) @ space.ties
        self._solver = (
            Multigrid(matrix, ties)
            if is_dense(surface)
            else Factor(matrix + ties, chart.part_sizes.max())
        )

    def to(self, similarities: Array, start: Array | None = None) -> Array:
        """A dense mesh only takes a good step from `start` towards the fit, if that is given."""
        surface = self._space.surface
        chart = self._space.chart
        pull = surface.by_face(
            lambda faces: (
                (similarities[faces] * self._weights[faces])[:, None]
                * hat_gradients(surface, faces)
            )
        )
        rhs = np.bincount(chart.tail, pull.real.ravel()) + 1j * np.bincount(
            chart.tail, pull.imag.ravel()
        )
        del pull
        if self._is_real:
            return self._solver.solve(rhs.real.copy()) + 1j * self._solver.solve(rhs.imag.copy())
        if isinstance(self._solver, Factor):
            return self._solver.solve(rhs)
        return self._solver.solve(rhs, start, FIT_TOLERANCE if start is None else STEP_TOLERANCE)
