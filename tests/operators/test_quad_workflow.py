"""Running Quad Remesh again and again, as the panel does, and the buttons that steer it."""

import bpy
import numpy as np
import pytest

from conecut.tests import scenes
from conecut.tests.scenes import points, refused, remesh, snapshot

AS_THE_PANEL = {"use_selection": True, "replace": True, "hide_source": True, "transfer": True}


def click(faces=96):
    return remesh(faces, **AS_THE_PANEL)


def visible():
    return sorted(obj.name for obj in bpy.context.view_layer.objects if obj.visible_get())


@pytest.fixture
def cube(blender):
    return scenes.add("cube")


def test_the_button_takes_all_selected_meshes_and_a_script_the_active_one(cube):
    bpy.ops.object.duplicate(linked=True)
    twin = bpy.context.object
    scenes.select_only(cube, twin)
    remesh(96)
    assert visible() == ["Cube", "Cube Quads", "Cube.001"]
    scenes.select_only(twin, cube)
    assert click().name == "Cube.001 Quads"
    assert visible() == sorted(obj.name for obj in bpy.context.selected_objects)
    assert visible() == ["Cube Quads", "Cube.001 Quads"]


def test_running_again_replaces_the_result_and_one_undo_takes_it_back(cube):
    scenes.add_group(cube, "Bone", [0, 1])
    cube.shape_key_add()
    bpy.ops.ed.undo_push()
    start = snapshot()
    bpy.ops.conecut.remesh("EXEC_DEFAULT", True, faces=96, poles="AUTO", **AS_THE_PANEL)
    made = bpy.context.object
    cube.name, made.name = "Sculpt", "Game"
    made.modifiers.new("Preview", "SUBSURF")
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="INVERT")
    bpy.ops.object.mode_set(mode="OBJECT")
    bpy.ops.ed.undo_push()
    first = snapshot()
    bpy.ops.conecut.remesh("EXEC_DEFAULT", True, faces=216, poles="AUTO", **AS_THE_PANEL)
    assert bpy.context.object == made and len(made.data.polygons) > 150
    assert snapshot()["meshes"] == first["meshes"] and len(bpy.data.shape_keys) == 2
    assert visible() == ["Game"] and made.modifiers.keys() == ["Preview"]
    bpy.ops.ed.undo()
    assert snapshot() == first
    bpy.ops.ed.undo()
    bpy.ops.ed.undo()
    assert snapshot() == start and visible() == ["Cube"]


EDITS = {
    "weights": lambda obj: scenes.add_group(obj, "Mine", [0]),
    "seam": lambda obj: setattr(obj.data.edges[0], "use_seam", True),
    "uvs": lambda obj: obj.data.uv_layers.new(),
    "material": lambda obj: obj.data.materials.append(bpy.data.materials.new("Mine")),
    "shape key": lambda obj: obj.shape_key_add(),
    "moved aside": lambda obj: setattr(obj, "location", (3, 0, 0)),
    "hooked": lambda obj: obj.modifiers.new("Hook", "HOOK"),
    "shared": lambda obj: bpy.data.objects.new("Instance", obj.data),
}


@pytest.mark.parametrize("edit", EDITS)
def test_a_result_that_was_worked_on_is_kept(cube, edit):
    made = click()
    EDITS[edit](made)
    before = snapshot()["objects"][made.name]
    again = click()
    assert again != made and snapshot()["objects"][made.name] == before
    assert again.data.conecut.quads.source_name == "Cube"
    assert made.visible_get() == (edit == "moved aside")


def test_a_result_with_a_shape_of_its_own_is_the_next_source(cube):
    made = click()
    for vertex in made.data.vertices:
        vertex.co.z *= 2
    again = click()
    assert again != made and points(again)[:, 2].max() == pytest.approx(2)


def test_a_new_object_with_a_deleted_sources_name_replaces_nothing(cube):
    made = click()
    bpy.data.objects.remove(cube)
    with refused("not made from any mesh"):
        bpy.ops.conecut.show_source()
    assert scenes.add("cube").name == "Cube"
    assert click() != made


def test_the_sources_empties_are_hidden_and_shown_with_it(ball):
    bpy.ops.conecut.compute()
    shown = visible()
    click(200)
    assert visible() == ["Sphere Quads"]
    bpy.ops.conecut.show_source()
    assert visible() == shown and bpy.context.object == ball


def test_painting_density_goes_to_the_source_and_back(cube):
    made = click()
    bpy.ops.conecut.paint_density()
    assert (bpy.context.object, bpy.context.mode, visible()) == (cube, "PAINT_WEIGHT", ["Cube"])
    assert cube.vertex_groups.active.name == bpy.context.scene.conecut.density_group
    bpy.ops.conecut.paint_density()
    assert len(cube.vertex_groups) == 1
    assert (click(), bpy.context.mode, visible()) == (made, "OBJECT", [made.name])


def test_guides_are_used_while_they_are_still_being_drawn(ball):
    ball.location = (2, 0, 0)
    bpy.ops.conecut.draw_guides()
    guide = bpy.context.object
    assert bpy.context.mode == "EDIT_CURVE" and bpy.context.scene.conecut.guide_object == guide.name
    assert bpy.context.tool_settings.curve_paint_settings.depth_mode == "SURFACE"
    bpy.context.view_layer.update()
    bpy.ops.curve.primitive_bezier_circle_add(radius=0.8, location=(2, 0, 0.6))
    made = remesh(guide_object=guide.name, **AS_THE_PANEL)
    assert (abs(points(made)[:, 2] - 0.6) < 0.02).sum() > 20
    bpy.ops.conecut.draw_guides()
    assert bpy.context.object == guide and len(bpy.data.curves) == 1

    bpy.ops.object.mode_set(mode="OBJECT")
    other = scenes.add("cube")
    bpy.ops.conecut.draw_guides()
    assert bpy.context.object.parent == other


def test_automatic_poles_need_not_write_to_the_source(cube, tmp_path):
    bpy.data.libraries.write(str(tmp_path / "library.blend"), {cube})
    with bpy.data.libraries.load(str(tmp_path / "library.blend"), link=True) as (_, wanted):
        wanted.objects = ["Cube"]
    bpy.ops.object.mode_set(mode="SCULPT")
    bpy.ops.sculpt.dynamic_topology_toggle()
    assert np.allclose(abs(points(click())).max(1), 1)
    bpy.context.scene.collection.objects.link(wanted.objects[0])
    scenes.select_only(wanted.objects[0])
    assert not click().data.library
