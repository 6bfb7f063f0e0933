import numpy as np
import pytest

from conecut.core.numerics.blas import product, symmetric_inverse


@pytest.mark.parametrize("left_shape", [(5,), (3, 5), (1, 5), (2, 3, 5), (0, 5)])
@pytest.mark.parametrize("right_shape", [(5,), (5, 4), (5, 1)])
@pytest.mark.parametrize("orders", ["CC", "CF", "FC", "FF"])
@pytest.mark.parametrize("kind", [np.float32, np.float64])
def test_products_match_numpy_in_any_layout(left_shape, right_shape, orders, kind):
    rng = np.random.default_rng(0)
    left = np.array(rng.normal(size=left_shape), np.float32, order=orders[0])
    right = np.array(rng.normal(size=right_shape), kind, order=orders[1])
    found, wanted = product(left, right), left @ right
    assert found.dtype == wanted.dtype and found.shape == wanted.shape
    assert np.allclose(found, wanted, atol=1e-5)


def test_the_inverse_of_a_singular_matrix_ignores_its_null_space():
    assert np.allclose(symmetric_inverse(np.diag([2.0, 0.0, -4.0])), np.diag([0.5, 0, -0.25]))
