"""What Quad Remesh takes from the source: modifiers, weights, colours, keys, marks and UVs."""

import bpy
import bmesh
import numpy as np
import pytest

from conecut.tests import scenes
from conecut.tests.scenes import edges, points, refused, remesh, snapshot


def weights(obj, name):
    group = obj.vertex_groups[name].index
    return np.array(
        [sum(g.weight for g in v.groups if g.group == group) for v in obj.data.vertices]
    )


def read(items, field):
    return np.array([getattr(item, field) for item in items])


def corners(obj):
    return points(obj)[read(obj.data.loops, "vertex_index")]


def add_key(obj, name, shape):
    if not obj.data.shape_keys:
        obj.shape_key_add(name="Basis")
    key = obj.shape_key_add(name=name, from_mix=False)
    key.data.foreach_set("co", np.ravel(shape))
    key.value = 0
    return key


def key_shape(obj, name):
    return read(obj.data.shape_keys.key_blocks[name].data, "co")


def unchanged_but_for(made, before):
    after = snapshot()
    del after["objects"][made.name]
    after["meshes"].remove(made.data.name)
    return after == before


@pytest.fixture
def dressed(ball):
    """Its data are functions of position."""
    x, y, z = points(ball).T
    bone = ball.vertex_groups.new(name="Bone")
    for vertex, weight in enumerate((1 + x) / 2):
        bone.add([vertex], weight, "REPLACE")
    ball.vertex_groups.new(name="Empty").lock_weight = True
    paint = ball.data.color_attributes.new("Paint", "FLOAT_COLOR", "POINT")
    paint.data.foreach_set("color", np.repeat((1 + y) / 2, 4))
    halves = ball.data.color_attributes.new("Halves", "BYTE_COLOR", "CORNER")
    for polygon in ball.data.polygons:
        for corner in polygon.loop_indices:
            halves.data[corner].color = [float(polygon.center.x > 0)] * 4
    ball.data.color_attributes.active_color_name = "Halves"
    add_key(ball, "Tall", points(ball) * (1, 1, 2)).slider_min = -1
    for edge in ball.data.edges:
        edge.use_edge_sharp = bool((abs(z[edge.vertices[:],] + 0.5) < 0.01).all())
        edge.use_seam = bool((abs(x[edge.vertices[:],]) < 0.01).all())
    return ball


@pytest.mark.parametrize(
    ("poles", "mode"), [("AUTO", "OBJECT"), ("AUTO", "EDIT"), ("CONES", "OBJECT")]
)
def test_transfer_brings_values_from_where_each_vertex_lies(dressed, poles, mode):
    bpy.ops.conecut.compute()
    bpy.ops.object.mode_set(mode=mode)
    made = remesh(poles=poles, transfer=True)
    mesh, (x, y, z) = made.data, points(made).T
    assert not mesh.validate()
    assert made.vertex_groups.keys() == ["Bone", "Empty"] and made.vertex_groups[1].lock_weight
    assert np.allclose(weights(made, "Bone"), (1 + x) / 2, atol=1e-3)
    assert sorted(mesh.color_attributes.keys()) == ["Halves", "Paint"]
    assert mesh.color_attributes.active_color_name == "Halves"
    assert np.allclose(read(mesh.color_attributes["Paint"].data, "color").T, (1 + y) / 2, atol=1e-3)
    red = read(mesh.color_attributes["Halves"].data, "color")[:, 0].reshape(-1, 4)
    side = x[read(mesh.polygons, "vertices")].mean(1)
    assert (np.ptp(red, axis=1) == 0).all() and (red[:, 0] == (side > 0))[abs(side) > 0.02].all()
    assert np.allclose(key_shape(made, "Tall"), points(made) * (1, 1, 2), atol=1e-3)
    assert mesh.shape_keys.key_blocks["Tall"].slider_min == -1

    sharp, seam = (edges(made)[read(mesh.edges, mark)] for mark in ("use_edge_sharp", "use_seam"))
    assert (
        abs(z[sharp] + 0.5).max() < (1e-4 if poles == "AUTO" else 0.2) and abs(x[seam]).max() < 0.2
    )
    for ring in (sharp, seam):
        assert set(np.unique(ring, return_counts=True)[1]) == {2} and len(ring) > 20


