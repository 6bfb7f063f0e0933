"""Quad Remesh."""

import bpy
import numpy as np
import pytest

from conecut.tests import scenes
from conecut.tests.scenes import refused, snapshot


def valences(obj):
    return np.bincount([vertex for edge in obj.data.edges for vertex in edge.vertices])


def test_remesh_makes_an_active_quad_object_whose_poles_are_the_cones(computed):
    before = snapshot()["objects"]["Blob"]
    bpy.ops.conecut.remesh(faces=1500)
    quads = bpy.context.active_object
    assert bpy.context.selected_objects == [quads] != [computed]
    assert snapshot()["objects"]["Blob"] == before
    assert not quads.data.validate()
    assert {polygon.loop_total for polygon in quads.data.polygons} == {4}
    assert len(quads.data.polygons) == pytest.approx(1500, rel=0.2)
    assert (4 - valences(quads)).sum() == 8
    assert np.count_nonzero(valences(quads) != 4) <= computed.data.conecut.cones


def test_transform_collection_materials_and_shading_are_the_sources(blob):
    collection = bpy.data.collections.new("Props")
    bpy.context.scene.collection.children.link(collection)
    collection.objects.link(blob)
    blob.parent = bpy.data.objects.new("Rig", None)
    collection.objects.link(blob.parent)
    blob.parent.scale = (1, 1.2, 1)
    blob.location, blob.rotation_euler, blob.scale = (1, 2, 3), (0.5, 0, 0.5), (2, -2, 1.5)
    for name in ("Below", "Above"):
        blob.data.materials.append(bpy.data.materials.new(name))
    blob.material_slots[1].link = "OBJECT"
    blob.material_slots[1].material = bpy.data.materials.new("Override")
    for polygon in blob.data.polygons:
        polygon.material_index = polygon.use_smooth = polygon.center.z > 0

    bpy.ops.conecut.remesh(faces=1500)
    quads = bpy.context.active_object
    assert np.allclose(quads.matrix_world, blob.matrix_world)
    assert quads.users_collection == (collection,)
    assert [slot.material.name for slot in quads.material_slots] == ["Below", "Override"]
    for vertex in quads.data.vertices:
        _, nearest, normal, _ = blob.closest_point_on_mesh(vertex.co)
        assert (nearest - vertex.co).length < 1e-4
        assert normal.dot(vertex.normal) > 0
    for polygon in quads.data.polygons:
        if abs(polygon.center.z) > 0.2:
            assert polygon.material_index == polygon.use_smooth == (polygon.center.z > 0)


def test_remesh_from_edit_mode_and_undo(computed):
    bpy.ops.ed.undo_push()
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.ed.undo_push()
    before = snapshot()
    bpy.ops.conecut.remesh("EXEC_DEFAULT", True, faces=1000)
    assert (bpy.context.mode, bpy.context.active_object.name) == ("OBJECT", "Blob Quads")
    bpy.ops.ed.undo()
    assert snapshot() == before


def test_clear_leaves_the_quad_object(computed):
    bpy.ops.conecut.remesh(faces=1000)
    scenes.select_only(computed)
    bpy.ops.conecut.clear()
    assert sorted(bpy.data.objects.keys()) == ["Blob", "Blob Quads"]


def test_a_refused_remesh_creates_nothing_not_even_cones(blob):
    with refused("^Error: Blob: "):
        bpy.ops.conecut.remesh(faces=0)
