"""The baked material and the levels of detail in the user's file: saved, exported and replaced."""

import json
import struct
import time

import bpy
import numpy as np
import pytest

from conecut.background import runs
from conecut.core import Progress
from conecut.operators.quads import remesh_result
from conecut.scene.materials import cycles
from conecut.tests import scenes
from conecut.tests.shading import (
    Nodes,
    add_sheet,
    at_triangles,
    bake,
    degrees_between,
    image_behind,
    mapped_normals,
    ramp,
    shader_of,
)


@pytest.fixture
def sheet(blender):
    """With a colour image whose red and green are x and y."""
    sheet = add_sheet()
    nodes = Nodes(sheet)
    nodes.feed("Base Color", nodes.texture(ramp()))
    bpy.data.images["Paint"].pack()
    return sheet


@pytest.fixture
def procedural(blender):
    sheet = add_sheet()
    nodes = Nodes(sheet)
    for name in ("Base Color", "Roughness"):
        nodes.feed(name, nodes.add("TexNoise"))
    return sheet


def names():
    kinds = ("objects", "meshes", "materials", "images", "node_groups", "scenes", "shape_keys")
    return {kind: sorted(getattr(bpy.data, kind).keys()) for kind in kinds}


def colour_image(obj):
    return image_behind(shader_of(obj).inputs["Base Color"])


def test_a_cage_is_baked_for_its_subdivision(blender):
    source = scenes.add("cylinder", vertices=96)
    source.data.shade_smooth()
    source.data.set_sharp_from_angle(angle=1)
    bake(120, 256, fit="SUBDIVISION", poles="AUTO")
    cage = bpy.context.active_object
    shown = cage.evaluated_get(bpy.context.evaluated_depsgraph_get())
    cage.data = bpy.data.meshes.new_from_object(shown)
    cage.modifiers.clear()
    centres, normals = mapped_normals(cage)
    is_on_cap = abs(centres[:, 2:]) > np.linalg.norm(centres[:, :2], axis=1, keepdims=True)
    wanted = centres * np.where(is_on_cap, [0, 0, 1], [1, 1, 0])
    assert np.quantile(degrees_between(normals, wanted), 0.9) < 5


def test_images_are_packed_in_the_right_spaces_and_reach_gltf(blender, tmp_path):
    nodes = Nodes(scenes.add("monkey"))
    texture = nodes.texture(np.dstack([ramp(), ramp()[..., 0]]))
    for name in ("Base Color", "Roughness", "Emission Color"):
        nodes.feed(name, texture)
    nodes.feed("Emission Strength", 1)
    nodes.feed("Alpha", nodes.add("Math", {0: texture.outputs["Alpha"]}, operation="ROUND"))
    name = bake(200, 128, occlusion=True).name
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "baked.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "baked.blend"))
    spaces = {
        image.name.removeprefix("Suzanne Baked "): image.colorspace_settings.name
        for image in bpy.data.images
        if image.packed_file and tuple(image.size) == (128, 128)
    }
    data = dict.fromkeys(("Roughness", "Normal", "Occlusion"), "Non-Color")
    assert spaces == data | {"Base Color": "sRGB", "Emission Color": "sRGB"}

    scenes.select_only(bpy.data.objects[name])
    # bpy 4.2 may crash when the exporter goes back to the frame that it left.
    bpy.ops.export_scene.gltf(
        filepath=str(tmp_path / "baked.glb"), use_selection=True, export_current_frame=True
    )
    content = (tmp_path / "baked.glb").read_bytes()
    (material,) = json.loads(content[20 : 20 + struct.unpack("<I", content[12:16])[0]])["materials"]
    assert material["alphaMode"] == "MASK"
    assert {"normalTexture", "occlusionTexture", "emissiveTexture"} <= set(material)
    assert {"baseColorTexture", "metallicRoughnessTexture"} <= set(material["pbrMetallicRoughness"])


def test_cycles_leaves_nothing_and_changes_nothing(procedural):
    def state():
        scene = bpy.context.scene
        tree = procedural.active_material.node_tree
        return scene.render.engine, scene.cycles.samples, tree.nodes.keys(), tree.nodes.active

    bpy.ops.object.mode_set(mode="EDIT")
    before = state()
    bake()
    assert state() == before
    assert not [name for found in names().values() for name in found if "Scratch" in name]


@pytest.mark.parametrize("step", [(cycles, "_bake"), (remesh_result.levels, "copy_normals")])
def test_a_failure_leaves_the_file_as_it_was(procedural, monkeypatch, step):
    def fail(*_):
        raise OSError("out of luck")

    monkeypatch.setattr(*step, fail)
    with scenes.refused("out of luck"):
        bake(lods=1, occlusion=True)


@pytest.mark.parametrize(
    ("settings", "message"), [({"texture_size": 20_000}, "16 to 8,192"), ({"lods": 9}, "0 to 8")]
)
def test_sizes_out_of_range_are_refused(procedural, settings, message):
    with scenes.refused(message):
        bake(**settings)


def test_a_preparation_takes_one_step_at_a_time_before_its_job(blender):
    job = {}

    def preparation():
        for step in range(2):
            yield Progress("Reading materials", step / 2)
        job["compute_cones"] = {"vertices": np.eye(3), "faces": [[0, 1, 2]]}

    run = runs.Run("Test", [runs.Assignment(job, "", 0, np.eye(3), preparation())], False)
    runs.begin(run)
    fractions = [run.fraction]
    run.advance()
    assert run.is_preparing and not job
    while not run.is_done:
        fractions.append(run.fraction)
        run.advance()
        time.sleep(0.01)
    assert fractions == sorted(fractions) and fractions[0] < fractions[1] < fractions[2]
    assert "compute_cones" in run.results[0]


