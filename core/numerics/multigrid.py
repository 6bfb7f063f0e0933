"""Conjugate gradients under smoothed-aggregation multigrid (Vaněk, Mandel and Brezina).

On a sculpt's Laplacian a few solves cost less than one factorisation, in far less memory.
"""

import numpy as np
import scipy.sparse as sp
from scipy.linalg import get_blas_funcs
from scipy.sparse.csgraph import reverse_cuthill_mckee

from ..system.limits import check_memory
from ..system.pulse import pulse
from .arrays import Array
from .linear import Factor

# A level with fewer unknowns to merge than this is factorised, which is cheaper than going on.
COARSEST = 20_000
# A level that keeps more than this share of the unknowns does not pay.
LEAST_THINNING = 0.7
# An entry ties two unknowns if it is this share of the largest in the row of each.
STRONG = 0.15
# An entry of the wrong sign and this share of the diagonal marks a sliver, which Jacobi's method
# cannot smooth. Such unknowns are kept.
SLIVER = 0.25
# The length of the Jacobi step that smooths the prolongation: the usual 4/3, for a spectrum that
# ends a little below its bound.
PROLONGATION_STEP = 1.6
# The roots of Chebyshev's quadratic that damps the spectrum from 0.12 to 1.
SMOOTHER_ROOTS = (0.87, 0.25)
# Of the error's energy norm to the solution's. u and UVs are stored in single precision.
TOLERANCE = 1e-6
# Sound meshes take a quarter of this. Those that need more are factorised after all.
MOST_ITERATIONS = 100


class Multigrid:
    """Stands in for `Factor` on a real positive definite `matrix` that is like a Laplacian.

    `springs` is added to it: a Hermitian matrix of few entries, however stiff. The unknowns that it
    touches stay in every level, so that only the coarsest solve meets it.
    """

    def __init__(self, matrix: sp.csr_matrix, springs: sp.spmatrix | None = None) -> None:
        # Neighbours that are close in memory make every product three times as fast.
        self._order = order = reverse_cuthill_mckee(matrix, symmetric_mode=True)
        self._back = back = np.empty_like(order)
        back[order] = np.arange(len(order))
        matrix = matrix[order]
        self._matrix = sp.csr_matrix(
            (matrix.data, back[matrix.indices], matrix.indptr), matrix.shape
        )
        self._springs = _renumbered(
            sp.coo_matrix(matrix.shape if springs is None else springs), back
        )
        self._levels: list[_Level] = []

        matrix = self._matrix
        ties = self._springs
        kept = np.bincount(ties.row, minlength=len(order)) > 0
        while (~kept).sum() > COARSEST:
            level = _Level(matrix, kept)
            if len(level.coarse_kept) > LEAST_THINNING * len(kept):
                break
            self._levels.append(level)
            matrix = level.coarse_matrix()
            kept = level.coarse_kept
            ties = _renumbered(ties, level.aggregate)
        self._factorise(matrix + ties)

    def _factorise(self, matrix: sp.csr_matrix) -> None:
        check_memory(matrix.shape[0], factors=1 + np.iscomplexobj(matrix.data))
        self._coarsest = Factor(matrix)

    def solve(self, rhs: Array, start: Array | None = None, tolerance: float = TOLERANCE) -> Array:
        """For `rhs` (n,) or (n, k). With a `start` (n,), `tolerance` is a share of its error."""
        if rhs.ndim == 2:
            return np.stack([self.solve(column) for column in rhs.T]).T
        residual = rhs[self._order].astype(self._springs.dtype)
        if start is not None:
            residual -= self._image(start[self._order])
        solution = self._iterate(residual.copy(), tolerance) if self._levels else None
        if solution is None:
            if self._levels:
                self._factorise(self._matrix + self._springs)
                self._levels = []
            solution = self._coarsest.solve(residual)
        return solution[self._back] if start is None else start + solution[self._back]

    def _image(self, vector: Array) -> Array:
        image = _times(self._matrix, vector)
        return image + self._springs @ vector if self._springs.nnz else image

    def _iterate(self, residual: Array, tolerance: float) -> Array | None:
        """Preconditioned conjugate gradients from zero. None if they do not converge."""
        add, inner = get_blas_funcs(("axpy", "dotc"), (residual,))
        solution = np.zeros_like(residual)
        direction = self._cycle(residual)
        size = first_size = inner(residual, direction).real
        for _ in range(MOST_ITERATIONS):
            if abs(size) <= tolerance**2 * first_size:
                return solution
            image = self._image(direction)
            step = size / inner(direction, image).real
            solution, residual = add(direction, solution, a=step), add(image, residual, a=-step)
            smoothed = self._cycle(residual)
            last_size = size
            size = inner(residual, smoothed).real
            direction = add(direction, smoothed, a=size / last_size)
        return None

    def _cycle(self, rhs: Array, depth: int = 0) -> Array:
        pulse()
        if depth == len(self._levels):
            return self._coarsest.solve(rhs)
        level = self._levels[depth]
        solution = level.smoothers[0] * rhs
        level.smooth(solution, rhs, level.smoothers[1:])
        coarse = self._cycle(_times(level.prolongation.T, level.residual(solution, rhs)), depth + 1)
        solution += _times(level.prolongation, coarse)
        level.smooth(solution, rhs, level.smoothers)
        return solution


