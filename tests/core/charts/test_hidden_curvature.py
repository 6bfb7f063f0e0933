"""Bevels that hide a crease, tubes with a collar, and the warning when faces stay squashed."""

import numpy as np
import pytest

from conecut.core import unwrap
from conecut.tests.core import shapes, uv_checks
from conecut.tests.core.charts.test_automatic_cuts import checked, lathe, triangulated


def dome_with_a_bore(radius):
    """No face is flat, and the bore's rim is rounded to `radius` in steps of under 30°."""
    bevel = np.linspace(np.pi, np.pi / 2, 5)
    rim = np.c_[0.3 + radius * (1 + np.cos(bevel)), radius * (np.sin(bevel) - 1)]
    out = np.linspace(0.3, 2, 8)[1:]
    return lathe([(0.3, -1), *rim, *np.c_[out, -0.1 * (out - 0.3) ** 2]], columns=32)


def collared_tube(bulge):
    height = np.linspace(0, 6, 41)
    return lathe(np.c_[1 + bulge * np.exp(-(((height - 3) / 0.6) ** 2)), height])


@pytest.mark.parametrize("radius", [2e-4, 0.01])
def test_a_tight_bevel_between_curved_walls_is_cut_once(radius):
    points, faces = triangulated(dome_with_a_bore(radius))
    atlas = checked((points, faces))
    assert atlas.area_distortion < 0.04
    ends = points[atlas.seams]
    is_on_rim = (np.hypot(ends[..., 0], ends[..., 1]) < 0.32) & (ends[..., 2] > -0.02)
    around = np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1)[is_on_rim.all(1)].sum()
    assert around == pytest.approx(2 * np.pi * 0.3, rel=0.1)


def test_a_tube_with_a_collar_is_cut_along_its_rings():
    points, quads = collared_tube(1.5)
    atlas = checked((points, quads))
    assert atlas.islands == 4
    assert atlas.area_distortion < 0.06
    heights = points[atlas.seams, 2]
    rings = np.unique(heights[heights[:, 0] == heights[:, 1], 0], return_counts=True)[1]
    assert rings.tolist() == [24] * 3


def test_the_rings_of_a_tube_keep_out_of_a_group_to_avoid():
    points, quads = collared_tube(1.5)
    heights = points[checked((points, quads)).seams, 2]
    lowest_ring = heights[heights[:, 0] == heights[:, 1]].min()
    is_avoided = (points[:, 2] == lowest_ring) & (points[:, 1] < 0)
    assert not is_avoided[checked((points, quads), avoid=is_avoided).seams].any()


def test_the_thin_rim_of_a_sharp_collar_is_not_snipped_into_scraps():
    profile = [(1, 0), (1, 1), (1.3, 1), (1.3, 1.2), (1, 1.2), (1, 2)]
    points, quads = lathe(profile, columns=48)
    atlas = checked((points, quads))
    is_rim = (np.hypot(*points.T[:2])[atlas.triangles] > 1.2).all(1)
    assert len(np.unique(atlas.island[is_rim])) <= 2


def test_squashed_faces_are_warned_of():
    """Without a cone, a spike stays uncut."""
    points, faces = shapes.cap(0.5, rings=12)
    points[:, 2] += 1.5 * np.exp(-(points[:, :2] ** 2).sum(1) / 0.1**2)
    atlas = unwrap(points, faces, [0] * len(points))
    least = uv_checks.singular_values(points, atlas)[:, 1]
    assert (least < 0.25).any()
    assert "squashed" in " ".join(atlas.warnings)
    assert not unwrap(points, faces, None, cuts="SHORTEST").warnings
