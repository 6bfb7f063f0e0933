from itertools import pairwise

import numpy as np
import pytest

from conecut.core import ConeCutError, compute_cones
from conecut.tests.core import shapes


def crumpled(seed):
    points, faces = shapes.pretzel(2, 2, 2)
    return points + np.random.default_rng(seed).normal(0, 0.1, points.shape), faces


@pytest.mark.parametrize(
    ("mesh", "eps"), [(crumpled(0), 0.08), (crumpled(1), 0.25), (shapes.blob(400), 0.25)]
)
def test_wider_bounds_are_never_worse(mesh, eps):
    bounds = [(-1, 1), (-2, 2), (-3, 3), (-8, 3)]
    results = [compute_cones(*mesh, eps, bound_min=low, bound_max=high) for low, high in bounds]
    for (low, high), result in zip(bounds, results, strict=True):
        assert low <= result.indices.min() and result.indices.max() <= high
    for narrow, wide in pairwise(results):
        assert wide.distortion <= max(eps, narrow.distortion)
        assert not narrow.reached or len(wide.vertices) <= len(narrow.vertices)


def test_a_budget_that_only_wide_cones_can_meet():
    mesh = shapes.sphere(200)
    assert len(compute_cones(*mesh, bound_max=3, max_cones=3).vertices) == 3
    with pytest.raises(ConeCutError, match="budget of 3 cones is too small"):
        compute_cones(*mesh, bound_max=2, max_cones=3)


def test_the_progress_runs_through_all_stages_and_a_stop_ends_them():
    moments = []
    compute_cones(*shapes.blob(400), 0.25, bound_max=3, progress=moments.append)
    fractions = [moment.fraction for moment in moments]
    assert fractions == sorted(fractions) and 2 / 3 < fractions[-1] <= 1
    stopped = compute_cones(*shapes.blob(400), 0.25, bound_max=3, progress=lambda _: True)
    assert stopped.stop_reason == "STOPPED" and stopped.balanced
