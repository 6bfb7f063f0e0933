"""The pieces that choose whole numbers, against brute force and invariants."""

from itertools import pairwise, product

import numpy as np
import pytest
import scipy.sparse as sp

from conecut.core.quads.counts.constraints import LoopConstraints
from conecut.core.quads.counts.lattice import Estimate, Lattice
from conecut.core.quads.counts.program import Program
from conecut.core.quads.counts.turning import turning_block
from conecut.tests.core import truths


@pytest.mark.parametrize(
    "turns", [(1, 0, 0, 0), (0, 0, 3, 0), (2, 1, 0, 0), (1, 0, 0, 2), (0, 1, 1, 0)]
)
@pytest.mark.parametrize("size", [(2, 2), (5, 3)])
def test_a_turning_block_is_a_disc_with_the_sides_that_the_program_expects(size, turns):
    quads, borders, places = turning_block(*size, np.array(turns))
    wanted = [size[side % 2] + turns[side] + turns[(side + 1) % 4] for side in range(4)]
    assert [len(border) - 1 for border in borders] == wanted
    rim = {tuple(sorted(pair)) for border in borders for pair in pairwise(border)}
    assert rim == {edge for edge, uses in truths.edge_uses(quads).items() if uses == 1}
    assert truths.euler(quads) == 1
    corners = places[quads]
    areas = ((corners[:, 2] - corners[:, 0]).conj() * (corners[:, 3] - corners[:, 1])).imag / 2
    assert (areas.min() > 0, areas.sum()) == (True, pytest.approx(1))


@pytest.mark.parametrize("seed", range(5))
def test_a_lattice_holds_exactly_the_whole_solutions(seed):
    rows = np.random.default_rng(seed).integers(-3, 4, (2, 4))
    lattice = Lattice(np.zeros(4, int), np.eye(4, dtype=int))
    assert all(lattice.impose(np.arange(4), row) for row in rows)
    assert not (lattice.basis @ rows.T).any()
    solutions = np.array([x for x in product(range(-6, 7), repeat=4) if not (rows @ x).any()])
    steps = np.linalg.lstsq(lattice.basis.T, solutions.T, rcond=None)[0]
    assert np.round(steps).T @ lattice.basis == pytest.approx(solutions)


def test_an_equation_without_whole_solutions_is_refused():
    lattice = Lattice(np.array([1, 0]), np.array([[2, 0], [0, 1]]))
    assert not lattice.impose(np.array([0, 1]), np.array([1, 2]))
    assert len(lattice.basis) == 2


def test_an_estimate_is_the_weighted_projection():
    rng = np.random.default_rng(0)
    ideal, weights, row = rng.random(5), rng.random(5) + 0.1, np.array([1.0, -1, 0, 2, 0])
    estimate = Estimate.nearest(Lattice(np.zeros(5, int), np.eye(5, dtype=int)), ideal, weights)
    estimate.shift(estimate.spread @ row, -row @ estimate.values)
    assert estimate.values == pytest.approx(
        ideal - row / weights * (row @ ideal) / (row @ (row / weights))
    )


def test_turns_make_room_where_sides_cannot_match():
    # One rectangle whose bottom is its top and one arc more.
    sides = sp.csr_matrix([[1, 1, 0, 0], [0, 0, 1, 0], [1, 0, 0, 0], [0, 0, 0, 1]])
    found = []
    for price in (np.inf, 50.0):
        program = Program(sides, np.array([price]), np.ones(4))
        program.aim_at(np.array([4.0, 1, 4, 4]), np.ones(4))
        found.append(program.solve())
    assert found[0] is None
    straight = program.straight @ found[1]
    assert (straight[0], straight[1], found[1][4:].sum()) == (straight[2], straight[3], 1)


@pytest.mark.parametrize("may_shrink", [True, False])
def test_diving_by_twos_ends_on_whole_balanced_counts(may_shrink):
    # Three rectangles tie three arcs in an odd cycle, so that the best counts are halves.
    pairs = [[0, 1], [3], [1, 2], [4], [2, 0], [5]]
    rows = [arcs for k in range(3) for arcs in (pairs[2 * k], [6 + k], pairs[2 * k + 1], [6 + k])]
    sides = sp.csr_matrix([[arc in row for arc in range(9)] for row in rows], dtype=float)
    program = Program(sides, np.full(3, np.inf), np.zeros(9))
    program.aim_at(np.array([2.5] * 3 + [5.0] * 6), np.ones(9))
    halves = program.solve_lp(program.least)
    assert halves[:3] == pytest.approx([2.5] * 3)
    whole = program._dive_by_twos(halves, may_shrink)
    assert whole == pytest.approx(np.round(whole))
    assert not (program.balance @ np.round(whole)).any()
    assert abs(whole - halves).max() <= 3 - may_shrink
    assert may_shrink or (whole >= halves - 1e-6).all()


@pytest.mark.parametrize("seed", range(4))
def test_the_balanced_changes_are_all_the_whole_ones(seed):
    # Arcs in two sums, in one, and twice in the same, and a last sum that holds one arc fixed.
    rng = np.random.default_rng(seed)
    rows = np.zeros((4, 7), int)
    for arc, ends in enumerate([(0, 1), (1, 2), (2, 0), (0, 1), (1,), (2, 2), (0, 2)]):
        np.add.at(rows[:, arc], list(ends), rng.choice([-1, 1], len(ends)))
    rows[3, 6] = 1
    loops = LoopConstraints(sp.csr_matrix(rows * 1.0), np.arange(7), np.ones(7))
    basis = loops.changes(np.zeros(7, np.int64))[0]
    assert not (basis @ rows.T).any()
    assert len(basis) == 7 - np.linalg.matrix_rank(rows)
    changes = np.array(list(product(range(-2, 3), repeat=7)))
    changes = changes[~(changes @ rows.T).any(1)]
    steps = np.linalg.lstsq(basis.T, changes.T, rcond=None)[0]
    assert np.array_equal(np.round(steps).T @ basis, changes)
