import bpy
import bmesh
import numpy as np
import pytest

from conecut.tests import scenes

pytestmark = pytest.mark.usefixtures("blender")


def ball_with_core():
    """The object, and the numbers of the vertices of the ball inside it."""
    obj = scenes.add("ico_sphere", subdivisions=3)
    outer = len(obj.data.vertices)
    with scenes.editing(obj) as mesh:
        bmesh.ops.create_icosphere(mesh, subdivisions=2, radius=0.6)
    return obj, list(range(outer, len(obj.data.vertices)))


def has_core(obj):
    return np.linalg.norm(scenes.points(obj), axis=1).min() < 0.7


def test_a_script_keeps_every_part_and_the_panel_starts_on_clean_up():
    ball_with_core()
    assert has_core(scenes.remesh())
    assert bpy.context.scene.conecut.cleanup == "AUTO"


def test_the_note_says_what_was_left_out_and_the_button_shows_where():
    source, core = ball_with_core()
    made = scenes.remesh(cleanup="AUTO", hide_source=True)
    assert not has_core(made)
    assert "Clean-up left out 1 hidden part." in made.data.conecut.quads.remarks

    assert bpy.ops.conecut.select_left_out() == {"FINISHED"}
    assert bpy.context.edit_object == source
    assert [one.index for one in bmesh.from_edit_mesh(source.data).verts if one.select] == core


def test_the_button_refuses_when_nothing_was_left_out():
    scenes.add("ico_sphere")
    scenes.remesh(cleanup="AUTO")
    with scenes.refused("left out nothing"):
        bpy.ops.conecut.select_left_out()


@pytest.mark.parametrize("transfer", [False, True])
def test_a_part_that_a_bone_may_bring_out_stays(transfer):
    source, core = ball_with_core()
    scenes.add_group(source, "Bone", core)
    assert not has_core(scenes.remesh(cleanup="AUTO", transfer=transfer))  # no rig uses that group
    bpy.ops.object.armature_add()
    source.modifiers.new("Rig", "ARMATURE").object = bpy.context.object
    scenes.select_only(source)
    assert has_core(scenes.remesh(cleanup="AUTO", transfer=transfer))


def test_a_part_that_a_shape_key_brings_out_stays():
    source, core = ball_with_core()
    source.shape_key_add(name="Basis")
    key = source.shape_key_add(name="Out")
    key.value = 0
    for vertex in core:
        key.data[vertex].co.x += 2
    assert has_core(scenes.remesh(cleanup="AUTO", transfer=True))


def test_a_bad_detail_size_is_refused():
    scenes.add("cube")
    with scenes.refused("detail size must be from"):
        bpy.ops.conecut.remesh(poles="AUTO", cleanup="AUTO", detail_size=0.01)
