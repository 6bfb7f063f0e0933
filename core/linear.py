"""Sparse factorisation, set up for the definite matrices that surfaces give."""

import scipy.sparse as sp
from scipy.sparse.linalg import splu

from .arrays import Array
from .errors import ConeCutError


class Factor:
    """A real symmetric positive definite matrix, factorised once."""

    def __init__(self, matrix: sp.spmatrix) -> None:
        try:
            # Definite matrices need no pivoting, and a surface's supernodes are too small to relax.
            self._lu = splu(
                sp.csc_matrix(matrix),
                permc_spec="MMD_AT_PLUS_A",
                diag_pivot_thresh=0,
                relax=1,
                panel_size=1 if matrix.shape[0] < 30_000 else 8,
                options={"SymmetricMode": True, "Equil": False},
            )
        except MemoryError as error:
            raise ConeCutError(
                "The factorisation does not fit in memory. Decimate the mesh."
            ) from error

    def solve(self, rhs: Array) -> Array:
        # For one column SuperLU's transposed solve takes 60% of the time of its plain one.
        return self._lu.solve(rhs, "T" if rhs.ndim == 1 else "N")