class _Level:
    """A matrix, its smoother, and the `prolongation` from the next coarser level.

    Each unknown in the mask `kept` is an aggregate by itself, and is never smoothed.
    """

    def __init__(self, matrix: sp.csr_matrix, kept: Array) -> None:
        self._matrix = matrix
        size = len(kept)
        starts = matrix.indptr[:-1]
        row = np.repeat(np.arange(size, dtype=np.int32), np.diff(matrix.indptr))
        pull = -matrix.data.astype(np.float32)
        diagonal = matrix.diagonal()
        pull[row == matrix.indices] = 0
        kept = kept | (np.minimum.reduceat(pull, starts) < -SLIVER * diagonal)
        bar = STRONG * np.maximum.reduceat(pull, starts)
        bar[kept] = np.inf
        is_strong = (pull > bar[row]) & (pull > bar[matrix.indices])
        self.aggregate = _aggregates(size, row[is_strong], matrix.indices[is_strong])
        self.coarse_kept = np.bincount(self.aggregate, kept) > 0

        # Dividing by the sum of a row's magnitudes puts the spectrum within 0 and 1.
        scale = ~kept / (diagonal + np.add.reduceat(abs(pull), starts))
        self.smoothers = [scale / root for root in SMOOTHER_ROOTS]
        entries = np.ones(size), self.aggregate, np.arange(size + 1, dtype=np.int32)
        steps = sp.csr_matrix(entries, (size, len(self.coarse_kept)))
        slopes = matrix @ steps
        slopes.data *= np.repeat(PROLONGATION_STEP * scale, np.diff(slopes.indptr))
        self.prolongation = steps - slopes

    def coarse_matrix(self) -> sp.csr_matrix:
        pulse()
        return self.prolongation.T.tocsr() @ (self._matrix @ self.prolongation)

    def residual(self, solution: Array, rhs: Array) -> Array:
        image = _times(self._matrix, solution)
        return np.subtract(rhs, image, out=image)

    def smooth(self, solution: Array, rhs: Array, smoothers: list[Array]) -> None:
        for smoother in smoothers:
            change = self.residual(solution, rhs)
            change *= smoother
            solution += change


def _times(matrix: sp.spmatrix, vector: Array) -> Array:
    """A real matrix times a vector. For a complex one, scipy would first copy the matrix."""
    if not np.iscomplexobj(vector):
        return matrix @ vector
    return (matrix @ vector.view(float).reshape(-1, 2)).view(complex).ravel()


def _renumbered(matrix: sp.coo_matrix, number: Array) -> sp.coo_matrix:
    pulse()
    places = number[matrix.row], number[matrix.col]
    return sp.coo_matrix((matrix.data, places), (number.max() + 1,) * 2)


def _aggregates(size: int, row: Array, column: Array) -> Array:
    """A label for each node of a symmetric graph, shared around roots three or more edges apart.

    The edges are sorted by `row`. Roots are chosen as in Luby's algorithm.
    """
    starts = np.append(0, np.cumsum(np.bincount(row, minlength=size)))
    graph = sp.csr_matrix((np.ones(len(row), bool), column, starts), (size, size))
    priority = np.random.default_rng(0).permutation(size).astype(np.int32) + 1
    is_root = np.zeros(size, bool)
    edges = (row, column)
    while priority.any():
        fresh = (_ring_maxima(_ring_maxima(priority, *edges), *edges) == priority) & (priority > 0)
        is_root |= fresh
        near = fresh | graph @ fresh
        priority[near | graph @ near] = 0
        is_waiting = priority > 0
        matters = is_waiting[edges[0]] | is_waiting[edges[1]]
        edges = edges[0][matters], edges[1][matters]
    label = np.where(is_root, np.cumsum(is_root, dtype=np.int32), 0)
    for _ in range(2):
        is_placed = label > 0
        joins = ~is_placed[row] & is_placed[column]
        label[row[joins]] = label[column[joins]]
    # Rounding can make a tie one-sided, and leave a node that no root reaches.
    stray = np.flatnonzero(label == 0)
    label[stray] = label.max() + 1 + np.arange(len(stray))
    return label - 1


def _ring_maxima(values: Array, row: Array, column: Array) -> Array:
    """The largest of each node's value and its neighbours'."""
    pulse()
    maxima = values.copy()
    if len(row):
        starts = np.append(0, np.flatnonzero(row[1:] != row[:-1]) + 1)
        nodes = row[starts]
        maxima[nodes] = np.maximum(values[nodes], np.maximum.reduceat(values[column], starts))
    return maxima
