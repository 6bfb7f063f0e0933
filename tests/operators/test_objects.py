"""Objects as users have them: in any mode, transformed, shared, linked or unusable."""

import bpy
import bmesh
import numpy as np
import pytest

from conecut.core import compute_cones
from conecut.core.system import limits
from conecut.scene.cones import markers
from conecut.scene.context import targets
from conecut.tests import scenes
from conecut.tests.scenes import cones_of, index_of, markers_of, points, refused


def test_world_transform_counts_including_the_parents(blob):
    blob.parent = bpy.data.objects.new("Rig", None)
    bpy.context.scene.collection.objects.link(blob.parent)
    blob.parent.scale, blob.parent.location, blob.scale = (1, 2, 1), (1e6, 0, 0), (-1, 1, 0.5)
    bpy.ops.conecut.compute()
    expected = compute_cones(points(blob) * (-1, 2, 0.5), scenes.triangles(blob))
    assert np.array_equal(index_of(blob), expected.index)


def test_edit_mode_reads_the_edits_and_keeps_mode_and_selection(blob):
    scenes.select_vertices(blob, [3, 4])
    for vertex in bmesh.from_edit_mesh(blob.data).verts:
        vertex.co.z *= 2
    bpy.ops.conecut.compute()
    assert blob.mode == "EDIT"
    assert [v.index for v in bmesh.from_edit_mesh(blob.data).verts if v.select] == [3, 4]
    bpy.ops.object.mode_set(mode="OBJECT")
    assert np.ptp(points(blob)[:, 2]) > 3
    assert np.array_equal(index_of(blob), compute_cones(points(blob), scenes.triangles(blob)).index)


def test_edit_mode_comes_back_on_the_same_objects(blob):
    cube = scenes.add("cube")
    scenes.select_only(blob)
    bpy.ops.object.mode_set(mode="EDIT")
    cube.select_set(True)
    bpy.ops.conecut.compute()
    assert (blob.mode, cube.mode, cube.select_get()) == ("EDIT", "OBJECT", True)


@pytest.mark.parametrize("mode", ["SCULPT", "WEIGHT_PAINT", "VERTEX_PAINT"])
def test_other_modes_are_kept(blob, mode):
    bpy.ops.object.mode_set(mode=mode)
    bpy.ops.conecut.compute()
    assert blob.mode == mode
    assert index_of(blob).sum() == 8


def test_base_mesh_is_used_and_a_modifier_that_matters_is_named(computed):
    plain = cones_of(computed)
    computed.shape_key_add(name="Basis")
    key = computed.shape_key_add(name="Spike")
    key.data[0].co.z -= 3
    key.value = 1
    computed.modifiers.new("Smooth It", "SUBSURF")
    computed.modifiers.new("Harmless", "WEIGHTED_NORMAL")
    bpy.ops.conecut.compute()
    assert cones_of(computed) == plain
    (note,) = targets.modifier_notes(computed)
    assert "Smooth It" in note


def test_editing_a_shape_key_leaves_the_keys_and_the_cones_alone(computed):
    cones = cones_of(computed)
    computed.shape_key_add(name="Basis")
    computed.shape_key_add(name="Spike")
    computed.active_shape_key_index = 1
    bpy.ops.object.mode_set(mode="EDIT")
    next(iter(bmesh.from_edit_mesh(computed.data).verts)).co.z -= 3
    bpy.ops.conecut.compute()
    bpy.ops.object.mode_set(mode="OBJECT")
    (key,) = bpy.data.shape_keys
    basis, spike = (block.data[0].co.z for block in key.key_blocks)
    assert spike == pytest.approx(basis - 3)
    assert cones_of(computed) == cones


def test_every_selected_mesh_gets_cones(blob):
    cube, unselected = scenes.add("cube"), scenes.add("cube")
    bpy.ops.object.camera_add()
    scenes.select_only(blob, cube, bpy.context.active_object)
    bpy.ops.conecut.compute()
    assert len(markers_of(cube)) == 8
    assert len(markers_of(blob)) == blob.data.conecut.cones > 8
    assert "conecut_index" not in unselected.data.attributes


def test_one_bad_object_leaves_the_others_alone_and_is_named(blob):
    bad = scenes.add("circle")
    scenes.select_only(blob, bad)
    with refused("Circle: The mesh has no faces"):
        bpy.ops.conecut.compute()


