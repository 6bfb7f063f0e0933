"""Solves with a factorised matrix by two sparse products, each written over its own input.

y += A x, row after row with y and x the same memory, is substitution if A is strictly triangular.
SuperLU's own solves take up to twice as long for one column, and five times as long for many.
"""

from functools import cache, cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from .arrays import Array


class Sweeps:
    """The inverse of L D Lᵀ, for a unit lower triangle `lower` and `pivots` (n,).

    Unknown order[k] is the factor's k-th.
    """

    def __init__(self, lower: sp.csc_matrix, pivots: Array, order: Array) -> None:
        size = len(pivots)
        starts = lower.indptr
        rows = lower.indices
        entries = -lower.data
        entries[rows == np.repeat(np.arange(size, dtype=rows.dtype), np.diff(starts))] = 0
        self._order = order
        self._back = np.empty(size, np.int64)
        self._back[order] = np.arange(size)[::-1]
        # Lᵀ is solved from its end, so it is stored with its rows and columns reversed.
        self._forward = (starts, rows)
        self._backward = (starts[-1] - starts[::-1], size - 1 - rows[::-1])
        self._double = entries, 1 / pivots[::-1], entries[::-1].copy()

    @cached_property
    def _single(self) -> tuple[Array, ...]:
        return tuple(values.astype(np.float32) for values in self._double)

    def solve(self, rhs: Array) -> Array:
        """For (n,) or (n, k), in single precision if `rhs` is."""
        down, scale, up = self._single if rhs.dtype == np.float32 else self._double
        values = np.ascontiguousarray(rhs.take(self._order, axis=0), scale.dtype)
        _add_product("csc", *self._forward, down, values)
        values = np.multiply(values[::-1], scale if rhs.ndim == 1 else scale[:, None], order="C")
        _add_product("csr", *self._backward, up, values)
        return values.take(self._back, axis=0)


def _add_product(layout: str, starts: Array, places: Array, entries: Array, values: Array) -> None:
    kernels: Any = sp._sparsetools
    size = len(values)
    flat = values.reshape(-1)
    if values.ndim == 1:
        getattr(kernels, f"{layout}_matvec")(size, size, starts, places, entries, flat, flat)
    else:
        kernel = getattr(kernels, f"{layout}_matvecs")
        kernel(size, size, values.shape[1], starts, places, entries, flat, flat)


@cache
def sweeps_work() -> bool:
    """scipy does not promise these kernels, so they are tried on a known case before any use."""
    lower = np.tril(np.full((9, 9), 0.25), -1) + np.eye(9)
    truth = np.arange(81.0).reshape(9, 9)
    pivots = np.arange(1.0, 10)
    rhs = (lower * pivots) @ lower.T @ truth
    try:
        sweeps = Sweeps(sp.csc_matrix(lower), pivots, np.arange(9))
        found = sweeps.solve(rhs), sweeps.solve(rhs.astype(np.float32))
        return np.allclose(found, truth, atol=0.01) and np.allclose(
            sweeps.solve(rhs[:, 0]), truth[:, 0]
        )
    except (AttributeError, TypeError, ValueError):
        return False
