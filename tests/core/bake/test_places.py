"""Each texel shows the right place of the source."""

import numpy as np
import pytest

from conecut.core import Attribute, Look, Material
from conecut.tests.core.bakes import (
    BLUE,
    GREEN,
    RED,
    bake,
    ball,
    degrees,
    plain,
    sheet,
    together,
    unit,
)


def by_position(source):
    """Colours that tell where in the cube from -1 to 1 a place is."""
    colors = (source[0][source[1].ravel()] + 1) / 2
    return Look([Material(base_color=Attribute("at"))], corner_values={"at": colors})


@pytest.mark.parametrize("is_inside_out", [False, True])
def test_a_ball_gets_its_colours_and_normals_also_on_seams(is_inside_out):
    points, faces = ball(24)
    source = points, faces[:, ::-1] if is_inside_out else faces
    seen = bake(ball(4), source, by_position(source), 128)
    assert abs(2 * seen["base_color"] - 1 - unit(seen.points)).max() < 0.04
    assert degrees(seen.normals, seen.points).max() < 2
    assert not seen.baked.notes


def test_a_source_coarser_than_the_quads_is_met_everywhere():
    source = sheet(1, (-1, -1))
    low = sheet(12, (-0.9, -0.9), (0.9, 0.9), lambda x, y: 0.02 * np.sin(5 * x) * np.cos(4 * y))
    seen = bake(low, source, by_position(source))
    assert abs(2 * seen["base_color"] - 1 - seen.points * [1, 1, 0]).max() < 0.03  # one texel
    assert degrees(seen.normals, BLUE).max() < 2


def test_each_side_of_a_thin_wall_keeps_its_colour_where_the_quads_cross_the_other():
    def wall(cells, top, bottom):
        points, faces = sheet(cells, height=bottom)
        return together(sheet(cells, height=top), (points, faces[:, ::-1]))

    points, faces, side = wall(8, 0.01, -0.01)
    mesh = wall(4, 0.01, -0.01)
    mesh[0][[6, 7, 12], 2] = -0.02
    seen = bake(mesh, (points, faces), plain(side, RED, BLUE))
    assert np.allclose(seen["base_color"], np.where(seen.quad[:, None] < 16, RED, BLUE), atol=0.01)


@pytest.mark.parametrize("is_flipped", [False, True])
@pytest.mark.parametrize("height", [0, 0.15])
def test_a_decal_without_quads_shows_and_an_inner_wall_does_not(height, is_flipped):
    points, faces = sheet(1, (0.3, 0.3), (0.7, 0.7), height)
    decal = points, faces[:, ::-1] if is_flipped else faces
    *source, owner = together(sheet(4), decal, sheet(2, height=-0.05))
    seen = bake(sheet(4, height=-0.04), source, plain(owner, RED, GREEN, BLUE), among=owner == 0)
    away = abs(seen.points[:, :2] - 0.5).max(1)
    assert np.allclose(seen["base_color"][away < 0.17], GREEN, atol=0.01)
    assert np.allclose(seen["base_color"][away > 0.23], RED, atol=0.01)
    assert degrees(seen.normals, BLUE).max() < 1


def test_a_wall_shows_through_a_clear_decal():
    *source, owner = together(sheet(4), sheet(1, height=0.05))
    look = Look([Material(base_color=RED), Material(base_color=BLUE, alpha=0.25)], owner)
    baked = bake(sheet(4, height=0.04), source, look, among=owner == 0).baked
    assert baked.values["base_color"] == pytest.approx((0.75, 0, 0.25), abs=0.01)
    assert baked.values["alpha"] == pytest.approx((1,), abs=0.01)


