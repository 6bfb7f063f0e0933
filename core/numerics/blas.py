"""Dense products through scipy's BLAS, which its wheels bundle.

Blender's numpy may have no BLAS, and `@` is then a plain loop. For the same reason core takes its
decompositions from `scipy.linalg`.
"""

import math
from functools import cache
from typing import Any

import numpy as np
from scipy.linalg import eigh, get_blas_funcs
from scipy.linalg.lapack import dsyevd

from .arrays import Array


def product(left: Array, right: Array) -> Array:
    """`left @ right`, for floating (..., k) and (k,) or (k, m). Contiguous ones are not copied."""
    if left.ndim != 2:
        shape = left.shape[:-1]
        rows = left.reshape(math.prod(shape), left.shape[-1])
        return product(rows, right).reshape(shape + right.shape[1:])
    if not (left.size and right.size):
        return left @ right
    gemv, gemm = _routines(left.dtype, right.dtype)
    # BLAS reads by columns, so to it a matrix stored by rows is its own transpose.
    by_columns = left.flags.f_contiguous
    stored = left if by_columns else left.T
    if right.ndim == 1:
        return gemv(1.0, stored, right, trans=not by_columns)
    if right.flags.f_contiguous:
        return gemm(1.0, right, stored, trans_a=True, trans_b=by_columns).T
    return gemm(1.0, right.T, stored, trans_b=by_columns).T


def gram_matrix(rows: Array) -> Array:
    """The inner products (r, r) of `rows` (r, k)."""
    return product(rows, rows.T)


def eigenpairs(matrix: Array) -> tuple[Array, Array]:
    """Rising eigenvalues of a symmetric matrix, and its eigenvectors as columns."""
    # On small matrices the checks of scipy's `eigh` take several times as long as LAPACK.
    values, axes, failure = dsyevd(matrix)
    return eigh(matrix) if failure else (values, axes)


def symmetric_inverse(matrix: Array) -> Array:
    """The pseudo-inverse of a symmetric matrix."""
    values, axes = eigenpairs(matrix)
    usable = abs(values) > 1e-15 * abs(values).max(initial=0)
    return product(axes[:, usable] / values[usable], axes[:, usable].T)


@cache
def _routines(left: np.dtype[Any], right: np.dtype[Any]) -> list[Any]:
    return get_blas_funcs(("gemv", "gemm"), dtype=np.result_type(left, right))
