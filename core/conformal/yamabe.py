"""The linearised Yamabe equation L u = q z - K, factorised once."""

from copy import copy

import numpy as np
import scipy.sparse as sp

from ..numerics.arrays import QUARTER_TURN, Array, ranges
from ..numerics.blas import product
from ..numerics.linear import BLOCK, LARGE, Factor
from ..numerics.multigrid import Multigrid
from ..numerics.sweeps import Sweeps
from ..surface.mesh import Surface
from ..system.limits import check_memory

# Right-hand sides are solved for in blocks of this many entries, to bound the temporaries.
BLOCK_ENTRIES = 4_000_000
# From this many vertices on, a few solves by multigrid and a search on a coarse level are faster
# than a factorisation.
DENSE = 80_000
# Parts below this size do not count: they factorise in linear time.
SMALL_PART = 1000
# Parts with over this share of the vertices gain too little from a factorisation of their own.
SHARED_FACTOR = 0.5


def is_dense(surface: Surface) -> bool:
    return bool(surface.part_sizes[surface.part_sizes >= SMALL_PART].sum() >= DENSE)


class Yamabe:
    """The solution operator G of a surface under a boundary condition.

    DIRICHLET: u = 0 on the boundary. NEUMANN: the normal derivative of u is one constant along a
    part's boundary. GEODESIC: the boundary becomes straight, but for the cones on it, so every
    part obeys Gauss-Bonnet. Where u is free up to a constant, its mean over the part is zero.
    `importance` (n,) weights the area that distortion is measured by.
    With `has_few_solves`, a dense surface is solved on by multigrid and is never factorised.
    DIRICHLET does not hold the boundary vertices in the mask `is_loose`.
    A `factor` that is given must be of this very matrix.
    """

    def __init__(
        self,
        surface: Surface,
        boundary: str = "DIRICHLET",
        importance: Array | None = None,
        has_few_solves: bool = False,
        is_loose: Array | None = None,
        factor: "_SomeParts | None" = None,
    ) -> None:
        self.surface = surface
        self.boundary = boundary
        self.importance = importance
        self.has_few_solves = has_few_solves
        area = surface.vertex_areas * (1 if importance is None else importance)
        self.area = area / area.sum()
        # Parts whose indices must sum to four times their Euler characteristic.
        self.is_closed = (surface.boundaries == 0) | (boundary == "GEODESIC")
        self.defect = surface.curvature * (~surface.on_boundary | (boundary == "GEODESIC"))

        floating = self.is_closed | (boundary == "NEUMANN")
        self._floats = bool(floating.any())
        self._mean = self._shares(self.area) * floating[surface.part]
        self._sink = self._mean
        if boundary == "NEUMANN" and len(surface.rim):
            ends = np.concatenate([surface.tail[surface.rim], surface.head[surface.rim]])
            length = np.bincount(ends, np.tile(surface.lengths[surface.rim], 2), surface.size)
            self._sink = self._shares(np.where(self.is_closed[surface.part], self.area, length))

        is_held = surface.on_boundary & ~floating[surface.part]
        if is_loose is not None:
            is_held &= ~is_loose
        is_held[surface.part_starts[floating]] = True
        self._held = np.flatnonzero(is_held)
        self._factor = factor or _factorise(surface, is_held, has_few_solves)

    def on_parts(self, surface: Surface, vertices: Array) -> "Yamabe":
        """The operator of some parts, which have been extracted as `surface` from `vertices`."""
        if surface is self.surface:
            return self
        importance = self.area[vertices] / surface.vertex_areas
        is_most = len(vertices) > SHARED_FACTOR * self.surface.size
        factor = _SomeParts(self._factor, vertices, self.surface.size) if is_most else None
        return Yamabe(surface, self.boundary, importance, self.has_few_solves, factor=factor)

    def with_defect(self, defect: Array) -> "Yamabe":
        """The same operator for another curvature (n,), which has the same sum on closed parts."""
        other = copy(self)
        other.defect = defect
        return other

    def _shares(self, weights: Array) -> Array:
        return weights / self.surface.part_sums(weights)[self.surface.part]

    def conformal_factor(self, index: Array) -> Array:
        """u for the cones `index` (n,), in quarter turns."""
        return self.solve(QUARTER_TURN * index - self.defect)

    def solve(self, rhs: Array) -> Array:
        """G rhs, for one right-hand side (n,) or for rows of them (k, n), in their precision."""
        return self._apply(rhs, self._sink, self._mean)

    def solve_adjoint(self, rhs: Array) -> Array:
        """Gᵀ rhs, which differs from G rhs only under NEUMANN."""
        return self._apply(rhs, self._mean, self._sink)

    def _apply(self, rhs: Array, sink: Array, mean: Array) -> Array:
        block = max(BLOCK_ENTRIES // self.surface.size, BLOCK)
        if rhs.ndim == 2 and len(rhs) > block:
            solution = np.empty_like(rhs)
            for start in range(0, len(rhs), block):
                solution[start : start + block] = self._apply(
                    rhs[start : start + block], sink, mean
                )
            return solution
        kind = np.float32 if rhs.dtype == np.float32 else np.float64
        rhs = rhs.astype(kind)
        if self._floats:
            # A lone unit of curvature has no solution on a floating part: its opposite is spread.
            totals = self._totals(rhs.T, np.ones(len(sink), kind)).T
            rhs -= np.multiply(totals, sink.astype(kind, copy=False), out=np.empty_like(rhs))
        rhs[..., self._held] = 0
        solution = self._factor.solve(rhs.T).astype(kind, copy=False)
        if self._floats:
            solution -= self._totals(solution, mean)
        return solution.T

    def _totals(self, columns: Array, weights: Array) -> Array:
        """The weighted sum over each vertex's part, ready to broadcast against `columns`."""
        weights = weights.astype(columns.dtype, copy=False)
        if len(self.is_closed) == 1:
            return product(columns.T, weights)[None]
        sums = self.surface.part_sums((columns.T * weights).T)
        return np.repeat(sums, self.surface.part_sizes, axis=0)


class _SomeParts:
    """Solves on the parts that have these `vertices`, with the `factor` of all `size` vertices."""

    def __init__(
        self, factor: "Factor | Multigrid | Sweeps | _SomeParts", vertices: Array, size: int
    ) -> None:
        self._factor = factor
        self._vertices = vertices
        self._size = size

    def solve(self, rhs: Array) -> Array:
        padded = np.zeros((self._size, *rhs.shape[1:]), rhs.dtype)
        padded[self._vertices] = rhs
        return self._factor.solve(padded)[self._vertices]


def _factorise(
    surface: Surface, is_held: Array, has_few_solves: bool
) -> Factor | Multigrid | Sweeps:
    matrix = _with_identity_rows(surface.weighted_laplacian(surface.weights), is_held)
    if has_few_solves and is_dense(surface):
        return Multigrid(matrix)
    if surface.size >= LARGE:
        check_memory(surface.size, factors=1)
    # The matrix is symmetric, so its rows serve as its columns.
    factor = Factor(matrix.T, surface.part_sizes.max())
    return factor if has_few_solves else factor.for_many_solves()


def _with_identity_rows(matrix: sp.csr_matrix, is_held: Array) -> sp.csr_matrix:
    """Changes `matrix` in place."""
    held = np.flatnonzero(is_held)
    counts = np.diff(matrix.indptr)[held]
    entries = ranges(matrix.indptr[held], counts)
    matrix.data[is_held[matrix.indices]] = 0
    matrix.data[entries] = matrix.indices[entries] == np.repeat(held, counts)
    matrix.eliminate_zeros()
    return matrix
