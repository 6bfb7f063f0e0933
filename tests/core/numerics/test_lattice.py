import numpy as np
import pytest

from conecut.core.numerics.lattice import NearestPlane
from conecut.core.numerics.miqp import nearest_integers


def tied(count, seed):
    """A metric in which the sum is stiff, and a target whose plain rounding misses that sum."""
    rng = np.random.default_rng(seed)
    root = np.eye(count) + 3 * np.ones((count, count))
    errors = rng.uniform(0.1, 0.4, count)
    return root, rng.integers(-9, 9, count) + errors * np.round(errors.sum()) / errors.sum()


def test_the_nearest_plane_keeps_a_stiff_sum_that_plain_rounding_breaks():
    roots, targets = map(np.array, zip(*(tied(50, seed) for seed in range(3)), strict=True))
    left = NearestPlane(roots).remainders(targets)
    assert targets - left == pytest.approx(np.round(targets - left))
    assert abs((targets - np.round(targets)).sum(1)).min() > 5
    assert left.sum(1) == pytest.approx(0, abs=1e-9)
    assert abs(left).max() < 1.5


def test_rounding_mends_more_numbers_than_its_program_holds():
    root, target = tied(200, 0)
    assert nearest_integers(root @ root.T, target).sum() == pytest.approx(target.sum())
