"""The search on coarse levels, judged by a factorisation of the full mesh."""

import numpy as np
import pytest

from conecut.core import Cache, balance_cones, compute_cones, evaluate_cones
from conecut.tests.core import shapes

BLOB = shapes.blob(6000)
HEIGHT = BLOB[0][:, 2]
CASES = {
    "closed": (BLOB, {}),
    "thorough": (BLOB, {"method": "THOROUGH", "workers": 1, "eps": 0.3}),
    "importance": (BLOB, {"importance": HEIGHT > 0}),
    "dirichlet": (shapes.punctured(BLOB, [0, 3000], 0.3), {}),
    "neumann": (shapes.punctured(BLOB, [0, 3000], 0.3), {"boundary": "NEUMANN"}),
    "handle": (shapes.torus(100, 50, 0.3), {}),
    "parts": (shapes.joined(BLOB, shapes.moved(shapes.torus(12, 6), 4, 0.2)), {}),
}


def check_exact(mesh, result, **options):
    shared = {name: options[name] for name in ("importance", "boundary") if name in options}
    truth = evaluate_cones(*mesh, result.index, **shared)
    assert truth.balanced
    assert result.distortion == pytest.approx(truth.distortion, abs=1e-5)
    assert np.allclose(result.u, truth.u, atol=1e-4)


@pytest.mark.parametrize("name", CASES)
def test_the_figures_are_those_of_the_full_mesh(as_sculpt, name):
    mesh, options = CASES[name]
    stages = []
    with as_sculpt():
        result = compute_cones(*mesh, **options, progress=stages.append)
    check_exact(mesh, result, **options)
    assert result.reached
    assert len(result.vertices) <= len(compute_cones(*mesh, **options).vertices) + 2
    assert "Coarsening the surface" in [moment.stage for moment in stages]
    assert np.diff([moment.fraction for moment in stages]).min() >= 0
    assert set(stages[-1].vertices) & set(result.vertices)


def test_pins_and_avoided_vertices_hold(as_sculpt):
    start = np.zeros(len(HEIGHT), int)
    start[[17, 2500]] = 1, -1
    avoid = np.arange(len(HEIGHT)) % 20 != 0
    with as_sculpt():
        result = compute_cones(*BLOB, 0.3, start=start, pinned=start != 0, avoid=avoid)
    assert result.reached and result.index[[17, 2500]].tolist() == [1, -1]
    assert not (result.index - start)[avoid].any()


def test_a_budget_is_kept(as_sculpt):
    with as_sculpt():
        result = compute_cones(*BLOB, 0.05, max_cones=12)
    check_exact(BLOB, result)
    assert (len(result.vertices), result.stop_reason) == (12, "BUDGET")


def test_a_low_target_moves_on_to_finer_levels(as_sculpt):
    mesh = shapes.sphere(6000)
    with as_sculpt():
        result = compute_cones(*mesh, 0.045)
    check_exact(mesh, result)
    assert result.distortion < max(0.045, 1.05 * compute_cones(*mesh, 0.045).distortion)


def test_cones_are_mirrored_exactly(as_sculpt):
    points, faces = shapes.mirrored_blob(30)
    with as_sculpt():
        result = compute_cones(points, faces, symmetry="X")
    check_exact((points, faces), result)
    cones = np.c_[points[result.vertices], result.indices].round(6)
    assert result.reached and set(map(tuple, cones)) == set(map(tuple, cones * [-1, 1, 1, 1]))


def test_a_machined_part_keeps_its_corners(as_sculpt):
    mesh = shapes.machined(14)
    with as_sculpt():
        result = compute_cones(*mesh, 0.05)
    assert result.distortion < 1e-4


def test_balancing_keeps_the_given_cones(as_sculpt):
    index = np.zeros(len(HEIGHT), int)
    index[[5, 1234, 4321]] = 1
    with as_sculpt():
        result = balance_cones(*BLOB, index)
    check_exact(BLOB, result)
    assert result.index[index != 0].tolist() == [1, 1, 1] and len(result.vertices) == 8


def test_a_cache_changes_nothing(as_sculpt):
    cache = Cache()
    with as_sculpt():
        compute_cones(*BLOB, 0.3, cache=cache)
        assert np.array_equal(compute_cones(*BLOB, cache=cache).u, compute_cones(*BLOB).u)


def test_stopping_at_once_gives_balanced_cones(as_sculpt):
    with as_sculpt():
        result = compute_cones(*BLOB, progress=lambda moment: True)
    check_exact(BLOB, result)
    assert result.stop_reason == "STOPPED"
