import sys

import numpy as np
import pytest
import scipy.sparse as sp

from conecut.core import ConeCutError
from conecut.core.numerics import linear
from conecut.core.system import limits


def test_a_matrix_that_overflows_the_solver_is_refused_for_that_reason():
    # Zeros that are never written take no memory, and the refusal comes before any is read.
    count = limits.MAX_MATRIX_ENTRIES + 1
    matrix = sp.csc_matrix((1, 1))
    matrix.data, matrix.indices = np.zeros(count), np.zeros(count, np.int32)
    matrix.indptr[1] = count
    with pytest.raises(ConeCutError, match="71,582,789 entries"):
        linear.Factor(matrix)


def test_a_mesh_is_refused_when_not_even_one_process_fits():
    assert limits.processes_that_fit(10_000) > 1 > limits.processes_that_fit(10**10)
    limits.check_memory(10_000)
    with pytest.raises(ConeCutError, match="GB of memory"):
        limits.check_memory(10**10)


def test_only_windows_limits_what_is_reserved():
    free = limits.commit_available()
    if sys.platform == "win32":
        assert 1 < limits.processes_that_fit(10_000) < free / 10_000 / 5700
    else:
        assert free is None
