"""Automatic cuts, shared squares, selected faces and the colours of the stretch."""

import bpy
import numpy as np
import pytest

from conecut.core import unwrap
from conecut.scene.cones import watch
from conecut.scene.mesh.geometry import read_geometry
from conecut.scene.uvs import stretch, uvs
from conecut.tests import scenes
from conecut.tests.core import truths
from conecut.tests.scenes import refused, seams_of, snapshot


def triangle_uvs(obj):
    obj.data.calc_loop_triangles()
    corners = np.array([corner.uv for corner in obj.data.uv_layers.active.data])
    return corners[[tuple(triangle.loops) for triangle in obj.data.loop_triangles]]


def density(obj, faces=slice(None)):
    areas = np.array([triangle.area for triangle in obj.data.loop_triangles])
    return truths.signed_areas(triangle_uvs(obj))[faces].sum() / areas[faces].sum()


def edit_with_faces(objects, is_selected):
    scenes.select_only(*objects)
    for obj in objects:
        for element in (*obj.data.vertices, *obj.data.edges, *obj.data.polygons):
            element.select = False
        for polygon in obj.data.polygons:
            polygon.select = is_selected(obj, polygon)
    bpy.context.tool_settings.mesh_select_mode = False, False, True
    bpy.ops.object.mode_set(mode="EDIT")


def test_the_operator_agrees_with_core_stores_no_cones_and_clears(blender):
    obj = scenes.add("cylinder")
    before = snapshot()
    assert bpy.context.scene.conecut.cuts == "AUTO"
    bpy.ops.conecut.unwrap(cuts="AUTO", margin=1 / 64)
    atlas = unwrap(**read_geometry(obj).surface, index=None, cuts="AUTO", margin=1 / 64)
    assert triangle_uvs(obj) == pytest.approx(atlas.uv, abs=1e-6)
    summary = obj.data.conecut.uv
    assert (summary.islands, summary.angle_distortion) == pytest.approx((3, 1), abs=1e-4)
    assert "conecut_index" not in obj.data.attributes
    assert uvs.is_up_to_date(obj)
    obj.data.vertices[0].co.x += 1
    watch.forget(obj.data)
    assert not uvs.is_up_to_date(obj)
    obj.data.vertices[0].co.x -= 1
    bpy.ops.conecut.clear()
    assert snapshot() == before


def test_the_users_marks_are_cut_and_our_own_earlier_seams_are_not_theirs(blender):
    obj = scenes.add("uv_sphere", segments=16, ring_count=8)
    bpy.ops.conecut.unwrap(cuts="AUTO")
    plain = seams_of(obj)
    heights = scenes.points(obj)[:, 2]
    ring = [edge.index for edge in obj.data.edges if abs(heights[list(edge.vertices)]).max() < 0.01]
    for edge in ring:
        obj.data.edges[edge].use_edge_sharp = True
    bpy.ops.conecut.unwrap(cuts="AUTO")
    assert set(ring) <= seams_of(obj)
    for edge in ring:
        obj.data.edges[edge].use_edge_sharp = False
    bpy.ops.conecut.unwrap(cuts="AUTO")
    assert seams_of(obj) == plain


def test_pinned_cones_are_reached_and_stay_stored(computed):
    cones = scenes.cones_of(computed)
    for cone in list(computed.data.conecut.cone_list)[:3]:
        bpy.ops.conecut.pin(vertex=cone.vertex)
    bpy.ops.conecut.unwrap(cuts="AUTO")
    on_seams = {v for edge in seams_of(computed) for v in computed.data.edges[edge].vertices}
    assert {cone.vertex for cone in computed.data.conecut.cone_list if cone.pinned} <= on_seams
    assert scenes.cones_of(computed) == cones


@pytest.mark.parametrize("cuts", ["AUTO", "SEAMLESS"])
def test_objects_share_one_square_and_a_margin_in_pixels(blender, cuts):
    objects = [scenes.add("plane", size=size) for size in (1, 2, 2.5)]
    objects[0].scale = 1.5, 1.5, 1.5
    scenes.select_only(*objects)
    bpy.ops.conecut.unwrap(cuts=cuts, together=True, margin_pixels=16, resolution=512)
    assert density(objects[0]) / 1.5**2 == pytest.approx(density(objects[1]), rel=1e-4)
    squares = [
        np.array([complex(*c.uv) for c in obj.data.uv_layers.active.data]) for obj in objects
    ]
    assert 16 - 1e-3 <= 512 * truths.least_gap(squares) < 19
    assert truths.overlaps(np.concatenate([triangle_uvs(obj) for obj in objects])) == 0


