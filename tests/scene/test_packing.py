"""Recovering exact placements from the packer's rounded output."""

import numpy as np
import pytest

from conecut.scene.packing import fit_placement

SIZES = np.array([3, 4])
ISLAND = np.repeat([0, 1], SIZES)
BEFORE = np.array([0, 0.2, 0.1j, 0.5, 0.8, 0.8 + 0.1j, 0.5 + 0.2j])
SHIFTS = np.array([0.4 + 0.1j, 1.6 + 0.9j])


def test_quarter_turns_and_the_scale_are_recovered_exactly():
    factors = 1.5 * np.array([1j, -1])
    rounded = (factors[ISLAND] * BEFORE + SHIFTS[ISLAND]).astype(np.complex64).astype(complex)
    fitted, shifts = fit_placement(BEFORE, rounded, SIZES)
    assert fitted[1] == 1j * fitted[0]
    assert np.allclose(fitted, factors, atol=1e-6)
    assert np.allclose(shifts, SHIFTS, atol=1e-6)


@pytest.mark.parametrize(
    "factors",
    [(1.5j * np.exp(0.01j), -1.5), (1.4j, -1.5), (1j, -1)],
    ids=["slanted", "two scales", "outside the square"],
)
def test_other_placements_are_rejected(factors):
    assert fit_placement(BEFORE, np.array(factors)[ISLAND] * BEFORE + SHIFTS[ISLAND], SIZES) is None
