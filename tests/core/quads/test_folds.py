"""Quads that are convex but face against the source are folded too."""

from types import SimpleNamespace

import numpy as np
import pytest

from conecut.core import remesh
from conecut.core.quads import pipeline
from conecut.core.quads.records.part_quads import rim_mask
from conecut.core.quads.untangle import untangling
from conecut.core.quads.untangle.folds import FoldTest
from conecut.core.quads.untangle.inversions import turn_over
from conecut.tests.core import shapes
from conecut.tests.core.quads import checks

PLANE = shapes.plane(4)


def pleated(overlap):
    """The plane, with its second column of quads lying backwards, `overlap` wide."""
    points, quads = PLANE
    x = np.interp(points[:, 0], np.linspace(0, 1, 5), [0, 0.4 + overlap, 0.4, 0.75, 1])
    return SimpleNamespace(points=np.c_[x, points[:, 1:]], quads=quads)


def turned_over(mesh):
    on_rim = rim_mask(mesh.quads, len(mesh.points))
    test = FoldTest.of(mesh.points, mesh.quads, on_rim, on_rim)
    points = turn_over(test, mesh.points, np.tile([0.0, 0, 1], (len(mesh.quads), 1)), 0.25)
    return SimpleNamespace(points=points, quads=mesh.quads)


def test_the_checks_see_a_pleat_and_a_straight_corner():
    assert checks.corner_sines(pleated(0.1)).min() == pytest.approx(1)
    assert checks.facing_against(pleated(0.1), PLANE).sum() == 4
    points = PLANE[0].copy()
    points[12, :2] = 0.375
    for mesh in (pleated(0.1), SimpleNamespace(points=points, quads=PLANE[1])):
        with pytest.raises(AssertionError):
            checks.assert_valid(mesh, PLANE)


@pytest.mark.parametrize("overlap", [0.001, 0.03])
def test_a_narrow_pleat_is_turned_over(overlap):
    checks.assert_valid(turned_over(pleated(overlap)), PLANE)


def test_a_wide_pleat_is_left_as_it_was():
    assert np.array_equal(turned_over(pleated(0.3)).points, pleated(0.3).points)


def pleat_the_first_grids(monkeypatch, count):
    """Returns the list that will hold each grid's number of quads."""

    def with_pleat(relaxed, edge_length):
        points, is_concave = without_folds(relaxed, edge_length)
        sizes.append(len(relaxed.grid.quads))
        if len(sizes) <= count:
            first, second = np.unique(points[:, 0].round(3))[1:3]
            x = points[:, 0].round(3)
            points = points.copy()
            points[:, 0] = np.where(np.isin(x, (first, second)), first + second - x, x)
        return points, is_concave

    sizes = []
    without_folds = untangling._without_folds
    monkeypatch.setattr(untangling, "_without_folds", with_pleat)
    return sizes


@pytest.mark.parametrize("poles", ["AUTO", "CONES"])
def test_a_grid_with_inverted_quads_gives_way_to_another(monkeypatch, poles):
    sizes = pleat_the_first_grids(monkeypatch, 1)
    mesh = remesh(*PLANE, np.zeros(25), 400, poles=poles)
    checks.assert_valid(mesh, PLANE)
    assert len(sizes) == 2 and sizes[0] < sizes[1] == len(mesh.quads)


def test_inverted_quads_that_stay_are_named(monkeypatch):
    pleat_the_first_grids(monkeypatch, pipeline.MOST_GRIDS)
    mesh = remesh(*PLANE, None, 400, poles="AUTO")
    inverted = checks.facing_against(mesh, PLANE).sum()
    assert inverted and f"{inverted} of the quads may face inward" in " ".join(mesh.notes)
