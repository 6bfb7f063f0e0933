"""Unwrap and the checker preview."""

import re

import bpy
import bmesh
import numpy as np
import pytest

from conecut.tests import scenes
from conecut.tests.scenes import refused, seams_of, snapshot


def corner_uvs(obj):
    return np.array([complex(*corner.uv) for corner in obj.data.uv_layers.active.data])


def uv_areas(obj):
    a, b, c = corner_uvs(obj)[[tuple(t.loops) for t in obj.data.loop_triangles]].T
    return ((b - a).conj() * (c - a)).imag / 2


def overlaps(obj):
    """Whether the centre of any UV triangle lies inside another."""
    corners = corner_uvs(obj)[[tuple(t.loops) for t in obj.data.loop_triangles]]
    sides = np.roll(corners, -1, axis=1) - corners
    inside = ((sides.conj() * (corners.mean(axis=1)[:, None, None] - corners)).imag > 0).all(axis=2)
    return inside.sum() > len(corners)


def cuts(obj):
    """For each edge that is cut in the UV map, its two images, both pointing the same way."""
    uvs, sides = corner_uvs(obj), {}
    for polygon in obj.data.polygons:
        corners = list(polygon.loop_indices)
        for corner, following in zip(corners, np.roll(corners, -1), strict=True):
            sides.setdefault(obj.data.loops[corner].edge_index, []).append(uvs[[corner, following]])
    return {
        edge: (np.diff(pair[0])[0], -np.diff(pair[1])[0])
        for edge, pair in sides.items()
        if len(pair) == 2 and abs(pair[0] - pair[1][::-1]).max() > 1e-6
    }


def assert_seamless_atlas(obj):
    uvs = corner_uvs(obj)
    assert 0 <= min(uvs.real.min(), uvs.imag.min()) <= max(uvs.real.max(), uvs.imag.max()) <= 1
    assert (uv_areas(obj) > 0).all()
    assert not overlaps(obj)
    assert cuts(obj).keys() <= seams_of(obj)
    for here, there in cuts(obj).values():
        assert abs(here - there * 1j ** np.arange(4)).min() < 1e-3 * abs(here) + 1e-6


@pytest.mark.parametrize("shape", ["blob", "torus", "cube", "monkey"])
def test_unwrap_computes_cones_and_makes_a_seamless_map(blender, shape):
    obj = scenes.add_blob() if shape == "blob" else scenes.add(shape)
    before = scenes.points(obj)
    bpy.context.scene.conecut.eps = 0.5
    bpy.ops.conecut.unwrap()
    summary = obj.data.conecut
    assert summary.settings.eps == pytest.approx(0.2)
    assert obj.data.uv_layers.active.name == summary.uv.name == "ConeCut"
    assert summary.uv.islands >= 1
    assert summary.uv.seam_length > 0
    assert uv_areas(obj).sum() > 0.25
    assert np.array_equal(scenes.points(obj), before)
    if shape != "monkey":  # whose coarse folds need not be seamless
        assert_seamless_atlas(obj)


def test_relax_evens_out_the_area(computed):
    bpy.ops.conecut.unwrap()
    conformal = computed.data.conecut.uv.area_distortion
    bpy.ops.conecut.unwrap(relax=True)
    assert computed.data.conecut.uv.area_distortion < 0.9 * conformal
    assert_seamless_atlas(computed)


def test_many_parts_share_one_scale_and_keep_their_margin(blender):
    obj = scenes.add("plane")
    with scenes.editing(obj) as mesh:
        for part in range(1, 40):
            square = bmesh.ops.create_grid(mesh, x_segments=1, y_segments=1, size=1 + part / 20)
            bmesh.ops.translate(mesh, verts=square["verts"], vec=(0, 0, part))
    bpy.ops.conecut.unwrap(margin=0.02)
    assert obj.data.conecut.uv.islands == 40
    scales = uv_areas(obj) / [triangle.area for triangle in obj.data.loop_triangles]
    assert np.allclose(scales, scales[0], rtol=1e-3)
    squares = corner_uvs(obj).reshape(-1, 4)
    boxes = np.stack([squares.real, squares.imag], axis=-1)
    low, high = boxes.min(axis=1), boxes.max(axis=1)
    gaps = np.linalg.norm(np.maximum(low[:, None] - high, low - high[:, None]).clip(min=0), axis=-1)
    assert gaps[~np.eye(40, dtype=bool)].min() > 0.999 * 0.02


