"""Tiles, the texel density, the aspect, and islands that are too long for the texture."""

import numpy as np
import pytest

from conecut.core import ConeCutError, compute_cones, pack_together, unwrap
from conecut.tests.core import shapes, truths
from conecut.tests.core.uv_checks import assert_valid


def strip(length, width, columns):
    points = [[x, y, 5] for x in np.linspace(0, length, columns + 1) for y in (0, width)]
    return np.array(points), 2 * np.arange(columns)[:, None] + [0, 2, 3, 1]


def rod(length, loops):
    return shapes.revolved([(0.02, z) for z in np.linspace(0, length, loops + 2)], segments=8)


def with_boxes(mesh):
    boxes = (shapes.moved(shapes.cube(), 3 + 2 * k, 0.5 + k / 20) for k in range(10))
    return shapes.joined(mesh, *boxes)


def tiles_of(atlas):
    """Each island's, which must be one."""
    tile = np.floor(atlas.uv) @ [1, 10]
    assert len(set(zip(atlas.island.repeat(3), tile.ravel(), strict=True))) == atlas.islands
    return set(tile.ravel())


def density(points, atlas, width, height):
    texels = truths.signed_areas(atlas.uv).sum() * width * height
    return (texels / truths.face_areas(points, atlas.triangles).sum()) ** 0.5


@pytest.mark.parametrize("side", [2, 4])
def test_a_terrain_is_parted_into_whole_tiles_in_rows_of_ten(side):
    atlas = unwrap(*shapes.plane(8), None, cuts="AUTO", tiles=side**2)
    assert tiles_of(atlas) == set(range(side**2))
    assert (atlas.islands, atlas.tiles, atlas.warnings) == (side**2, side**2, ())
    assert atlas.filled == pytest.approx(0.996**2, abs=2e-3)
    assert set(map(tuple, atlas.seams)) == set(truths.uv_seams(atlas.triangles, atlas.uv))


@pytest.mark.parametrize("cuts", ["AUTO", "SEAMLESS"])
def test_tiles_add_texels_and_no_distortion(cuts):
    mesh = shapes.blob(300)
    index = compute_cones(*mesh, eps=0.3).index if cuts == "SEAMLESS" else None
    one, three = (unwrap(*mesh, index, cuts=cuts, tiles=tiles) for tiles in (1, 3))
    assert tiles_of(three) == {0, 1, 2}
    assert truths.overlaps(three.uv) == 0
    assert three.texel_density > 1.45 * one.texel_density
    assert three.angle_distortion == pytest.approx(one.angle_distortion)
    assert three.seamless == (cuts == "SEAMLESS")
    assert three.texel_density == pytest.approx(density(mesh[0], three, 2048, 2048))


def test_a_density_is_met_on_as_many_tiles_as_it_needs_or_is_lowered_with_a_warning():
    mesh = shapes.cube(2)
    settings = {"cuts": "AUTO", "resolution": 1024}
    side = np.ptp(mesh[0])
    met = unwrap(*mesh, None, **settings, tiles=0, texel_density=500 / side)
    assert (tiles_of(met), met.warnings) == ({0, 1}, ())
    assert density(mesh[0], met, 1024, 1024) == pytest.approx(500 / side)
    lowered = unwrap(*mesh, None, **settings, texel_density=500 / side)
    assert tiles_of(lowered) == {0}
    assert lowered.texel_density == pytest.approx(density(mesh[0], lowered, 1024, 1024))
    assert "Use about 3 tiles" in lowered.warnings[0]
    sparse = unwrap(*mesh, None, **settings, tiles=4, texel_density=100 / side)
    assert tiles_of(sparse) == {0}
    assert "only 6% of the texture. Raise the texel density" in sparse.warnings[0]


def test_tiles_that_a_single_face_cannot_use_are_named():
    atlas = unwrap(*shapes.plane(1), None, cuts="AUTO", tiles=2)
    assert "Only 1 of the 2 tiles" in atlas.warnings[0]


@pytest.mark.parametrize("aspect", [2, 1 / 4])
def test_texels_are_square_and_margins_even_on_a_texture_that_is_not(aspect):
    points, faces = shapes.machined(1)
    alone = unwrap(points, faces, None, cuts="AUTO", aspect=aspect, margin=0.01)
    (again,) = pack_together([unwrap(points, faces, None, cuts="AUTO")], 0.01, aspect=aspect)
    for atlas in alone, again:
        assert_valid(atlas, points, faces)
        true, flat = (
            np.linalg.norm(corners - np.roll(corners, 1, 1), axis=2)
            for corners in (points[atlas.triangles], atlas.uv * (2048, 2048 / aspect))
        )
        assert flat / true == pytest.approx(atlas.texel_density, rel=1e-4)
        assert truths.least_gap([line @ [1, 1j / aspect] for line in atlas.outlines]) > 0.00999
        assert atlas.filled == pytest.approx(truths.signed_areas(atlas.uv).sum())


def test_a_strip_stays_whole_on_a_texture_of_its_shape():
    square, wide = (unwrap(*strip(12, 1, 24), None, cuts="AUTO", aspect=k) for k in (1, 12))
    assert square.islands > 1
    assert (wide.islands, wide.filled > 0.9) == (1, True)


@pytest.mark.parametrize(
    "long", [rod(100, 31), strip(60, 0.05, 40), shapes.revolved([(9, 0), (9.05, 0)], segments=48)]
)
def test_one_long_part_does_not_empty_the_square(long):
    mesh = with_boxes(long)
    atlas = unwrap(*mesh, None, cuts="AUTO")
    assert_valid(atlas, *mesh)
    assert atlas.filled > 0.5
    assert not atlas.warnings


def test_a_rod_without_loops_leans_and_the_warning_asks_for_loops():
    mesh = with_boxes(rod(100, 0))
    atlas = unwrap(*mesh, None, cuts="AUTO")
    assert_valid(atlas, *mesh)
    assert atlas.scale == pytest.approx(2**0.5 / 100, rel=0.03)
    assert "Add edge loops" in atlas.warnings[0]


def test_packing_again_drops_the_warnings_of_the_last_layout():
    sparse = unwrap(*shapes.cube(), None, cuts="AUTO", texel_density=10)
    assert sparse.warnings
    assert pack_together([sparse])[0].notes == ()


def test_islands_go_onto_the_tile_that_staying_uvs_leave():
    atlas = unwrap(*shapes.cube(), None, cuts="AUTO")
    first_tile = [[[0, 0], [1, 1], [1, 0]], [[0, 0], [1, 1], [0, 1]]]
    (moved,) = pack_together([atlas], taken=first_tile, tiles=2)
    assert (tiles_of(moved), moved.warnings) == ({1}, ())


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"tiles": 0}, "texel density needs"),
        ({"tiles": 101}, "tiles must be"),
        ({"tiles": 1.5}, "tiles must be"),
        ({"aspect": 0}, "aspect"),
        ({"aspect": np.nan}, "aspect"),
        ({"texel_density": -1}, "density must be"),
        ({"resolution": 0}, "texture size"),
    ],
)
def test_bad_settings_are_refused_by_name(settings, message):
    with pytest.raises(ConeCutError, match=message):
        unwrap(*shapes.cube(), None, cuts="AUTO", **settings)