def test_nothing_is_transferred_unless_asked_for(dressed):
    mesh = remesh().data
    assert not (mesh.color_attributes or mesh.shape_keys or mesh.uv_layers)


def test_the_sources_uv_maps_keep_their_names_roles_and_values(ball):
    flat = ball.data.uv_layers.new(name="Flat")
    flat.uv.foreach_set("vector", corners(ball)[:, :2].ravel())
    flat.active_render = True
    made = remesh(uvs="SOURCE")
    maps = made.data.uv_layers
    assert [(m.name, m.active, m.active_render) for m in maps] == [
        ("UVMap", True, False),
        ("Flat", False, True),
    ]
    assert np.allclose(read(maps["Flat"].uv, "vector"), corners(made)[:, :2], atol=1e-4)
    uv, at = read(maps["UVMap"].uv, "vector").reshape(-1, 4, 2), corners(made).reshape(-1, 4, 3)
    low = (abs(at[..., 2]) < 0.9).all(1)
    assert abs(uv[low, :, 1] - 0.5 - np.arcsin(at[low, :, 2]) / np.pi).max() < 0.01
    assert np.ptp(uv[low], axis=1).max() < 0.2


def test_seams_that_were_the_islands_borders_are_the_new_borders(blob):
    bpy.ops.conecut.unwrap(cuts="AUTO")
    made = remesh(uvs="SOURCE", transfer=True)
    uv = read(made.data.uv_layers.active.uv, "vector").reshape(-1, 4, 2)
    sides = {}
    for quad, flat in zip(read(made.data.polygons, "vertices").tolist(), uv, strict=True):
        for k in range(4):
            ends = sorted([k - 1, k], key=quad.__getitem__)
            sides.setdefault((quad[ends[0]], quad[ends[1]]), []).append(flat[ends])
    parted = {edge for edge, (one, other) in sides.items() if abs(one - other).max() > 1e-5}
    marked = edges(made)[read(made.data.edges, "use_seam")]
    assert parted and parted == set(map(tuple, np.sort(marked).tolist()))


def test_a_basis_key_that_a_script_changed_is_what_is_remeshed(ball):
    ball.shape_key_add(name="Basis").data.foreach_set("co", np.ravel(points(ball) * (1, 1, 2)))
    made = remesh(use_modifiers=True, transfer=True)
    assert points(made)[:, 2].max() == pytest.approx(2, abs=0.1)


def test_grid_uvs_are_on_whole_texels_and_have_their_seams_marked(ball):
    made = remesh(uvs="GRID", texture_size=512)
    uv = 512 * read(made.data.uv_layers.active.uv, "vector")
    assert (uv == np.round(uv)).all() and scenes.seams_of(made)
    scenes.select_only(ball)
    with refused("too small for"):
        remesh(uvs="GRID", texture_size=8)


def test_modifiers_are_used_with_keys_and_mirrored_weights_and_the_source_is_untouched(ball):
    with scenes.editing(ball) as edited:
        bmesh.ops.delete(edited, geom=[vertex for vertex in edited.verts if vertex.co.x < -1e-4])
    scenes.add_group(ball, "Arm.L", range(len(ball.data.vertices)))
    scenes.add_group(ball, "Arm.R", [])
    add_key(ball, "Tall", points(ball) * (1, 1, 2)).value = 0.5
    add_key(ball, "Torn", points(ball) + np.array([1, 0, 0]))
    ball.modifiers.new("Mirror", "MIRROR")
    ball.modifiers.new("Smooth", "SUBSURF").levels = 1
    before = snapshot()
    made = remesh(use_modifiers=True, transfer=True, uvs="SOURCE")
    assert unchanged_but_for(made, before) and not made.modifiers and made.data.uv_layers
    x = points(made)[:, 0]
    assert np.allclose(np.linalg.norm(points(made), axis=1), 0.98, atol=0.02) and x.min() < -0.9
    assert (weights(made, "Arm.R")[x < -0.3] > 0.99).all()
    assert np.allclose(key_shape(made, "Tall"), points(made) * (1, 1, 2), atol=1e-3)
    assert made.data.shape_keys.key_blocks.keys() == ["Basis", "Tall"]
    assert '"Torn"' in made.data.conecut.quads.notes

    scenes.select_only(ball)
    assert points(remesh(use_modifiers=True))[:, 2].max() == pytest.approx(1.5, abs=0.06)


