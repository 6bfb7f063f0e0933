"""Random unions and differences of boxes and cylinders, made by Blender's own modifier."""

import os

import bpy
import numpy as np
import pytest

from conecut.core import remesh
from conecut.tests import scenes
from conecut.tests.core import truths
from conecut.tests.core.quads import checks


def add_solid(rng, is_aligned):
    """Aligned solids lie on a coarse grid, so that their faces and edges coincide exactly."""
    place, scale = rng.uniform(-0.8, 0.8, 3), rng.uniform(0.2, 1.1, 3)
    turn = rng.uniform(0, np.pi, 3)
    if is_aligned:
        place, scale, turn = (
            np.round(4 * place) / 4,
            np.ceil(4 * scale) / 4,
            np.round(turn) * np.pi / 2,
        )
    add = (
        bpy.ops.mesh.primitive_cube_add
        if rng.random() < 0.5
        else bpy.ops.mesh.primitive_cylinder_add
    )
    add(location=place, rotation=turn, scale=scale)
    return bpy.context.object


def random_part(seed):
    rng = np.random.default_rng(seed)
    bpy.ops.mesh.primitive_cube_add()
    part = bpy.context.object
    for _ in range(3):
        tool, modifier = add_solid(rng, seed % 2), part.modifiers.new("Boolean", "BOOLEAN")
        modifier.object, modifier.operation = tool, str(rng.choice(["UNION", "DIFFERENCE"]))
        bpy.context.view_layer.objects.active = part
        bpy.ops.object.modifier_apply(modifier=modifier.name)
        bpy.data.objects.remove(tool)
    return part


@pytest.mark.parametrize("seed", range(int(os.environ.get("CONECUT_SEEDS", "6"))))
def test_booleans_give_closed_quads_that_keep_their_creases(blender, seed):
    part = random_part(seed)
    source = scenes.points(part), [list(polygon.vertices) for polygon in part.data.polygons]
    mesh = remesh(*source, None, 2000, poles="AUTO")
    checks.assert_valid(mesh)
    assert set(truths.edge_uses(mesh.quads).values()) == {2}
    assert (checks.gaps_to_edges(mesh, checks.crease_samples(*source)) < 0.1).mean() > 0.95
    assert not len(mesh.makeshift)
    assert 1800 <= len(mesh.quads) <= 2200


def test_the_chips_that_a_voxel_remesh_leaves_on_a_rim_get_no_poles(blender):
    bpy.ops.mesh.primitive_cylinder_add(radius=0.45, depth=3)
    drill = bpy.context.object
    bpy.ops.mesh.primitive_cube_add(scale=(1, 1, 0.5))
    part = bpy.context.object
    part.modifiers.new("Boolean", "BOOLEAN").object = drill
    part.modifiers.new("Remesh", "REMESH").voxel_size = 0.02
    bpy.ops.object.convert(target="MESH")
    faces = [list(polygon.vertices) for polygon in part.data.polygons]
    mesh = checks.automatic((scenes.points(part), faces), 3000)
    assert len(mesh.curve_edges) > 0
    assert len(mesh.poles) <= 20


@pytest.mark.parametrize("segments", [1, 2, 3])
@pytest.mark.parametrize("width", [0.002, 0.04])
def test_a_bevelled_box_keeps_flat_faces_and_gets_no_needles(blender, segments, width):
    bpy.ops.mesh.primitive_cube_add(scale=(1, 0.7, 0.5))
    part = bpy.context.object
    bevel = part.modifiers.new("Bevel", "BEVEL")
    bevel.width, bevel.segments = width, segments
    bpy.ops.object.convert(target="MESH")
    faces = [list(polygon.vertices) for polygon in part.data.polygons]
    mesh = checks.automatic((scenes.points(part), faces), 2000)
    lengths = np.linalg.norm(checks.sides(mesh), axis=2)
    assert lengths.min() > 0.05 * lengths.mean()
    depth = ([1, 0.7, 0.5] - abs(mesh.points[mesh.quads].mean(1))).astype(np.float32)
    is_on_bevel = np.sort(depth, axis=1)[:, 1] < width
    assert abs(depth.min(1))[~is_on_bevel].max() < 1e-4


def test_a_hairline_is_closed_at_its_mitres_too(blender):
    bpy.ops.mesh.primitive_cube_add(location=(0.25, -0.5, -0.5))
    other = bpy.context.object
    bpy.ops.mesh.primitive_cube_add()
    part = bpy.context.object
    union = part.modifiers.new("Boolean", "BOOLEAN")
    union.object, union.operation = other, "UNION"
    bevel = part.modifiers.new("Bevel", "BEVEL")
    bevel.width, bevel.segments = 0.01, 3
    bpy.ops.object.convert(target="MESH")
    faces = [list(polygon.vertices) for polygon in part.data.polygons]
    mesh = checks.automatic((scenes.points(part), faces), 1500)
    assert checks.corner_sines(mesh).min() > 0.95
