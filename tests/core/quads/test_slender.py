"""Automatic poles on needles, slits and long stretches without a pole."""

import numpy as np
import pytest

from conecut.core.api.inputs import load_surface
from conecut.core.guidance.creases import find_creases
from conecut.core.working import fitting
from conecut.tests.core import shapes
from conecut.tests.core.quads import checks


def bar_with_fading_chamfer(width):
    """One long edge is cut off by a triangle of that width."""
    corners = [(x, y, z) for x in (0, 1) for y in (0, 1) for z in (0, 4)][:-1]
    return shapes.hull(np.array([*corners, (1 - width, 1, 4), (1, 1 - width, 4)]))


@pytest.mark.parametrize(("width", "long_creases"), [(0.004, 4), (0.05, 5)])
def test_one_crease_serves_both_sides_of_a_needle(width, long_creases):
    surface = load_surface(*bar_with_fading_chamfer(width), None, True)[0]
    lengths = surface.lengths[find_creases(surface, np.radians(35), 0.1)]
    assert (lengths > 3).sum() == 2 * long_creases


@pytest.mark.parametrize("lean", [-1, 1])
def test_a_strip_with_two_tips_gets_a_pole_at_each(lean):
    strip = np.array([[0, 0, 3], [3.8, 0, 3], [4, 0.03, 3], [0.6, 0.03, 3]]) * (lean, lean, 1)
    mesh = checks.automatic(
        shapes.joined(shapes.sphere(), (strip, np.array([[0, 1, 2], [0, 2, 3]]))), 1200
    )
    places, _ = checks.inner_poles(mesh)
    first, second = np.sort(lean * places[places[:, 2] > 2, 0])
    assert first < 0.8
    assert second > 3.6


def test_slits_stay_open_and_cost_few_quads():
    points, faces = shapes.plane(24)
    number = np.arange(len(points)).reshape(25, 25)
    for vertex in number[3:-3:6, 3:-3:6].ravel():
        fan = np.flatnonzero((faces == vertex).any(1))
        above = fan[points[faces[fan], 1].mean(1) > points[vertex, 1]]
        faces[above] = np.where(faces[above] == vertex, len(points), faces[above])
        points = np.r_[points, points[[vertex]] + (0, 0.004 * np.ptp(points), 0)]
    mesh = checks.automatic((points, faces), 300)
    assert len(mesh.quads) <= 330


def test_a_narrow_card_with_two_sides_needs_no_last_resort():
    card = np.array([[3, 0, 0], [3.1, 0, 0], [3.1, 1, 0], [3, 1, 1e-4]])
    source = shapes.joined(
        shapes.sphere(), (card, np.array([[0, 1, 2], [0, 2, 3], [1, 0, 3], [1, 3, 2]]))
    )
    mesh = checks.automatic(source, 400)
    assert len(mesh.makeshift) == 0
    assert 360 <= len(mesh.quads) <= 440


def wheel():
    arc = np.linspace(-1, 1, 9)[:, None] * np.pi / 2
    tread = np.c_[0.7 + 0.3 * np.cos(arc), 0.3 * np.sin(arc)]
    return shapes.revolved([(0.3, -0.3), *tread, (0.3, 0.3)], 48, closed=True)


def test_a_wheel_without_poles_does_not_tear():
    mesh = checks.automatic(wheel(), 4000)
    lengths = np.linalg.norm(checks.sides(mesh), axis=2)
    assert lengths.max() < 2.5 * np.median(lengths)
    assert checks.corner_sines(mesh).min() > 0.9


def test_a_loose_needle_does_not_flood_the_working_mesh(monkeypatch):
    def bounded(mesh, marked):
        assert len(mesh.points) < 20_000
        return split_edges(mesh, marked)

    split_edges = fitting.split_edges
    monkeypatch.setattr(fitting, "split_edges", bounded)
    needle = np.array([[2, 0, 0], [3, 0, 0], [2, 1e-5, 0]]), [[0, 1, 2]]
    mesh = checks.automatic(shapes.joined(shapes.sphere(), needle), 300)
    assert mesh.points[:, 0].max() > 2.9
