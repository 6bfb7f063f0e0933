"""Sparse factorisation, set up for the definite matrices that surfaces give."""

from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.sparse.linalg import spilu, splu

from ..errors import ConeCutError
from ..system.limits import check_matrix_entries
from ..system.pulse import pulse
from .arrays import Array, sum_to_root
from .sweeps import Sweeps, sweeps_work

# From this order on the factors outgrow the processor's cache, and postordering them halves the
# time of solves. Below it, finding that order costs more than it saves.
LARGE = 40_000
# SuperLU's time for each column is lowest at about this many columns a call.
BLOCK = 8
# Factors of more entries than this stay inside SuperLU, as copies of them would double the memory.
MOST_COPIED = 20_000_000
# Definite matrices need no pivoting. Relaxed supernodes can slow SuperLU down a hundredfold.
_DEFINITE: dict[str, Any] = {
    "diag_pivot_thresh": 0,
    "relax": 1,
    "options": {"SymmetricMode": True, "Equil": False},
}


class SingularError(ConeCutError):
    """Rounding has left the matrix without an inverse."""


class Factor:
    """A real symmetric or complex Hermitian positive definite matrix, factorised once.

    `largest_block` is the order of its largest diagonal block, if that is known.
    """

    def __init__(self, matrix: sp.spmatrix, largest_block: float = np.inf) -> None:
        matrix = sp.csc_matrix(matrix)
        check_matrix_entries(matrix.nnz)
        self._order: Array | None = None
        try:
            if min(matrix.shape[0], largest_block) < LARGE:
                self._lu = splu(matrix, permc_spec="MMD_AT_PLUS_A", panel_size=1, **_DEFINITE)
            else:
                self._order = order = _postordered_minimum_degree(matrix)
                self._back = np.argsort(order)
                matrix = matrix[order][:, order]
                self._lu = splu(matrix, permc_spec="NATURAL", panel_size=8, **_DEFINITE)
        except MemoryError as error:
            raise ConeCutError(
                "The factorisation does not fit in memory. Decimate the mesh."
            ) from error
        except RuntimeError as error:
            if "singular" not in str(error):
                raise ConeCutError(
                    f"The factorisation failed ({error}). Decimate the mesh."
                ) from error
            raise SingularError(
                "The mesh is too degenerate to solve on. Merge by distance first."
            ) from error

    def for_many_solves(self) -> "Factor | Sweeps":
        """A faster solver for a real matrix, which takes about ten solves' time to make."""
        lu = self._lu
        is_symmetric = np.array_equal(self._lu.perm_r, self._lu.perm_c)
        if lu.nnz > MOST_COPIED or not (is_symmetric and sweeps_work()):
            return self
        order = np.argsort(lu.perm_c)
        return Sweeps(lu.L, lu.U.diagonal(), order if self._order is None else self._order[order])

    def solve(self, rhs: Array) -> Array:
        pulse()
        if rhs.ndim == 2 and rhs.shape[1] > BLOCK:
            starts = range(0, rhs.shape[1], BLOCK)
            return np.concatenate([self.solve(rhs[:, at : at + BLOCK]).T for at in starts]).T
        # For one column SuperLU's transposed solve takes 60% of the time of its plain one.
        mode = "H" if rhs.ndim == 1 else "N"
        if self._order is None:
            return self._lu.solve(rhs, mode)
        return self._lu.solve(rhs.T.take(self._order, -1).T, mode).T.take(self._back, -1).T


def _postordered_minimum_degree(matrix: sp.csc_matrix) -> Array:
    """SuperLU's own ordering, rearranged so that each subtree of the elimination is contiguous."""
    # An incomplete factorisation that drops everything is scipy's only door to the ordering.
    place = spilu(
        matrix, drop_tol=1e30, fill_factor=1, permc_spec="MMD_AT_PLUS_A", panel_size=1, **_DEFINITE
    ).perm_c
    entries = matrix.tocoo()
    count = matrix.shape[0]
    later, earlier = place[entries.row], place[entries.col]
    later, earlier = later[later > earlier], earlier[later > earlier]
    # The elimination tree is the order in which these n - 1 edges merge the graph.
    merges = minimum_spanning_tree(sp.csr_matrix((later * 1.0, (later, earlier)), matrix.shape))
    top = list(range(count))
    parent = [-1] * count
    size = [1] * count
    offset = [0] * count
    nodes = np.repeat(np.arange(count), np.diff(merges.indptr))
    for node, below in zip(nodes.tolist(), merges.indices.tolist(), strict=True):
        while top[below] != below:
            top[below] = top[top[below]]
            below = top[below]
        top[below] = parent[below] = node
        offset[below] = size[node] - 1
        size[node] += size[below]
    sizes, above = np.array(size), np.array(parent)
    root = sum_to_root(above, np.where(above < 0, 0, above - np.arange(count))) + np.arange(count)
    postorder = np.lexsort((sum_to_root(above, np.array(offset)) + sizes, root))
    return np.argsort(place)[postorder]
