import numpy as np
import pytest
import scipy.sparse as sp

from conecut.core.api.inputs import load_surface
from conecut.core.numerics import linear
from conecut.core.numerics.sweeps import Sweeps, sweeps_work
from conecut.tests.core import shapes


def test_large_matrices_are_solved_without_more_fill():
    parts = shapes.joined(shapes.plane(200), shapes.moved(shapes.sphere(), 5))
    surface, _ = load_surface(*parts, None, True)
    matrix = surface.laplacian + sp.identity(surface.size)
    assert surface.size > linear.LARGE
    factor, rhs = linear.Factor(matrix), np.random.default_rng(0).random((surface.size, 3))
    assert abs(matrix @ factor.solve(rhs) - rhs).max() < 1e-9
    assert abs(matrix @ factor.solve(rhs[:, 0]) - rhs[:, 0]).max() < 1e-9
    plain = sp.linalg.splu(matrix.tocsc(), permc_spec="MMD_AT_PLUS_A", relax=1, diag_pivot_thresh=0)
    assert factor._lu.nnz == pytest.approx(plain.nnz, rel=0.02)


@pytest.mark.parametrize("works", [True, False])
@pytest.mark.parametrize("large", [10, 10**6])
@pytest.mark.parametrize("shape", [(300,), (300, 1), (300, 20)])
def test_many_solves_give_known_solutions_with_or_without_sweeps(monkeypatch, works, large, shape):
    assert sweeps_work()
    monkeypatch.setattr(linear, "sweeps_work", lambda: works)
    monkeypatch.setattr(linear, "LARGE", large)
    rng = np.random.default_rng(0)
    half = sp.random(300, 300, 0.01, random_state=rng)
    matrix, truth = half @ half.T + sp.identity(300), rng.normal(size=shape)
    solver = linear.Factor(matrix).for_many_solves()
    assert isinstance(solver, Sweeps) == works
    assert np.allclose(solver.solve(matrix @ truth), truth)
    assert np.allclose(solver.solve((matrix @ truth).astype(np.float32)), truth, atol=1e-4)
