"""The space of seamless maps of a cut surface, and least-squares fits within it.

A map is one complex number for each wedge. Viewed as reals, wedge w is entries 2w and 2w + 1.
"""

from functools import cached_property

import numpy as np
import scipy.sparse as sp

from ..arrays import QUARTER_ROTATIONS, Array
from ..conformal.frames import Frames
from ..linear import Factor
from ..surface.mesh import Surface, edge_laplacian

# Constraints are springs this much stiffer than the surface around them. That holds them to
# the precision of Blender's UVs, keeps the matrix definite, and tolerates redundant ones.
STIFFNESS = 1e6


class Seamless:
    """`chart` is `surface` cut open. Optionally boundary half-edges keep given `rim_axes`."""

    def __init__(
        self, surface: Surface, chart: Surface, frames: Frames, rim_axes: Array | None = None
    ) -> None:
        self.surface, self.chart, self.frames = surface, chart, frames
        here, there = frames.seams, surface.twin[frames.seams]
        turn, one = QUARTER_ROTATIONS[frames.turns], np.ones(len(here))
        wedges = np.stack(
            [chart.head[here], chart.tail[here], chart.head[there], chart.tail[there]]
        )
        factors = np.stack([turn, -turn, one, -one])
        rows = [self._real_part(wedges, factors), self._real_part(wedges, -1j * factors)]
        if rim_axes is not None:
            across = -1j * QUARTER_ROTATIONS[rim_axes].conj()
            ends = np.stack([chart.head[surface.rim], chart.tail[surface.rim]])
            rows.append(self._real_part(ends, np.stack([across, -across])))
        self.constraints: sp.csr_matrix = sp.vstack(rows, format="csr")

    def _real_part(self, wedges: Array, factors: Array) -> sp.csr_matrix:
        """Rows that give Re Σ factors[k] uv[wedges[k]]."""
        row = np.tile(np.arange(wedges.shape[1]), 2 * len(wedges))
        column = np.concatenate([2 * wedges, 2 * wedges + 1]).ravel()
        values = np.concatenate([factors.real, -factors.imag]).ravel()
        matrix = sp.csr_matrix((values, (row, column)), (wedges.shape[1], 2 * self.chart.size))
        matrix.eliminate_zeros()
        return matrix

    @cached_property
    def gradients(self) -> Array:
        return hat_gradients(self.surface)

    def jacobians(self, uv: Array) -> tuple[Array, Array]:
        """(a, b) of each triangle's map z → a z + b z̄."""
        return jacobians(self.gradients, uv[self.chart.triangles])


def hat_gradients(surface: Surface) -> Array:
    """Gradient of each corner's hat function in its triangle's `flat_corners`, (f, 3)."""
    opposite = np.roll(surface.flat_corners, 1, 1) - np.roll(surface.flat_corners, -1, 1)
    return 1j * opposite / (2 * surface.face_areas[:, None])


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
        self._space, chart = space, space.chart
        self._pull = (weights * space.surface.face_areas)[:, None] * space.gradients
        edge_weights = np.repeat(weights, 3) * space.surface.weights
        laplacian = edge_laplacian(chart.tail, chart.head, edge_weights, chart.size)
        # Each chart could slide; doubling one diagonal entry holds that wedge at the origin.
        held = np.isin(np.arange(chart.size), chart.part_starts) * laplacian.diagonal()
        matrix = sp.kron(laplacian + sp.diags(held), sp.identity(2), format="csr")
        stiffness = sp.diags(springs(space.constraints, matrix.diagonal()))
        self._factor = Factor(matrix + space.constraints.T @ stiffness @ space.constraints)

    def to(self, similarities: Array) -> Array:
        chart = self._space.chart
        pull = (similarities[:, None] * self._pull).ravel()
        rhs = np.bincount(chart.tail, pull.real) + 1j * np.bincount(chart.tail, pull.imag)
        return self._factor.solve(rhs.view(float)).view(complex)
