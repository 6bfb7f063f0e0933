"""Relaxing to the least symmetric Dirichlet energy, and pushing overlaps apart."""

import numpy as np
import pytest

from conecut.core.api.inputs import load_surface
from conecut.core.flatten.contacts import push_apart
from conecut.core.flatten.dirichlet import relax_dirichlet
from conecut.tests.core import shapes, truths


def ramp(turns):
    """A flat ring that goes round so many times, and its map that keeps all lengths."""

    def place(s, t):
        point = (2 - t) * np.exp(2j * np.pi * turns * s)
        return point.real, point.imag, 1e-3 * s

    surface = load_surface(*shapes.grid(place, 48, 4), None, False)[0]
    return surface, surface.points[:, :2] @ [1, 1j]


def corners(surface, points):
    return np.stack([points.real, points.imag], 1)[surface.triangles]


def test_a_warped_map_relaxes_to_the_true_lengths():
    surface, points = ramp(0.5)
    relaxed = relax_dirichlet(surface, 1.5 * points + 0.4 * points.conj() + 0.05 * points**2)
    lengths = abs(relaxed[surface.head] - relaxed[surface.tail])
    assert lengths == pytest.approx(surface.lengths, rel=0.01)


def test_a_shallow_overlap_is_pushed_apart_and_a_deep_one_is_left():
    surface, points = ramp(1.01)
    points = points * np.exp(0.01 * np.unwrap(np.angle(points)) / (2 * np.pi))
    assert truths.overlaps(corners(surface, points)) > 0
    pushed = corners(surface, push_apart(surface, points, allowed=0.1))
    assert truths.overlaps(pushed) == 0
    assert truths.signed_areas(pushed).min() > 0

    surface, points = ramp(1.3)
    assert push_apart(surface, points, allowed=0.001) is points