def test_objects_that_share_a_mesh_keep_their_empties_in_step(computed):
    bpy.ops.object.duplicate(linked=True)
    twin = bpy.context.active_object
    bpy.ops.conecut.compute(eps=0.1)
    assert markers_of(twin).keys() == markers_of(computed).keys() == cones_of(twin).keys()
    bpy.ops.conecut.clear()
    assert not computed.children
    assert not bpy.data.collections


def test_any_name(blob):
    blob.name = blob.data.name = 'Kuh "größer" 牛/%s {0}\\' + "牛" * 30
    bpy.ops.conecut.compute()
    bpy.ops.conecut.compute(eps=0.1)
    assert len(bpy.data.collections) == 1
    assert len(bpy.data.collections[0].objects) == blob.data.conecut.cones


def test_a_selected_empty_stands_for_its_object(computed):
    scenes.select_only(next(iter(markers_of(computed).values())))
    bpy.ops.conecut.clear()
    assert not computed.children
    assert bpy.context.active_object == computed


def test_repairs_are_reported_and_can_be_selected(computed):
    with refused("Nothing in this mesh needed repair"):
        bpy.ops.conecut.select_repairs()
    with scenes.editing(computed) as mesh:
        edge = next(iter(mesh.edges))
        ends = {vertex.index for vertex in edge.verts}
        mesh.faces.new((*edge.verts, mesh.verts.new(2 * edge.verts[0].co)))
    bpy.ops.conecut.compute()
    assert computed.data.conecut.repairs
    bpy.ops.conecut.select_repairs()
    selected = {v.index for v in bmesh.from_edit_mesh(computed.data).verts if v.select}
    assert ends <= selected
    assert len(selected) < 10


def test_too_many_cones_get_no_empties_and_a_note(computed, monkeypatch):
    monkeypatch.setattr(markers, "MAX_MARKERS", 5)
    bpy.ops.conecut.compute()
    assert not computed.children
    assert "No empties" in computed.data.conecut.notes
    assert scenes.members(computed, "Cones +1")


def test_non_mesh_is_refused(blender):
    with refused("not a mesh"):
        bpy.ops.conecut.compute()
    bpy.ops.curve.primitive_bezier_circle_add()
    with refused("not a mesh"):
        bpy.ops.conecut.compute()


def test_empty_mesh_is_refused(blob):
    blob.data.clear_geometry()
    with refused("no faces"):
        bpy.ops.conecut.compute()


def test_non_finite_coordinates_are_refused(blob):
    blob.data.vertices[5].co.x = float("nan")
    with refused("not finite"):
        bpy.ops.conecut.compute()


def test_zero_scale_is_refused(blob):
    blob.scale.z = 0
    with refused("scale is zero"):
        bpy.ops.conecut.compute()


def test_size_is_refused_before_the_mesh_is_read(blender):
    huge = scenes.add("circle")
    huge.data.vertices.add(limits.MAX_VERTICES)
    # Reading it would have found that it has no faces.
    with pytest.raises(RuntimeError, match="the limit is"):
        bpy.ops.conecut.compute()


@pytest.mark.parametrize("kind", ["objects", "meshes"])
def test_linked_data_is_refused(blob, tmp_path, kind):
    library = str(tmp_path / "library.blend")
    blob.data.name = blob.name
    bpy.data.libraries.write(library, {blob})
    with bpy.data.libraries.load(library, link=True) as (_, wanted):
        setattr(wanted, kind, ["Blob"])
    (linked,) = getattr(wanted, kind)
    obj = linked if kind == "objects" else bpy.data.objects.new("Local", linked)
    bpy.context.scene.collection.objects.link(obj)
    bpy.context.view_layer.update()
    scenes.select_only(obj)
    for operator in (bpy.ops.conecut.compute, bpy.ops.conecut.unwrap, bpy.ops.conecut.clear):
        with refused("linked from another file"):
            operator()


@pytest.mark.parametrize("operator", ["compute", "clear", "unwrap", "remesh", "update", "pin"])
def test_data_from_a_newer_version_is_refused(computed, operator):
    computed.data.conecut.format_version = 2
    with refused("newer ConeCut"):
        getattr(bpy.ops.conecut, operator)()
