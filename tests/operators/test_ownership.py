"""Recomputing and clearing touch only what ConeCut made."""

import bpy
import numpy as np
import pytest

from conecut.tests import scenes
from conecut.tests.scenes import markers_of, members, refused, snapshot


def test_clear_restores_a_scene_full_of_similar_names(blob):
    scenes.add_group(blob, "Cones +1", [0, 1])
    scenes.add_group(blob, "Cones", [2])
    blob.vertex_groups.active_index = 0
    blob.data.attributes.new("conecut_mine", "INT", "POINT")
    for name in ("Dirt", "Paint"):
        colors = blob.data.color_attributes.new(name, "BYTE_COLOR", "CORNER")
    blob.data.color_attributes.active_color = colors
    collection = bpy.data.collections.new("Cones of Blob")
    bpy.context.scene.collection.children.link(collection)
    empty = bpy.data.objects.new("Cone +1 (270°) at 0", None)
    collection.objects.link(empty)
    empty.parent = blob
    before, shading = snapshot(), scenes.viewport().shading.color_type

    bpy.ops.conecut.compute()
    bpy.ops.conecut.compute(eps=0.1)
    assert members(blob, "Cones +1") == {0, 1}
    assert blob.vertex_groups.keys() == ["Cones +1", "Cones", "Cones +1.001", "Cones -1"]
    assert blob.vertex_groups.active.name == "Cones +1"
    bpy.ops.conecut.clear()
    assert snapshot() == before
    assert scenes.viewport().shading.color_type == shading


def test_a_group_that_was_renamed_or_replaced_is_the_users(computed):
    computed.vertex_groups["Cones -1"].name = "Saddles"
    computed.vertex_groups.remove(computed.vertex_groups["Cones +1"])
    plain_vertex = int(np.flatnonzero(scenes.index_of(computed) == 0)[0])
    scenes.add_group(computed, "Cones +1", [plain_vertex])
    bpy.ops.conecut.clear()
    assert computed.vertex_groups.keys() == ["Saddles", "Cones +1"]


@pytest.mark.parametrize("kind", ["attribute", "group"])
def test_a_name_that_is_taken_is_refused_and_survives_clear(blob, kind):
    if kind == "group":
        scenes.add_group(blob, "conecut_u", [0])
    else:
        blob.data.attributes.new("conecut_u", "INT", "FACE")
    before = snapshot()
    with refused('needs the name "conecut_u"'):
        bpy.ops.conecut.compute()
    bpy.ops.conecut.clear()
    assert snapshot() == before


@pytest.mark.parametrize("with_empties", [False, True])
def test_a_duplicate_leaves_its_twins_empties_alone(computed, with_empties):
    before = snapshot()
    scenes.select_only(computed, *(computed.children if with_empties else ()))
    bpy.ops.object.duplicate()
    twin = bpy.context.active_object
    bpy.ops.conecut.compute(eps=0.1)
    assert markers_of(twin).keys() == scenes.cones_of(twin).keys()
    bpy.ops.conecut.clear()
    assert not twin.vertex_groups
    after = snapshot()
    del after["objects"][twin.name]
    assert (after["objects"], after["collections"]) == (before["objects"], before["collections"])


def test_the_users_objects_among_the_empties_stay_where_they_are(computed):
    horn = bpy.data.objects.new("Horn", None)
    bpy.data.collections["Cones of Blob"].objects.link(horn)
    horn.parent, horn.location = computed.children[0], (1, 2, 3)
    bpy.context.view_layer.update()
    place = np.array(horn.matrix_world)
    bpy.ops.conecut.clear()
    assert horn.name in bpy.context.scene.objects
    assert np.allclose(horn.matrix_world, place, atol=1e-6)


def test_hidden_empties_stay_hidden(computed):
    bpy.data.collections["Cones of Blob"].hide_viewport = True
    bpy.ops.conecut.compute(eps=0.1)
    assert not any(marker.visible_get() for marker in computed.children)
