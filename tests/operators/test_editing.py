"""The artist's edits: add, remove, change, pin, drag, balance, refine, import and frame."""

import bpy
import numpy as np
import pytest
from mathutils import Vector

from conecut.core import evaluate_cones
from conecut.tests import scenes
from conecut.tests.scenes import cones_of, index_of, markers_of, points, refused, values


def plain_vertices(obj, count):
    return np.flatnonzero(index_of(obj) == 0)[:: len(obj.data.vertices) // count][:count].tolist()


def a_tip(obj):
    return int(index_of(obj).argmax())


def test_adding_cones_updates_every_view_and_the_debt(computed):
    cones, added = cones_of(computed), plain_vertices(computed, 2)
    scenes.select_vertices(computed, added)
    bpy.ops.conecut.edit(index=-1)
    assert computed.mode == "EDIT"
    assert cones_of(computed) == cones | dict.fromkeys(added, -1)
    assert set(added) <= scenes.members(computed, "Cones -1") & markers_of(computed).keys()
    summary = computed.data.conecut
    assert (summary.owed, summary.balanced, summary.stop_reason) == (2, False, "EDITED")
    expected = evaluate_cones(points(computed), scenes.triangles(computed), index_of(computed))
    assert np.allclose(values(computed, "conecut_u"), expected.u, atol=1e-6)
    assert summary.distortion == pytest.approx(expected.distortion)


def test_changing_an_angle_touches_only_cones(computed):
    cones, tip = cones_of(computed), a_tip(computed)
    scenes.select_vertices(computed, [tip, *plain_vertices(computed, 3)])
    bpy.ops.conecut.edit(action="ADD", index=1)
    assert cones_of(computed) == cones | {tip: 2}
    assert scenes.members(computed, "Cones +2") == {tip}
    assert "180°" in markers_of(computed)[tip].name
    with pytest.raises(RuntimeError):
        bpy.ops.conecut.edit(action="ADD", index=2)
    assert cones_of(computed)[tip] == 2


def test_removing_the_cone_under_a_selected_empty(computed):
    tip = a_tip(computed)
    scenes.select_only(markers_of(computed)[tip])
    bpy.ops.conecut.pin()
    assert values(computed, "conecut_pinned")[tip]
    bpy.ops.conecut.edit(index=0)
    assert tip not in cones_of(computed)
    assert "conecut_pinned" not in computed.data.attributes
    assert computed.data.conecut.owed == 1
    assert bpy.context.active_object == computed


def test_cones_can_be_placed_by_hand_from_nothing(blender):
    cube = scenes.add("cube")
    scenes.select_vertices(cube, range(8))
    bpy.ops.conecut.edit()
    assert (cube.data.conecut.cones, cube.data.conecut.reached) == (8, True)


def test_selections_that_make_no_sense_are_refused(computed):
    with refused("Select vertices"):
        bpy.ops.conecut.edit()
    with refused("no vertex 99999"):
        bpy.ops.conecut.edit(vertex=99999)
    with refused("None of the selected vertices is a cone"):
        bpy.ops.conecut.pin(vertex=plain_vertices(computed, 1)[0])
    scenes.select_vertices(computed, range(len(computed.data.vertices)))
    with refused("at a time"):
        bpy.ops.conecut.edit()


def test_a_cone_on_an_open_edge_is_refused(blender):
    scenes.add("grid")
    with refused("(?i)boundary|open edge"):
        bpy.ops.conecut.edit(vertex=0)


def test_balance_pays_the_debt_and_moves_no_cone(computed):
    bpy.ops.conecut.edit(vertex=plain_vertices(computed, 1)[0], index=-2)
    edited = cones_of(computed)
    for operator in (bpy.ops.conecut.unwrap, bpy.ops.conecut.remesh):
        with refused("Balance"):
            operator()
    bpy.ops.conecut.balance()
    assert index_of(computed).sum() == 8
    assert edited.keys() <= cones_of(computed).keys()
    assert (computed.data.conecut.owed, computed.data.conecut.balanced) == (0, True)


def test_refine_keeps_pinned_cones(computed):
    (placed,) = plain_vertices(computed, 1)
    bpy.ops.conecut.edit(vertex=placed, index=-1)
    bpy.ops.conecut.pin(vertex=placed)
    bpy.ops.conecut.refine(eps=0.15)
    assert cones_of(computed)[placed] == -1
    assert index_of(computed).sum() == 8
    assert computed.data.conecut.distortion <= 0.15
    assert [cone.vertex for cone in computed.data.conecut.cone_list if cone.pinned] == [placed]
    bpy.ops.conecut.pin(vertex=placed, pinned=False)
    assert not any(cone.pinned for cone in computed.data.conecut.cone_list)


def test_dragged_deleted_and_duplicated_empties_are_applied(computed):
    computed.location, computed.scale = (3, 0, 0), (2, 2, 2)
    cones, markers = cones_of(computed), markers_of(computed)
    dragged, deleted, copied = list(cones)[:3]
    destination, second_home = plain_vertices(computed, 2)
    bpy.ops.conecut.pin(vertex=dragged)
    markers[dragged].location = 1.01 * computed.data.vertices[destination].co
    bpy.data.objects.remove(markers[deleted])
    copy = markers[copied].copy()
    bpy.context.scene.collection.objects.link(copy)
    copy.location = computed.data.vertices[second_home].co

    bpy.ops.conecut.snap()
    cones[destination], cones[second_home] = cones.pop(dragged), cones[copied]
    del cones[deleted]
    assert cones_of(computed) == cones
    assert len(computed.children) == len(cones)
    assert markers_of(computed)[destination].location == computed.data.vertices[destination].co
    assert np.flatnonzero(values(computed, "conecut_pinned")).tolist() == [destination]


def test_snap_without_empties_does_not_erase_the_cones(computed):
    bpy.data.batch_remove(computed.children)
    with refused("no cone empties"):
        bpy.ops.conecut.snap()


def test_a_guide_group_that_has_gone_does_not_block_editing(blob):
    group = scenes.add_group(blob, "Matters", range(300))
    bpy.ops.conecut.compute(importance_group="Matters")
    blob.vertex_groups.remove(group)
    assert bpy.ops.conecut.edit(vertex=a_tip(blob), index=0) == {"FINISHED"}


def test_cone_files_round_trip(computed, tmp_path):
    cones, path = cones_of(computed), str(tmp_path / "größe $(x) {0}.txt")
    distortion = computed.data.conecut.distortion
    bpy.ops.conecut.export_cones(filepath=path)
    bpy.ops.conecut.clear()
    bpy.ops.conecut.import_cones(filepath=path)
    assert cones_of(computed) == cones
    assert computed.data.conecut.distortion == pytest.approx(distortion)


def test_without_a_window_an_invoked_import_runs_at_once(computed, tmp_path):
    path = str(tmp_path / "cones.txt")
    bpy.ops.conecut.export_cones(filepath=path)
    assert bpy.ops.conecut.import_cones("INVOKE_DEFAULT", filepath=path) == {"FINISHED"}


def test_bad_cone_files_are_refused(computed, tmp_path):
    with refused("missing.txt"):
        bpy.ops.conecut.import_cones(filepath=str(tmp_path / "missing.txt"))
    with refused("cones.txt"):
        bpy.ops.conecut.export_cones(filepath=str(tmp_path / "no folder" / "cones.txt"))
    for content in (b"99999 1\n", b"one two\n", b"\xff\xfe\x00"):
        (tmp_path / "bad.txt").write_bytes(content)
        with refused("^Error: Blob: "):
            bpy.ops.conecut.import_cones(filepath=str(tmp_path / "bad.txt"))


@pytest.mark.parametrize("through", ["list", "operator"])
def test_framing_faces_the_cone(computed, through):
    computed.location = (4, 5, 6)
    bpy.context.view_layer.update()
    vertex = computed.data.vertices[computed.data.conecut.cone_list[3].vertex]
    if through == "list":
        computed.data.conecut.active_cone = 3
    else:
        bpy.ops.conecut.frame_cone(vertex=vertex.index)
    view = scenes.viewport().region_3d
    assert np.allclose(view.view_location, vertex.co + computed.location)
    assert (view.view_rotation @ Vector((0, 0, 1))).dot(vertex.normal) > 0.999
