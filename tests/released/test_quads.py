"""The quad results of version 1.1 still know their sources, and whether they were worked on."""

from pathlib import Path

import bpy
import pytest

from conecut.tests import scenes


@pytest.fixture
def objects(blender):
    bpy.ops.wm.open_mainfile(filepath=str(Path(__file__).parent / "1.1" / "scene.blend"))
    return bpy.data.objects


def remesh_again(result):
    scenes.select_only(result)
    return scenes.remesh(96, use_modifiers=True, transfer=True, uvs="SOURCE", replace=True)


def test_a_result_finds_its_renamed_source(objects):
    scenes.select_only(objects["Rigged Quads"])
    bpy.ops.conecut.show_source()
    assert bpy.context.object.name == "Renamed" and bpy.context.object.visible_get()


def test_an_untouched_result_is_replaced(objects):
    result = objects["Rigged Quads"]
    assert remesh_again(result) == result and len(result.data.polygons) == 96
    assert [modifier.object for modifier in result.modifiers] == [objects["Armature"]]


def test_a_painted_result_is_kept(objects):
    result = objects["Painted Quads"]
    assert remesh_again(result).data.conecut.quads.source_name == "Painted"
    assert len(result.data.polygons) == 54 and scenes.members(result, "Mine") == {0}


def test_guides_are_drawn_on_and_an_automatic_map_is_cleared(objects):
    box = objects["Unwrapped"]
    scenes.select_only(box)
    bpy.ops.conecut.clear()
    assert box.data.uv_layers.keys() == ["UVMap"] and not box.data.color_attributes
    bpy.ops.conecut.draw_guides()
    assert bpy.context.object.name == "Unwrapped Guides"
