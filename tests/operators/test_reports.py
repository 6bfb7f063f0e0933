"""What the operators say of repairs, and of arguments that have no effect."""

import warnings

import bpy
import bmesh
import pytest

from conecut.tests import rigs, scenes
from conecut.tests.scenes import refused, remesh

LINE = "Worked around 1 reversed face"


@pytest.fixture
def flawed(ball):
    with scenes.editing(ball) as edited:
        list(edited.faces)[40].normal_flip()
    return ball


def selected_repairs():
    bpy.ops.conecut.select_repairs()
    obj = bpy.context.object
    return obj, {one.index for one in bmesh.from_edit_mesh(obj.data).verts if one.select}


def test_automatic_unwrap_reports_its_repairs(flawed):
    face = set(flawed.data.polygons[40].vertices)
    bpy.ops.conecut.unwrap(cuts="AUTO")
    assert flawed.data.conecut.repairs == LINE and selected_repairs() == (flawed, face)
    bpy.ops.mesh.select_all(action="SELECT")
    bpy.ops.mesh.normals_make_consistent()
    bpy.ops.conecut.unwrap(cuts="AUTO")
    assert not flawed.data.conecut.repairs
    with refused("Nothing in this mesh needed repair"):
        bpy.ops.conecut.select_repairs()


@pytest.mark.parametrize("active", ["quads", "source"])
def test_quad_remesh_reports_its_repairs_and_leaves_the_source_alone(flawed, tmp_path, active):
    face = set(flawed.data.polygons[40].vertices)
    before = scenes.snapshot()["objects"][flawed.name]
    made = rigs.click(flawed, hide_source=active == "quads")
    assert made.data.conecut.quads.repairs == LINE and LINE in rigs.notes(made)
    assert scenes.snapshot()["objects"][flawed.name] == before
    flawed, made = rigs.reopen(tmp_path, flawed, made)
    scenes.select_only(made if active == "quads" else flawed)
    assert selected_repairs() == (flawed, face)


def test_repairs_under_modifiers_are_shown_on_the_nearest_vertices(flawed):
    face = set(flawed.data.polygons[40].vertices)
    rigs.add_modifier(flawed, "SUBSURF", levels=1, subdivision_type="SIMPLE")
    made = rigs.click(flawed)
    assert selected_repairs() == (flawed, face)
    bpy.ops.mesh.delete()
    bpy.ops.object.mode_set(mode="OBJECT")
    made.hide_set(False)
    scenes.select_only(made)
    with refused("was edited after"):
        bpy.ops.conecut.select_repairs()


@pytest.mark.parametrize(("name", "value"), [("avoid_group", "Top"), ("texture_size", 512)])
def test_an_argument_without_effect_is_named(blender, name, value):
    scenes.add_group(scenes.add("cube"), "Top", [0])
    assert f"heeds {name}" in rigs.notes(remesh(54, poles="CONES", **{name: value}))


@pytest.mark.parametrize(
    ("searched", "given", "is_welded"),
    [
        (None, {}, True),
        (False, {}, False),
        (False, {"weld": True}, True),
        (None, {"weld": False}, False),
    ],
)
def test_both_automatic_operators_weld_alike(blender, searched, given, is_welded):
    cube = scenes.add("cube")
    with scenes.editing(cube) as edited:
        bmesh.ops.split_edges(edited, edges=edited.edges)
    if searched is not None:
        bpy.ops.conecut.compute(weld=searched)
    bpy.ops.conecut.unwrap(cuts="AUTO", **given)
    assert bool(cube.data.conecut.repairs) == is_welded
    assert len(remesh(54, **given).data.vertices) == (56 if is_welded else 96)


def test_a_cone_file_may_be_named_from_the_blend(computed, tmp_path):
    rigs.reopen(tmp_path)
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always")
        bpy.ops.conecut.export_cones(filepath="//cones.txt")
        bpy.ops.conecut.import_cones(filepath="//cones.txt")
    assert (tmp_path / "cones.txt").exists() and not raised


def test_a_missed_target_names_a_spike_and_selects_it(ball):
    with refused("no cones yet"):
        bpy.ops.conecut.select_distorted()
    ball.data.vertices[7].co *= 3
    bpy.ops.conecut.compute()
    assert "1 spike" in ball.data.conecut.warning
    bpy.ops.conecut.select_distorted()
    assert [one.index for one in bmesh.from_edit_mesh(ball.data).verts if one.select] == [7]
    bpy.ops.transform.translate(value=(1, 0, 0))
    with refused("Use Compute Cones"):
        bpy.ops.conecut.select_distorted()
