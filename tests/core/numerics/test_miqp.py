from itertools import product

import numpy as np
import pytest

from conecut.core.numerics.miqp import Miqp, solve_miqp


def random_program(seed):
    rng = np.random.default_rng(seed)
    count = rng.integers(2, 8)
    # Few rows make the Hessian singular, and uneven ones make local search fail.
    height = rng.integers(2, 10)
    factor = rng.normal(size=(height, count)) * np.geomspace(1, 30, height)[:, None]
    gradient = -factor.T @ factor @ rng.uniform(-1.5, 1.5, count)
    rows = rng.integers(1, 3, (seed % 3, count)) * (rng.random((seed % 3, count)) < 0.8)
    return Miqp(
        factor.T @ factor, gradient, -rng.integers(3, size=count), rng.integers(3, size=count), rows
    )


def brute_force(program):
    points = np.array(list(product(*map(range, program.lower, program.upper + 1))))
    return min(map(program.value, points[~(points @ program.rows.T).any(1)]))


def is_feasible(program, x):
    return (
        (program.lower <= x).all() and (x <= program.upper).all() and not (program.rows @ x).any()
    )


@pytest.mark.parametrize("seed", range(90))
def test_matches_brute_force(seed):
    program = random_program(seed)
    x = solve_miqp(program, 100_000)
    assert is_feasible(program, x)
    assert program.value(x) == pytest.approx(brute_force(program), abs=1e-5)


def test_a_node_limit_keeps_a_feasible_answer_that_branching_improves():
    improved = 0
    for program in map(random_program, range(90)):
        quick = solve_miqp(program, 1)
        assert is_feasible(program, quick)
        assert program.value(quick) <= 0
        improved += program.value(solve_miqp(program, 1000)) < program.value(quick) - 1e-6
    assert improved
