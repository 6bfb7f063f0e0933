"""The array idioms, against plain loops."""

import numpy as np

from conecut.core.numerics import arrays

LABELS = np.array([4, 0, 4, 2, 0, 4])
SCORES = np.array([1.0, 5.0, 3.0, 7.0, 2.0, 3.0])


def test_each_group_has_one_best_and_the_first_wins_a_tie():
    assert np.flatnonzero(arrays.is_lowest_in_group(LABELS, SCORES)).tolist() == [0, 3, 4]
    assert np.flatnonzero(arrays.is_highest_in_group(LABELS, SCORES)).tolist() == [1, 2, 3]
    assert arrays.argmax_by_group(LABELS[::-1], SCORES[::-1]).tolist() == [4, 2, 0]


def test_rows_are_summed_by_group():
    rows = np.arange(18.0).reshape(6, 3)
    expected = [rows[label == LABELS].sum(0) for label in range(7)]
    assert np.array_equal(arrays.sum_by_group(LABELS, rows, 7), expected)
    assert np.array_equal(arrays.sum_by_group(LABELS, rows), expected[:5])


def test_nothing_is_divided_by_zero():
    with np.errstate(divide="raise", invalid="raise"):
        assert (np.array([0, 1]) / arrays.above_zero(np.array([0, 4.0]))).tolist() == [0, 0.25]
        assert arrays.phases(np.array([0, 2j])).tolist() == [0, 1j]