@pytest.mark.parametrize("is_one_part", [False, True])
def test_a_thin_neighbour_with_quads_of_its_own_does_not_show(is_one_part):
    def pair(cells):
        points, faces, owner = together(ball(cells), ball(cells, 0.15, (1.17, 0, 0)))
        if not is_one_part:
            return points, faces, owner
        # A face without area joins the two, far from where they are close.
        return points, np.vstack([faces, [0, 0, len(points) - 1, len(points) - 1]]), [*owner, 0]

    *source, owner = pair(12)
    low = together(ball(4), ball(2, 0.15, (1.17, 0, 0)))
    seen = bake(low, source, plain(np.array(owner), RED, BLUE), 256)
    assert np.allclose(seen["base_color"], np.array([RED, BLUE])[low[2][seen.quad]], atol=0.01)


def test_a_closed_hole_and_the_padding_take_the_colours_around_them():
    points, faces = sheet(8)
    faces = faces[abs(points[faces].mean(1)[:, :2] - 0.5).max(1) > 0.25]
    baked = bake(sheet(4), (points, faces), by_position((points, faces))).baked
    assert baked.images["base_color"].min() >= 187  # 0.5 in sRGB
    assert baked.images["normal"][..., 2].min() == 255
    assert "25% of the quads' area has no source" in baked.notes[0]
    assert "alpha" not in baked.images


def test_gaps_between_bars_that_the_quads_span_are_cut_out():
    bars = [ball(3, 1.0) for _ in range(6)]
    for number, (points, _) in enumerate(bars):
        points[:] = points / abs(points).max(1, keepdims=True) * [0.05, 1, 0.03]
        points[:, 0] += 0.4 * number - 1
    *source, owner = together(*bars)
    points, quads = ball(6)
    low = points / abs(points).max(1, keepdims=True) * [1.05, 1, 0.03], quads
    seen = bake(low, source, plain(0 * owner, RED), 256)
    x, y, z = seen.points.T
    is_on_face = (abs(z) > 0.029) & (abs(x) < 0.65) & (abs(y) < 0.6)
    from_bar = abs(x % 0.4 - 0.2)
    assert seen["alpha"][is_on_face & (from_bar < 0.02)].min() > 0.9
    assert seen["alpha"][is_on_face & (from_bar > 0.08)].max() < 0.1
    assert seen.baked.values["base_color"] == pytest.approx(RED, abs=0.01)
    assert "The baked alpha cuts them out" in seen.baked.notes[0]


def test_a_strap_whose_quads_have_sunk_in_shows_on_the_wall():
    source = together(sheet(4), sheet(2, (0.3, 0.3), (0.7, 0.7), 0.02))
    low = together(sheet(4), sheet(2, (0.3, 0.3), (0.7, 0.7), -0.005))
    seen = bake(low, source, plain(source[2], RED, GREEN), 128)
    is_on_strap = abs(seen.points[:, :2] - 0.5).max(1) < 0.17
    assert np.allclose(seen["base_color"][is_on_strap], GREEN, atol=0.01)


def test_a_fender_that_its_quads_fall_short_of_is_not_painted_on_the_wheel():
    source = together(sheet(4), sheet(16, (0.8, -1.5), (4.8, 2.5), 0.02))
    low = together(sheet(4), sheet(16, (1.05, -1.5), (5.05, 2.5), 0.02))
    seen = bake(low, source, plain(source[2], RED, GREEN), 256)
    assert np.allclose(seen["base_color"][low[2][seen.quad] == 0], RED, atol=0.01)


def test_a_strap_shows_on_the_wall_only_far_from_its_own_quads():
    source = together(sheet(4), sheet(4, (0, 0.1), (1, 0.9), 0.02))
    low = together(sheet(4), sheet(2, (0, 0.3), (0.5, 0.7), 0.045))
    seen = bake(low, source, plain(source[2], RED, GREEN), 128)
    x, y, _ = seen.points.T
    is_under = (low[2][seen.quad] == 0) & (abs(y - 0.5) < 0.15)
    assert np.allclose(seen["base_color"][is_under & (x > 0.6)], GREEN, atol=0.01)
    assert np.allclose(seen["base_color"][is_under & (x < 0.52)], RED, atol=0.01)