def test_a_rigged_mesh_is_taken_at_rest_and_follows_the_same_rig(ball):
    bpy.ops.object.armature_add()
    rig = bpy.context.object
    rig.pose.bones[0].location.x = 5
    scenes.add_group(ball, "Bone", range(len(ball.data.vertices)))
    modifier = ball.modifiers.new("Rig", "ARMATURE")
    modifier.object, modifier.use_deform_preserve_volume = rig, True
    ball.modifiers.new("Smooth", "SUBSURF").levels = 1
    add_key(ball, "Tall", points(ball) * (1, 1, 2)).driver_add("value").driver.expression = "0.25"
    scenes.select_only(ball)
    made = remesh(use_modifiers=True, transfer=True)
    assert abs(points(made)).max() < 1.01
    assert [(m.object, m.use_deform_preserve_volume) for m in made.modifiers] == [(rig, True)]
    posed = points(made.evaluated_get(bpy.context.evaluated_depsgraph_get()))
    assert np.allclose(posed, points(made) * (1, 1, 1.25) + (5, 0, 0), atol=1e-3)


def test_geometry_nodes_count_with_their_instances_and_materials(blender):
    obj = scenes.add("cube")
    obj.data.clear_geometry()
    tree = bpy.data.node_groups.new("Make", "GeometryNodeTree")
    tree.interface.new_socket("Geometry", in_out="OUTPUT", socket_type="NodeSocketGeometry")
    kinds = ("MeshCube", "SetMaterial", "GeometryToInstance")
    nodes = [
        *(tree.nodes.new(f"GeometryNode{kind}") for kind in kinds),
        tree.nodes.new("NodeGroupOutput"),
    ]
    for number in range(3):
        tree.links.new(nodes[number].outputs[0], nodes[number + 1].inputs[0])
    nodes[1].inputs["Material"].default_value = steel = bpy.data.materials.new("Steel")
    obj.modifiers.new("Make", "NODES").node_group = tree
    with refused("no faces"):
        remesh()
    before = snapshot()
    made = remesh(faces=96, use_modifiers=True)
    assert unchanged_but_for(made, before)
    assert np.allclose(abs(points(made)).max(1), 0.5)
    assert {made.material_slots[face.material_index].material for face in made.data.polygons} == {
        steel
    }


def test_multires_is_taken_at_the_level_that_is_being_sculpted(blender):
    cube = scenes.add("cube")
    multires = cube.modifiers.new("Multires", "MULTIRES")
    for _ in range(3):
        bpy.ops.object.multires_subdivide(modifier="Multires")
    multires.levels = 0
    bpy.ops.object.mode_set(mode="SCULPT")
    assert np.linalg.norm(points(remesh(use_modifiers=True)), axis=1).max() < 1
    assert (multires.levels, multires.total_levels) == (0, 3)


def test_a_pin_on_the_cage_is_a_pole_of_the_subdivided_surface(ball):
    bpy.ops.conecut.compute()
    bpy.ops.conecut.edit(action="SET", index=-1, vertex=100)
    bpy.ops.conecut.pin(vertex=100)
    ball.modifiers.new("Smooth", "SUBSURF").levels = 1
    made = remesh(use_modifiers=True, transfer=True)
    nearest = np.linalg.norm(points(made) - points(ball)[100], axis=1).argmin()
    assert scenes.index_of(made)[nearest] == -1
    assert not made.vertex_groups and not made.data.color_attributes
