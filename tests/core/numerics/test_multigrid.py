import numpy as np
import pytest
import scipy.sparse as sp

from conecut.core.api.inputs import load_surface
from conecut.core.numerics import multigrid
from conecut.tests.core import shapes


@pytest.fixture
def matrix(monkeypatch):
    """A Laplacian on random points, which make many slivers, held at one vertex."""
    monkeypatch.setattr(multigrid, "COARSEST", 100)
    points = np.random.default_rng(0).normal(size=(5000, 3))
    mesh = shapes.hull(points / np.linalg.norm(points, axis=1)[:, None])
    laplacian = load_surface(*mesh, None, True)[0].laplacian
    return laplacian + sp.csr_matrix(([1.0], ([0], [0])), laplacian.shape)


@pytest.mark.parametrize("iterations", [40, 1])
def test_known_solutions_come_back_even_if_the_iteration_fails(matrix, monkeypatch, iterations):
    monkeypatch.setattr(multigrid, "MOST_ITERATIONS", iterations)
    truth = np.random.default_rng(1).normal(size=(5000, 2))
    solver = multigrid.Multigrid(matrix)
    assert np.allclose(solver.solve(matrix @ truth), truth, atol=1e-3)
    assert bool(solver._levels) == (iterations > 1)
    assert not solver.solve(np.zeros(5000)).any()


def test_stiff_complex_springs_hold(matrix):
    rows = np.repeat(np.arange(50), 2)
    ties = sp.csr_matrix((np.tile([1, 1j], 50), (rows, np.arange(100) * 7)), (50, 5000))
    springs = 1e6 * ties.conj().T @ ties
    truth = np.random.default_rng(1).normal(size=10_000).view(complex)
    truth[:700:14] = -1j * truth[7:700:14]
    solver = multigrid.Multigrid(matrix, springs)
    found = solver.solve(matrix @ truth, start=np.zeros(5000, complex))
    assert solver._levels and np.allclose(found, truth, atol=1e-3)
    assert abs(ties @ found).max() < 1e-4
