"""`retopologise` is its steps in a row, and the quads say what was worked around."""

import doctest

import numpy as np
import pytest

from conecut import core
from conecut.core.api import carrying, quads, retopology
from conecut.core.carry import grid

SQUARE = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]], float)
# Two faces side by side, each a UV island of its own.
STRIP = np.array([[x, y, 0] for x in (0, 0.7, 2) for y in (0, 1)], float)
STRIP_FACES = [[0, 2, 3, 1], [2, 4, 5, 3]]
STRIP_UVS = STRIP[np.ravel(STRIP_FACES), :2] + np.repeat([0, 5], 4)[:, None]


@pytest.mark.parametrize("module", [carrying, grid, quads, retopology])
def test_the_examples_in_the_docstrings_run(module):
    failed, attempted = doctest.testmod(module)
    assert attempted and not failed


def test_it_gives_what_the_steps_give_one_by_one():
    data = {"corner_values": {"uv": STRIP_UVS}}
    made = core.retopologise(STRIP, STRIP_FACES, quads=200, follow_islands="uv", uvs="GRID", **data)

    borders = core.island_borders(STRIP, STRIP_FACES, STRIP_UVS, 200)
    mesh = core.remesh(STRIP, STRIP_FACES, None, 200, poles="AUTO", sharp_edges=borders)
    carried = core.carry_data(mesh, STRIP, STRIP_FACES, **data)
    assert np.isclose(made.mesh.points[:, 0], 0.7).sum() > 5
    assert np.array_equal(made.mesh.points, mesh.points)
    assert np.array_equal(made.carried.corner_values["uv"], carried.corner_values["uv"])
    assert np.array_equal(made.grid.uvs, core.grid_uvs(mesh).uvs)


def test_steps_that_were_not_asked_for_do_not_run():
    made = core.retopologise(SQUARE, [[0, 1, 2, 3]], quads=16)
    assert made.carried is None and made.grid is None
    assert made.mesh.repairs == "" and not len(made.mesh.repaired) and not made.mesh.notes


@pytest.mark.parametrize("wrong", [{"uvs": "SOURCE"}, {"follow_islands": "uv"}])
def test_wrong_arguments_are_refused_by_name(wrong):
    with pytest.raises(core.ConeCutError, match=next(iter(wrong))):
        core.retopologise(SQUARE, [[0, 1, 2, 3]], **wrong)


@pytest.mark.parametrize("poles", ["AUTO", "CONES"])
def test_quads_report_repairs_and_what_got_none(poles):
    points = np.r_[SQUARE, [[9, 9, 9]]]
    faces = [[0, 1, 2, 3], [0, 1, 2, 3]]
    mesh = core.remesh(points, faces, np.zeros(5), 16, poles=poles)
    assert "1 loose vertex, 1 duplicate face" in mesh.repairs
    assert mesh.repaired.tolist() == [0, 1, 2, 3, 4]
    assert mesh.notes == ("1 face repeats another or has no area, and got no quads.",)
