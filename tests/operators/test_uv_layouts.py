"""Unwrap's tiles, texel density, aspect and stacks."""

import bpy
import numpy as np
import pytest

from conecut.overlay.checker import checker_places
from conecut.scene.mesh import arrays
from conecut.scene.mesh.geometry import read_geometry
from conecut.scene.uvs import stretch
from conecut.scene.uvs.aspect import image_aspect
from conecut.tests import scenes
from conecut.tests.core import truths
from conecut.tests.scenes import refused, snapshot


def corner_uvs(obj):
    return arrays.read_uvs(obj.data.uv_layers.active)


def triangle_uvs(obj):
    return corner_uvs(obj)[arrays.triangle_corners(obj.data)].astype(float)


def add_images(obj, *sizes):
    """A material with an image node of each size, of which the last is active."""
    material = bpy.data.materials.new("Paint")
    if not material.node_tree:
        material.use_nodes = True
    nodes = material.node_tree.nodes
    for size in sizes:
        nodes.active = nodes.new("ShaderNodeTexImage")
        nodes.active.image = bpy.data.images.new("Paint", *size)
    obj.data.materials.append(material)
    return nodes


def test_the_aspect_is_that_which_blenders_own_unwrap_takes(blender):
    assert bpy.context.scene.conecut.aspect == 0
    obj = scenes.add("plane")
    assert image_aspect(obj) is None
    nodes = add_images(obj, (8, 16), (32, 8))
    nodes.active = nodes["Principled BSDF"]
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="SELECT")
    bpy.ops.uv.unwrap(correct_aspect=True)
    bpy.ops.object.mode_set(mode="OBJECT")
    width, height = np.ptp(corner_uvs(obj), axis=0)
    assert height / width == pytest.approx(4, rel=1e-3)

    bpy.ops.conecut.unwrap(cuts="AUTO", aspect=0)
    width, height = np.ptp(corner_uvs(obj), axis=0)
    assert height / width == pytest.approx(4, rel=1e-3)
    bpy.ops.conecut.stretch()
    assert stretch.STRETCH.read(obj.data) == pytest.approx(1, abs=1e-3)
    on_checker = checker_places(triangle_uvs(obj).reshape(-1, 2) + 3, obj.data.conecut.uv.aspect)
    assert np.ptp(on_checker, axis=0) == pytest.approx(width, rel=1e-3)
    assert on_checker.max() < 1

    bpy.ops.conecut.unwrap(cuts="AUTO")
    assert np.ptp(corner_uvs(obj), axis=0) == pytest.approx(0.996)


def test_the_density_is_in_world_units_and_is_stored_for_the_panel(blender):
    obj = scenes.add("cube")
    obj.scale = 2, 2, 2
    bpy.context.view_layer.update()
    bpy.ops.conecut.unwrap(cuts="AUTO", tiles=0, texel_density=120, resolution=1024)
    summary = obj.data.conecut.uv
    assert (summary.tiles, summary.texel_density) == pytest.approx((2, 120))
    assert truths.signed_areas(triangle_uvs(obj)).sum() == pytest.approx(6 * (4 * 120 / 1024) ** 2)


def test_objects_share_their_tiles_at_one_texel_size(blender):
    objects = [
        scenes.add("grid", size=size, x_subdivisions=12, y_subdivisions=12) for size in (2, 1)
    ]
    scenes.select_only(*objects)
    bpy.ops.conecut.unwrap(cuts="AUTO", together=True, tiles=5)
    large, small = map(triangle_uvs, objects)
    assert truths.signed_areas(large).sum() == pytest.approx(4 * 0.996**2, rel=0.01)
    assert truths.signed_areas(small).sum() == pytest.approx(0.996**2, rel=0.01)
    assert truths.overlaps(np.concatenate([large, small])) == 0


def test_equal_objects_stack_unless_their_materials_differ(blender):
    objects = [scenes.add("cone", vertices=5, rotation=(k, 0, 0)) for k in range(3)]
    add_images(objects[2])
    scenes.select_only(*objects)
    bpy.ops.conecut.unwrap(cuts="AUTO", together=True, stack=True)
    first, second, painted = objects
    assert (corner_uvs(first) == corner_uvs(second)).all()
    assert scenes.seams_of(first) == scenes.seams_of(second)
    assert truths.overlaps(np.concatenate([triangle_uvs(first), triangle_uvs(painted)])) == 0


def test_a_bake_gives_stacked_parts_texels_of_their_own(blender):
    obj = scenes.add("cube")
    scenes.select_only(obj, scenes.add("cube", location=(4, 0, 0)))
    bpy.ops.object.join()
    bpy.context.scene.conecut.stack = True
    bpy.ops.conecut.unwrap(cuts="AUTO", stack=True)
    source = bpy.context.object
    assert len(read_geometry(source).faces) == 24
    assert truths.overlaps(triangle_uvs(source)) > 0
    scenes.remesh(48, uvs="BAKE", texture_size=64)
    assert bpy.context.object != source
    assert truths.overlaps(triangle_uvs(bpy.context.object)) == 0


@pytest.mark.parametrize(
    ("settings", "message"),
    [({"tiles": 0}, "texel density needs"), ({"tiles": -1}, "tiles"), ({"aspect": -2}, "aspect")],
)
def test_bad_settings_change_nothing(blender, settings, message):
    scenes.add("cube")
    before = snapshot()
    with refused(message):
        bpy.ops.conecut.unwrap(cuts="AUTO", **settings)
    assert snapshot() == before
