"""`components` agrees with scipy, also on the graphs that are worst for hooking."""

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from conecut.core.numerics.arrays import components

RANDOM = np.random.default_rng(0)
GRAPHS = {
    "empty": np.zeros((2, 0), int),
    "sparse": RANDOM.integers(300, size=(2, 170)),
    "path": np.stack([np.arange(200), np.arange(1, 201)]),
    "star": np.stack([np.arange(200), np.full(200, 299)]),
}


@pytest.mark.parametrize("name", GRAPHS)
def test_the_labels_are_scipys(name):
    first, second = GRAPHS[name]
    graph = sp.csr_matrix((np.ones(len(first)), (first, second)), (300, 300))
    assert np.array_equal(components(300, first, second), connected_components(graph, False)[1])