@pytest.mark.parametrize("cuts", ["AUTO", "SEAMLESS"])
def test_only_the_selected_faces_are_unwrapped_between_the_others(blob, cuts):
    bpy.ops.conecut.unwrap(cuts=cuts)
    before, old_seams = triangle_uvs(blob), seams_of(blob)
    edit_with_faces([blob], lambda _, polygon: polygon.center.z > 0.5)
    bpy.ops.conecut.unwrap(cuts=cuts, only_selected=True)
    assert bpy.context.edit_object == blob
    bpy.ops.object.mode_set(mode="OBJECT")
    chosen, after = np.array([polygon.select for polygon in blob.data.polygons]), triangle_uvs(blob)
    assert np.array_equal(after[~chosen], before[~chosen])
    assert not np.allclose(after[chosen], before[chosen])
    assert truths.overlaps(after) == 0
    assert 0.15 < density(blob, chosen) / density(blob, ~chosen) < 1.1
    marked = {tuple(sorted(blob.data.edges[edge].vertices)) for edge in seams_of(blob)}
    assert set(truths.uv_seams(scenes.triangles(blob), after)) <= marked
    assert {edge for edge in old_seams if not blob.data.edges[edge].select} <= seams_of(blob)


def test_a_first_partial_unwrap_starts_from_the_users_map_and_minds_other_objects(blender):
    cube, other = scenes.add("cube"), scenes.add("cube", location=(4, 0, 0))
    for corner in other.data.uv_layers[0].data:
        corner.uv = corner.uv * 0.2
    theirs, before = triangle_uvs(other), triangle_uvs(cube)
    edit_with_faces([cube, other], lambda obj, polygon: obj == cube and polygon.index == 5)
    bpy.ops.conecut.unwrap(cuts="AUTO", only_selected=True, together=True)
    bpy.ops.object.mode_set(mode="OBJECT")
    assert other.data.uv_layers.keys() == ["UVMap"]
    after = triangle_uvs(cube)
    assert np.array_equal(after[:10], before[:10])
    assert truths.overlaps(after) == truths.overlaps(np.concatenate([after[10:], theirs])) == 0
    cube.data.uv_layers.active_index = 0
    assert np.array_equal(triangle_uvs(cube), before)


def test_a_whole_unwrap_in_edit_mode_sees_marks_made_there(blender):
    obj = scenes.add("grid", x_subdivisions=2, y_subdivisions=2)
    edit_with_faces([obj], lambda *_: True)
    bpy.ops.mesh.mark_seam()
    bpy.ops.conecut.unwrap(cuts="AUTO")
    assert bpy.context.edit_object == obj
    assert obj.data.conecut.uv.islands == 4


def test_bad_settings_are_refused(blender):
    obj = scenes.add("cube")
    for message, settings in {
        "needs Edit Mode": {"only_selected": True},
        "from 0 to 16 pixels": {"margin_pixels": 20, "resolution": 64},
        "texture size must be above 0": {"margin_pixels": 2, "resolution": 0},
        "Nose": {"avoid_group": "Nose"},
    }.items():
        with refused(message):
            bpy.ops.conecut.unwrap(cuts="AUTO", **settings)
    edit_with_faces([obj], lambda *_: False)
    with pytest.raises(RuntimeError, match="No faces are selected"):
        bpy.ops.conecut.unwrap(only_selected=True)


def test_the_stretch_is_warned_of_coloured_refreshed_and_removed(blender):
    obj = scenes.add("cylinder")
    colors = obj.data.color_attributes
    colors.active_color = colors.new("Paint", "FLOAT_COLOR", "POINT")
    before = snapshot()
    with refused("Use Unwrap first"):
        bpy.ops.conecut.stretch()

    def least_green():
        return min(item.color_srgb[1] for item in obj.data.color_attributes.active_color.data)

    bpy.ops.conecut.unwrap()
    assert "Choose Automatic" in obj.data.conecut.uv.warnings
    bpy.ops.conecut.stretch()
    assert least_green() < 0.7
    bpy.ops.conecut.unwrap(cuts="AUTO")
    assert not obj.data.conecut.uv.warnings
    assert least_green() > 0.99
    bpy.ops.conecut.stretch()
    assert obj.data.color_attributes.active_color.name == "conecut_color"
    bpy.ops.conecut.stretch()
    bpy.ops.conecut.clear()
    assert snapshot() == before


def test_the_stretch_of_a_squeezed_square(blender):
    geometry = read_geometry(scenes.add("plane"))
    squeezed = geometry.vertices[[0, 1, 3, 2], :2] * [0.3, 0.1]
    assert stretch.face_stretches(geometry, squeezed) == pytest.approx([3])


@pytest.mark.parametrize("shape", ["drilled plate", "letter"])
def test_a_bevel_between_a_flat_face_and_a_curved_wall_is_cut(blender, shape):
    if shape == "letter":
        bpy.ops.object.text_add()
        text = bpy.context.active_object.data
        text.body, text.extrude, text.bevel_depth = "g", 0.1, 0.015
    else:
        drill = scenes.add("cylinder", radius=0.4, depth=3)
        plate = scenes.add("cube", scale=(1.5, 1, 0.25))
        plate.modifiers.new("Hole", "BOOLEAN").object = drill
        bevel = plate.modifiers.new("Bevel", "BEVEL")
        bevel.width, bevel.segments = 0.05, 3
    bpy.ops.object.convert(target="MESH")
    bpy.ops.conecut.unwrap(cuts="AUTO")
    figures = bpy.context.active_object.data.conecut.uv
    assert figures.angle_distortion < 1.02
    assert figures.area_distortion < 0.02
