import numpy as np
import pytest

from conecut.core import evaluate_cones
from conecut.core.api.inputs import load_surface
from conecut.core.cones.problem.layout import Problem
from conecut.core.cones.problem.sketch import make_sketch
from conecut.core.conformal.yamabe import Yamabe
from conecut.tests.core import shapes


@pytest.mark.parametrize("boundary", ["DIRICHLET", "NEUMANN"])
def test_a_spherical_cap_flattens_by_stereographic_projection(boundary):
    points, faces = shapes.cap(1.2)
    result = evaluate_cones(points, faces, np.zeros(len(points)), boundary=boundary)
    # The scale is 1 / (1 + cos θ), and cos θ is uniform by area.
    exact, low = -np.log(1 + points[:, 2]), 1 + np.cos(1.2)
    mean = -((2 * np.log(2) - 2) - (low * np.log(low) - low)) / (2 - low)
    exact -= -np.log(low) if boundary == "DIRICHLET" else mean
    assert result.u == pytest.approx(exact, abs=2e-3)


def test_an_off_centre_cone_follows_the_greens_functions_of_the_disk():
    points, faces = shapes.cap(1e-3, rings=30)
    z = (points[:, 0] + 1j * points[:, 1]) / 1e-3
    cone = abs(z - 0.5).argmin()
    index = np.arange(len(z)) == cone
    far = abs(z - z[cone]) > 0.2
    direct, image = np.log(abs(z[far] - z[cone])), np.log(abs(1 - z[far] * z[cone].conjugate()))
    dirichlet = evaluate_cones(points, faces, index).u[far]
    assert dirichlet == pytest.approx(-(direct - image) / 4, abs=3e-3)
    neumann = evaluate_cones(points, faces, index, boundary="NEUMANN").u[far]
    assert np.ptp(neumann + (direct + image) / 4) < 6e-3


@pytest.mark.parametrize("boundary", ["DIRICHLET", "NEUMANN"])
def test_slope_and_sketch_price_a_move(boundary):
    surface, _ = load_surface(*shapes.punctured(shapes.blob(800), [5], 0.5), None, True)
    free = ~surface.on_boundary * 1
    problem = Problem(Yamabe(surface, boundary), -free, free, np.arange(surface.size))
    rows, rng = make_sketch(problem, 0).with_modes(80).rows, np.random.default_rng(0)
    errors = []
    for here, there in rng.choice(np.flatnonzero(free), (40, 2), replace=False):
        before, after = (
            problem.layout(1 * (np.arange(surface.size) == at)) for at in (here, there)
        )
        quadratic = after.energy - before.energy - (before.slope[there] - before.slope[here])
        assert quadratic == pytest.approx(problem.yamabe.area @ (after.u - before.u) ** 2)
        errors.append(abs(((rows[there] - rows[here]) ** 2).sum() / quadratic - 1))
    # A move between neighbours is priced by the random tail, whose deviation is 0.29.
    assert np.quantile(errors, 0.9) < 0.05
    assert max(errors) < 0.6