def test_running_again_leaves_no_orphans(sheet, tmp_path):
    before = names()
    bake(replace=True, occlusion=True)
    first = names()
    shader_of(bpy.context.active_object).location.x += 50
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "baked.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "baked.blend"))
    made = bake(replace=True, occlusion=True, texture_size=32)
    assert names() == first and colour_image(made).size[0] == 32
    scenes.remesh(36, replace=True)
    assert all(names()[kind] == before[kind] for kind in ("materials", "images", "node_groups"))


def paint(made):
    colour_image(made).pixels[0] = 0.5


def paint_and_save(made):
    paint(made)
    colour_image(made).pack()


def tweak(made):
    shader_of(made).inputs["Roughness"].default_value = 0.1


def add_node(made):
    made.active_material.node_tree.nodes.new("ShaderNodeTexNoise")


@pytest.mark.parametrize("work", [paint, paint_and_save, tweak, add_node])
def test_a_material_that_was_worked_on_stays_with_its_mesh(sheet, work):
    first = bake(replace=True)
    work(first)
    image = colour_image(first)
    pixels, name = image.pixels[:], image.name
    second = bake(replace=True)
    assert second != first and "your work (baked" in second.data.conecut.quads.notes
    assert colour_image(first) == image != colour_image(second)
    assert (image.pixels[:], image.name) == (pixels, name)


def test_an_image_that_is_used_elsewhere_outlasts_its_mesh(sheet):
    first = bake(replace=True)
    image = colour_image(first)
    pixels = image.pixels[:]
    sheet.active_material.node_tree.nodes.new("ShaderNodeTexImage").image = image
    assert bake(replace=True) == first
    assert colour_image(first) != image and image.pixels[:] == pixels


def test_the_notes_say_what_the_bake_takes_the_place_of(sheet):
    sheet.data.edges[20].use_seam = True
    sheet.data.normals_split_custom_set_from_vertices([(0.6, 0, 0.8)] * len(sheet.data.vertices))
    report = bake(transfer=True).data.conecut.quads
    assert report.notes == report.remarks and "custom normals" not in report.notes
    assert 'place of the UV map "UVMap"' in report.notes and "their own: seams" in report.notes


def test_levels_share_the_material_the_weights_and_the_keys(sheet):
    for vertex in sheet.data.vertices:
        group = sheet.vertex_groups.get("Bone") or sheet.vertex_groups.new(name="Bone")
        group.add([vertex.index], 0.5 + vertex.co.x / 2, "REPLACE")
    sheet.modifiers.new("Rig", "ARMATURE").object = rig = _add_rig()
    sheet.shape_key_add()
    for point in sheet.shape_key_add(name="Lift", from_mix=False).data:
        point.co.z = point.co.y
    scenes.select_only(sheet)
    first = bake(144, 128, lods=2, transfer=True)
    levels = [bpy.data.objects[f"Grid Quads_LOD{level}"] for level in range(3)]
    assert [obj.visible_get() for obj in levels] == [True, False, False] and levels[0] == first
    counts = np.array([len(scenes.triangles(obj)) for obj in levels])
    assert counts[1:] / counts[:-1] == pytest.approx(0.5, abs=0.05)
    for obj in levels:
        assert obj.active_material == first.active_material
        assert obj.modifiers["Rig"].object == rig
        centres, colours = at_triangles(obj, "Base Color")
        assert abs(colours[:, :2] - centres[:, :2]).max() < 0.03
        x, y, _ = scenes.points(obj).T
        weights = [vertex.groups[0].weight for vertex in obj.data.vertices]
        lifts = [point.co.z for point in obj.data.shape_keys.key_blocks["Lift"].data]
        assert weights == pytest.approx(0.5 + x / 2, abs=0.05)
        assert lifts == pytest.approx(y, abs=0.1)


def _add_rig():
    bpy.ops.object.armature_add()
    return bpy.context.active_object


@pytest.mark.parametrize("uvs", ["NONE", "SOURCE", "GRID"])
def test_levels_without_a_bake_keep_maps_and_material_borders(sheet, uvs):
    Nodes(sheet, "Other")
    for face in sheet.data.polygons:
        face.material_index = face.center.x > 0.5
    first = scenes.remesh(144, uvs=uvs, lods=2)
    mesh = bpy.data.objects["Grid Quads_LOD2"].data
    assert mesh.uv_layers.keys() == first.data.uv_layers.keys()
    assert sum(face.area for face in mesh.polygons if face.material_index) == pytest.approx(0.5)


def test_levels_are_replaced_together_or_not_at_all(sheet):
    def results():
        return sorted(set(bpy.data.objects.keys()) - {"Grid"})

    first = bake(replace=True)
    single = names()
    assert bake(replace=True, lods=2) == first
    assert results() == [f"Grid Quads_LOD{level}" for level in range(3)]
    bpy.data.objects["Grid Quads_LOD2"].hide_set(False)
    scenes.select_only(bpy.data.objects["Grid Quads_LOD2"])
    assert bake(replace=True, lods=1) == first and len(results()) == 2
    assert bake(replace=True) == first and names() == single

    bake(replace=True, lods=1)
    bpy.data.objects["Grid Quads_LOD1"].location.x = 2
    assert "place or parent" in bake(replace=True, lods=1).data.conecut.quads.notes
    assert results() == [f"Grid Quads{run}_LOD{level}" for run in (".001", "") for level in (0, 1)]
