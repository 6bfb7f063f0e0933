from dataclasses import replace

import numpy as np
import pytest

from conecut.core import ConeCutError, pack_together, unwrap
from conecut.core.packing import packer
from conecut.core.packing.canvas import Canvas
from conecut.core.packing.pressing import press
from conecut.core.packing.shapes import Shapes
from conecut.tests.core import shapes, truths

SQUARE = np.array([0, 1, 1 + 1j, 1j])


def pack(islands, margin):
    return packer.pack(islands, Canvas(margin))


def stars(count, seed):
    rng = np.random.default_rng(seed)
    turns = np.exp(2j * np.pi * np.arange(9) / 9)
    return [rng.lognormal(0, 0.6) * rng.uniform(0.3, 1, 9) * turns for _ in range(count)]


def packed(polygons, margin):
    packing = pack(Shapes.of_polygons(polygons), margin)
    assert (packing.factor / packing.scale) ** 4 == pytest.approx(1)
    return [f * z + s for z, f, s in zip(polygons, packing.factor, packing.shift, strict=True)]


@pytest.mark.parametrize(("count", "margin"), [(2, 0.2), (20, 0.03), (20, 0.001), (100, 0.008)])
def test_the_margin_is_really_that_wide(count, margin):
    polygons = packed(stars(count, count), margin)
    assert margin * (1 - 1e-9) <= truths.least_gap(polygons) < 1.5 * margin + 0.004
    points = np.concatenate(polygons) - (0.5 + 0.5j)
    assert max(abs(points.real).max(), abs(points.imag).max()) <= 0.5 - margin / 2 + 1e-9


def test_in_a_crowd_only_free_islands_without_straight_sides_leave_the_axes():
    islands = Shapes.of_polygons(stars(90, 1) + [0.8 * SQUARE] * 10)
    packing = packer.pack(islands, Canvas(0.008), any_angle=np.arange(100) >= 10)
    is_turned = abs((packing.factor / packing.scale) ** 4 - 1) > 1e-6
    assert is_turned[10:90].mean() > 0.2
    assert not is_turned[:10].any()
    assert not is_turned[90:].any()
    assert islands.areas.sum() * packing.scale**2 > 0.55


@pytest.mark.parametrize("canvas", [Canvas(0.01), Canvas(0.01, aspect=2, tiles=2)])
def test_pressing_enlarges_a_loose_packing_and_keeps_its_margin(canvas):
    polygons = stars(30, 2)
    islands = Shapes.of_polygons(polygons)
    loose = packer.pack(islands, replace(canvas, margin=0.03))
    pressed = press(islands, canvas, replace(loose, margin=0.01), np.full(30, True), lambda: None)
    assert pressed.scale > 1.08 * loose.scale
    placed = [f * z + s for z, f, s in zip(polygons, pressed.factor, pressed.shift, strict=True)]
    assert truths.least_gap([z + 2 * k for z, k in zip(placed, pressed.tile, strict=True)]) >= 0.01
    points = np.concatenate(placed)
    beyond = complex(1, canvas.height) - points
    assert np.min([points.real, points.imag, beyond.real, beyond.imag]) >= 0.005


def test_a_simplified_outline_stays_within_its_tolerance():
    angles = np.linspace(0, 2 * np.pi, 400, endpoint=False)
    wavy = (1 + 0.02 * np.sin(9 * angles)) * np.exp(1j * angles)
    simple = Shapes.of_polygons([wavy]).simplified(0.01)
    assert len(simple.start) < 100
    side = simple.end - simple.start
    local = (wavy[:, None] - simple.start) / side
    assert (abs(local - local.real.clip(0, 1)) * abs(side)).min(1).max() <= 0.01


def test_shapes_that_tile_fill_the_square():
    corner = np.array([0, 2, 2 + 1j, 1 + 1j, 1 + 2j, 2j])
    for polygons, side in (([SQUARE] * 9, 3), ([corner, SQUARE], 2)):
        assert pack(Shapes.of_polygons(polygons), 0).scale > 0.98 / side


def test_large_islands_stay_upright_where_they_fit():
    gable = np.array([0, 1, 1 + 1.2j, 0.5 + 2j, 1.2j])
    packing = pack(Shapes.of_polygons([4.2 * SQUARE.real + 2j * SQUARE.imag, *[gable] * 4]), 0)
    assert np.angle(packing.factor) == pytest.approx(0)


def test_a_hole_is_used():
    frame = np.concatenate([3 * SQUARE[[0, 1, 2, 3, 0]], 0.5 + 0.5j + 2 * SQUARE[[0, 3, 2, 1, 0]]])
    assert pack(Shapes.of_polygons([frame, 1.8 * SQUARE]), 0).scale == pytest.approx(1 / 3, 1e-2)


def test_a_margin_that_cannot_be_kept_is_narrowed_with_a_warning():
    crowd = shapes.joined(*(shapes.moved(shapes.plane(1), 2 * k) for k in range(30)))
    atlas = unwrap(*crowd, None, cuts="AUTO", margin=0.2)
    assert "too many islands" in atlas.warnings[0]
    assert truths.overlaps(atlas.uv) == 0


def test_maps_packed_together_share_one_texel_size():
    meshes = shapes.cube(), shapes.moved(shapes.tube(), 0, 0.3)
    atlases = pack_together([unwrap(*mesh, None, cuts="AUTO") for mesh in meshes], 0.01)
    for (points, _), atlas in zip(meshes, atlases, strict=True):
        ratio = truths.signed_areas(atlas.uv) / truths.face_areas(points, atlas.triangles)
        assert ratio == pytest.approx(atlases[0].scale ** 2)
    assert truths.overlaps(np.concatenate([atlas.uv for atlas in atlases])) == 0
    assert truths.least_gap([line @ [1, 1j] for one in atlases for line in one.outlines]) >= 0.01


def test_islands_go_around_uvs_that_stay_or_say_that_they_cannot():
    atlas = unwrap(*shapes.cube(), None, cuts="AUTO")
    lower, upper = [[0, 0], [1, 1], [1, 0]], [[0, 0], [1, 1], [0, 1]]
    (beside,) = pack_together([atlas], 0.01, taken=[lower])
    assert (beside.uv[..., 1] - beside.uv[..., 0]).min() > 0.01
    assert pack_together([atlas], taken=[lower], scale=0.1)[0].scale == pytest.approx(0.1)
    assert "no room" in pack_together([atlas], taken=[lower, upper])[0].warnings[0]
    with pytest.raises(ConeCutError, match="taken"):
        pack_together([atlas], taken=[1, 2])