def test_the_users_maps_and_seams_survive_unwrapping_twice_and_clearing(blob):
    for name in ("ConeCut", "Lightmap"):
        blob.data.uv_layers.new(name=name)
    blob.data.uv_layers.active_index = 1
    for edge in blob.data.edges[:][::7]:
        edge.use_seam = True
    before, theirs = snapshot(), seams_of(blob)
    bpy.ops.conecut.unwrap()
    first = seams_of(blob)
    assert theirs & cuts(blob).keys()
    bpy.ops.conecut.compute(eps=0.1)
    bpy.ops.conecut.unwrap()
    assert blob.data.uv_layers.keys() == ["ConeCut", "Lightmap", "ConeCut.001"]
    assert [layer.active_render for layer in blob.data.uv_layers] == [True, False, False]
    assert first - seams_of(blob)
    assert seams_of(blob) == theirs | cuts(blob).keys()
    bpy.ops.conecut.clear()
    assert snapshot() == before


def test_cuts_follow_the_users_seams_when_asked(computed):
    heights = scenes.points(computed)[:, 2]
    for edge in computed.data.edges:
        edge.use_seam = bool(np.cos(7 * heights[list(edge.vertices)].mean()) > 0.3)
    theirs, shares = seams_of(computed), []
    for follow in (False, True):
        bpy.ops.conecut.unwrap(follow_seams=follow)
        shares.append(len(theirs & cuts(computed).keys()) / len(cuts(computed)))
    assert shares[1] > shares[0] + 0.05


def test_seams_go_around_the_group_that_the_cones_avoid(blob):
    cap = np.flatnonzero(scenes.points(blob)[:, 2] > 0.6)
    scenes.add_group(blob, "Face", cap)
    bpy.ops.conecut.compute(avoid_group="Face")
    bpy.ops.conecut.unwrap()
    assert not any(set(blob.data.edges[edge].vertices) <= set(cap) for edge in seams_of(blob))


def test_unwrap_in_edit_mode_keeps_mode_and_selection(computed):
    scenes.select_vertices(computed, [7])
    bpy.ops.conecut.unwrap()
    assert bpy.context.edit_object == computed
    assert [v.index for v in bmesh.from_edit_mesh(computed.data).verts if v.select] == [7]
    bpy.ops.object.mode_set(mode="OBJECT")
    assert_seamless_atlas(computed)


def test_clear_can_hand_the_uvs_over(computed):
    bpy.ops.conecut.unwrap()
    seams = seams_of(computed)
    bpy.ops.conecut.clear(keep_uvs=True)
    assert not [name for name in computed.data.attributes.keys() if "conecut_" in name]  # noqa: SIM118
    bpy.ops.conecut.clear()
    assert computed.data.uv_layers.keys() == ["ConeCut"]
    assert seams_of(computed) == seams


def test_no_room_for_a_map_and_a_bad_margin_are_refused(blob):
    with refused("margin"):
        bpy.ops.conecut.unwrap(margin=-0.1)
    for _ in range(8):
        blob.data.uv_layers.new()
    with refused("8 UV maps"):
        bpy.ops.conecut.unwrap()


def test_checker_is_in_no_export_and_leaves_no_trace(computed, tmp_path):
    computed.data.materials.append(bpy.data.materials.new("Skin"))
    with refused("Use Unwrap first"):
        bpy.ops.conecut.checker()
    bpy.ops.conecut.unwrap()
    before = snapshot()
    bpy.ops.conecut.checker()
    assert computed.data.conecut.uv.show_checker and snapshot() == before
    bpy.ops.wm.obj_export(filepath=str(tmp_path / "blob.obj"))
    assert re.findall("usemtl (.*)", (tmp_path / "blob.obj").read_text()) == ["Skin"]
    bpy.ops.conecut.checker()
    assert not computed.data.conecut.uv.show_checker
    bpy.ops.conecut.checker()
    bpy.ops.conecut.clear()
    assert not computed.data.conecut.uv.show_checker


@pytest.mark.parametrize("own", ["", "Paint"])
def test_no_preview_becomes_the_colour_that_is_rendered(blob, own):
    if own:
        blob.data.color_attributes.new(own, "FLOAT_COLOR", "POINT")
    for step in ("compute", "unwrap", "stretch", "stretch", "stretch", "update", "clear"):
        getattr(bpy.ops.conecut, step)()
        assert blob.data.color_attributes.default_color_name == own, step
