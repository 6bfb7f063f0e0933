"""Undo, saving, failures half-way through writing, and meshes that change after the fact."""

import bpy
import bmesh
import pytest

from conecut.scene.cones import markers
from conecut.scene.uvs import uvs
from conecut.tests import scenes
from conecut.tests.scenes import cones_of, refused, snapshot


@pytest.mark.parametrize("mode", ["OBJECT", "EDIT"])
def test_each_operator_is_one_undo_step(blob, mode):
    scenes.add_group(blob, "Mine", [1, 2])
    bpy.ops.ed.undo_push()
    bpy.ops.object.mode_set(mode=mode)
    bpy.ops.ed.undo_push()
    steps = [
        ("compute", {}),
        ("unwrap", {}),
        ("edit", {"vertex": 100, "index": 2}),
        ("pin", {"vertex": 100}),
        ("balance", {}),
        ("clear", {}),
    ]
    states = [snapshot()]
    for name, arguments in steps:
        getattr(bpy.ops.conecut, name)("EXEC_DEFAULT", True, **arguments)
        assert snapshot() != states[-1]
        states.append(snapshot())
    for state in reversed(states[:-1]):
        bpy.ops.ed.undo()
        assert snapshot() == state
    bpy.ops.ed.redo()
    assert snapshot() == states[1]


def test_result_and_settings_survive_saving(blob, tmp_path):
    untouched = snapshot()
    bpy.context.scene.conecut.eps = 0.125
    bpy.ops.conecut.compute()
    saved, path = snapshot(), str(tmp_path / "saved.blend")
    bpy.ops.wm.save_as_mainfile(filepath=path)
    bpy.ops.wm.open_mainfile(filepath=path)
    assert snapshot() == saved
    assert bpy.context.scene.conecut.eps == 0.125
    assert bpy.ops.conecut.refine() == {"FINISHED"}
    bpy.ops.conecut.clear()
    assert snapshot() == untouched


def fail_after(monkeypatch, module, name, calls):
    """Let a writer do its work, and raise after its `calls`th call."""
    original, made = getattr(module, name), []

    def writer(*arguments):
        made.append(original(*arguments))
        if len(made) == calls:
            raise OSError("a failure while writing")

    monkeypatch.setattr(module, name, writer)


@pytest.mark.parametrize("had_cones", [False, True])
def test_a_failure_on_the_second_object_takes_back_the_first(blob, monkeypatch, had_cones):
    scenes.select_only(blob, scenes.add("cube"))
    if had_cones:
        bpy.ops.conecut.compute()
        blob.children[0].location.x += 1
    fail_after(monkeypatch, markers, "write_markers", calls=2)
    with refused("a failure while writing"):
        bpy.ops.conecut.compute(eps=0.1)


@pytest.mark.parametrize("had_uvs", [False, True])
def test_a_failed_unwrap_is_taken_back(blob, monkeypatch, had_uvs):
    blob.data.uv_layers.new(name="Mine")
    if had_uvs:
        bpy.ops.conecut.unwrap()
        bpy.ops.conecut.compute(eps=0.1)
    fail_after(monkeypatch, uvs, "write_atlas", calls=1)
    with refused("a failure while writing"):
        bpy.ops.conecut.unwrap()


def move_a_vertex(obj):
    obj.data.vertices[0].co.z += 0.01


def turn_an_edge(obj):
    with scenes.editing(obj) as mesh:
        bmesh.utils.edge_rotate(next(iter(mesh.edges)))


def move_a_vertex_in_edit_mode(obj):
    bpy.ops.object.mode_set(mode="EDIT")
    next(iter(bmesh.from_edit_mesh(obj.data).verts)).co.z += 0.01


def stretch(obj):
    obj.scale.x = 1.1


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (move_a_vertex, "was edited"),
        (turn_an_edge, "was edited"),
        (move_a_vertex_in_edit_mode, "was edited"),
        (stretch, "was stretched"),
    ],
)
def test_stale_cones_are_refused_until_they_are_kept(computed, tmp_path, change, message):
    cones, distortion, ops = cones_of(computed), computed.data.conecut.distortion, bpy.ops.conecut
    change(computed)
    for operator in (ops.unwrap, ops.remesh, ops.refine, ops.balance, ops.edit, ops.pin):
        with refused(message):
            operator()
    with refused(message):
        ops.export_cones(filepath=str(tmp_path / "cones.txt"))
    ops.update()
    assert cones_of(computed) == cones
    assert computed.data.conecut.distortion != distortion
    assert ops.refine() == {"FINISHED"}


def test_moving_turning_and_resizing_do_not_make_cones_stale(computed):
    computed.location, computed.rotation_euler, computed.scale = (1, 2, 3), (3, 2, 1), (-7, 7, 7)
    assert bpy.ops.conecut.refine() == {"FINISHED"}


def test_a_script_may_write_the_attribute_and_update(blender):
    cube = scenes.add("cube")
    cube.data.attributes.new("conecut_index", "INT", "POINT").data.foreach_set("value", [1] * 8)
    with refused("changed outside ConeCut"):
        bpy.ops.conecut.unwrap()
    bpy.ops.conecut.update()
    assert len(cube.children) == 8
    assert cube.data.conecut.reached
