"""The quads are what the viewport shows, and a note names whatever they do not get."""

import bpy
import numpy as np
import pytest
from mathutils import Matrix

from conecut.tests import rigs, scenes
from conecut.tests.rigs import add_key, add_modifier, assert_together, box, click, notes


@pytest.fixture
def sphere(blender):
    return scenes.add("uv_sphere", segments=12, ring_count=8)


def add_simulation_zone(obj):
    tree, given, out = rigs.add_nodes(obj)
    kinds = ("SimulationInput", "Transform", "SimulationOutput")
    start, move, end = (tree.nodes.new(f"GeometryNode{kind}") for kind in kinds)
    start.pair_with_output(end)
    move.inputs["Translation"].default_value = (0.1, 0, 0)
    for tail, head in ((given, start), (start, move), (move, end), (end, out)):
        tree.links.new(tail.outputs["Geometry"], head.inputs["Geometry"])


SIMULATIONS = {
    "Cloth": lambda obj: add_modifier(obj, "CLOTH"),
    "Soft_Body": lambda obj: setattr(add_modifier(obj, "SOFT_BODY").settings, "use_goal", False),
    "Nodes": add_simulation_zone,
}


@pytest.mark.parametrize("name", SIMULATIONS)
def test_a_simulation_is_taken_on_this_frame_and_keeps_its_cache(sphere, name):
    rigs.add_rig(sphere)
    SIMULATIONS[name](sphere)
    rigs.play(18)
    later = box(sphere)
    bpy.context.scene.frame_set(14)
    before = box(sphere)
    assert abs(before).max() > 1.5
    made = click(sphere, uvs="SOURCE")
    assert box(made) == pytest.approx(before, abs=0.15) and made.data.uv_layers
    assert f'frame 14, and do not move with the modifier "{name}"' in notes(made)
    assert made.modifiers.keys() == ["Armature"] and made.vertex_groups.keys() == ["Bone"]
    bpy.context.scene.frame_set(18)
    assert box(sphere) == pytest.approx(later)


def test_a_pose_that_a_simulation_holds_is_not_struck_twice(sphere):
    rigs.add_rig(sphere).pose.bones[0].location.x = 2
    add_key(sphere, "Tall", (1, 1, 1.5), value=1)
    add_modifier(sphere, "CLOTH")
    rigs.play(5)
    made = click(sphere)
    assert_together(sphere, made)
    assert '"Armature" and "Cloth"' in notes(made) and '"Tall"' in notes(made)


def test_instances_of_a_modifier_that_is_pinned_to_last_count(sphere):
    tree, given, out = rigs.add_nodes(sphere, use_pin_to_last=True)
    instance = tree.nodes.new("GeometryNodeGeometryToInstance")
    tree.links.new(given.outputs[0], instance.inputs[0])
    tree.links.new(instance.outputs[0], out.inputs[0])
    assert box(click(sphere)) == pytest.approx((-1, -1, -1, 1, 1, 1), abs=0.1)


def test_a_deforming_parents_inverse_counts_for_a_modifiers_target(sphere):
    sphere.parent = rigs.add_rig()
    sphere.parent.location.x = 3
    sphere.parent_type = "ARMATURE"
    sphere.matrix_parent_inverse = Matrix.Translation((-3, 0, 0))
    add_modifier(sphere, "SHRINKWRAP", target=scenes.add("uv_sphere", radius=1.5))
    made = click(sphere)
    assert_together(sphere, made)
    assert 'targets of the modifier "Shrinkwrap"' in notes(made)


def test_a_target_keeps_a_pose_that_will_not_move_the_quads(sphere):
    body = scenes.add("uv_sphere", radius=2)
    rigs.add_rig(body).pose.bones[0].location.x = 0.5
    add_modifier(sphere, "SHRINKWRAP", target=body)
    assert_together(sphere, click(sphere, 300))


def test_a_deformer_is_applied_if_coming_last_would_change_the_shape(sphere):
    lattice = rigs.add_lattice()
    for point in lattice.data.points:
        point.co_deform.x += 0.5
    add_modifier(sphere, "LATTICE", object=lattice)
    add_modifier(sphere, "MIRROR")
    made = click(sphere, 300)
    assert_together(sphere, made)
    assert not made.modifiers and 'do not move with the modifier "Lattice"' in notes(made)


def test_an_armature_that_came_before_a_mirror_is_kept_with_a_warning(sphere):
    rigs.add_rig(sphere)
    add_modifier(sphere, "ARRAY", relative_offset_displace=(1.5, 0, 0))
    made = click(sphere)
    assert made.modifiers.keys() == ["Armature"] and 'after the modifier "Array"' in notes(made)


def test_a_key_that_cannot_be_carried_stays_in_the_shape(sphere):
    add_key(sphere, "Tall", (1, 1, 2), value=0.5)
    add_modifier(sphere, "REMESH", voxel_size=0.2)
    made = click(sphere)
    assert_together(sphere, made)
    assert '"Tall"' in notes(made)


def test_a_pinned_key_is_pinned_on_the_quads(sphere):
    add_key(sphere, "Tall", (1, 1, 2))
    sphere.active_shape_key_index = 1
    sphere.show_only_shape_key = True
    made = click(sphere)
    assert_together(sphere, made, 0.2)
    assert click(made) == made
    assert_together(sphere, made, 0.2)


def ring_size(made):
    return (abs(scenes.points(made)[:, 2] - 0.6) < 0.03).sum()


@pytest.mark.parametrize("how", ["disabled", "excluded", "posed"])
def test_a_guide_counts_where_it_shows(ball, tmp_path, how):
    bpy.ops.curve.primitive_bezier_circle_add(radius=0.8, location=(0, 0, 0.6))
    guide = bpy.context.object
    if how == "disabled":
        guide.hide_viewport = True
    elif how == "excluded":
        bpy.context.scene.collection.children.link(aside := bpy.data.collections.new("Aside"))
        bpy.context.scene.collection.objects.unlink(guide)
        aside.objects.link(guide)
        bpy.context.view_layer.layer_collection.children[0].exclude = True
    else:
        rigs.add_rig(ball).pose.bones[0].location.x = guide.location.x = 3
    ball, guide = rigs.reopen(tmp_path, ball, guide)
    made = click(ball, 400, guide_object=guide.name)
    assert ring_size(made) > 22 and guide.name not in notes(made)


def test_a_source_that_is_disabled_keeps_its_scale_and_animation(sphere, tmp_path):
    sphere.scale = (1, 1, 3)
    rigs.animate(sphere, "location", 0, 3, index=0)
    made = click(sphere)
    before = scenes.points(made)
    sphere.hide_viewport = True
    sphere, made = rigs.reopen(tmp_path, sphere, made)
    assert click(made) == made and sphere.hide_viewport
    assert scenes.points(made) == pytest.approx(before, abs=1e-4)
    rigs.play(10)
    assert made.location.x == 3


@pytest.mark.parametrize("how", ["exclude", "hide_viewport", "hide_select"])
def test_the_quads_go_into_a_collection_where_they_can_be_used(sphere, how):
    root = bpy.context.view_layer.layer_collection
    for name in ("Export", "Work"):
        root.collection.children.link(bpy.data.collections.new(name))
        bpy.data.collections[name].objects.link(sphere)
    root.collection.objects.unlink(sphere)
    setattr(bpy.data.collections["Export"] if "select" in how else root.children[0], how, True)
    made = click(sphere)
    assert [one.name for one in made.users_collection] == ["Work"] and made.select_get()


def test_more_than_eight_uv_maps_are_carried(sphere):
    for number in range(9):
        layer = sphere.data.attributes.new(f"Map {number}", "FLOAT2", "CORNER")
        layer.data.foreach_set("vector", np.full(2 * len(layer.data), number, np.float32))
    maps = click(sphere, uvs="SOURCE").data.uv_layers
    assert maps.keys() == sphere.data.uv_layers.keys()
    assert maps["Map 8"].data[0].uv[:] == pytest.approx((8, 8))


def test_attributes_and_custom_properties_are_carried(sphere):
    mesh = sphere.data
    heights = scenes.points(sphere)[:, 2]
    for name, kind, domain, values in (
        ("Height", "FLOAT", "POINT", heights),
        ("Half", "INT", "POINT", np.where(heights > 0.1, 7, 3)),
        ("Top", "BOOLEAN", "FACE", [face.center.z > 0 for face in mesh.polygons]),
    ):
        mesh.attributes.new(name, kind, domain).data.foreach_set("value", list(values))
    sphere["asset"] = {"id": 7}
    mesh["weight"] = 0.5
    mesh.id_properties_ui("weight").update(max=2)
    sphere.pass_index = 4
    made = click(sphere)
    z = scenes.points(made)[:, 2]
    assert scenes.values(made, "Height") == pytest.approx(z, abs=1e-3)
    half = scenes.values(made, "Half")
    assert set(half) == {3, 7} and (half[z > 0.4] == 7).all() and (half[z < 0] == 3).all()
    middles = np.array([face.center.z for face in made.data.polygons])
    assert (scenes.values(made, "Top") == (middles > 0))[abs(middles) > 0.1].all()
    assert (made["asset"]["id"], made.data["weight"], made.pass_index) == (7, 0.5, 4)
    assert made.data.id_properties_ui("weight").as_dict()["max"] == 2


def add_texture(obj):
    material = bpy.data.materials.new("Skin")
    if material.node_tree is None:
        material.use_nodes = True
    material.node_tree.nodes.new("ShaderNodeTexImage").image = bpy.data.images.new("Pores", 4, 4)
    obj.data.materials.append(material)


def add_custom_normals(obj):
    obj.data.normals_split_custom_set_from_vertices([one.normal for one in obj.data.vertices])


def under_voxels(obj):
    add_modifier(obj, "REMESH", voxel_size=0.2)
    scenes.add_group(obj, "Bone", [0])
    obj.data.attributes.new("Wear", "FLOAT", "FACE")
    tree, _, out = rigs.add_nodes(obj)
    tree.links.new(tree.nodes.new("GeometryNodeMeshCube").outputs[0], out.inputs[0])


LEFT_OUT = {
    'the UV map "UVMap"': lambda obj: None,
    'the texture "Pores"': add_texture,
    "custom normals": add_custom_normals,
    "edge creases": lambda obj: obj.data.attributes.new("crease_edge", "FLOAT", "EDGE"),
    "face sets": lambda obj: obj.data.attributes.new(".sculpt_face_set", "INT", "FACE"),
    'the attribute "Wear"': lambda obj: obj.data.attributes.new("Wear", "FLOAT", "EDGE"),
    "the particle system": lambda obj: add_modifier(obj, "PARTICLE_SYSTEM"),
    'the modifier "Collision"': lambda obj: add_modifier(obj, "COLLISION"),
    'the modifier "Bevel"': lambda obj: add_modifier(obj, "BEVEL", show_viewport=False),
    'move with the modifier "Solidify"': lambda obj: rigs.animate(
        add_modifier(obj, "SOLIDIFY"), "thickness", 0.3, 0.5
    ),
    "instancing": lambda obj: setattr(obj, "instance_type", "VERTS"),
    'the vertex group "Bone", the attribute "Wear"': under_voxels,
}


@pytest.mark.parametrize("words", LEFT_OUT)
def test_what_is_left_out_is_named(blender, words):
    cube = scenes.add("cube")
    LEFT_OUT[words](cube)
    assert words in notes(click(cube, 54))


def test_what_transfer_would_bring_is_named_and_nothing_else(blender):
    cube = scenes.add("cube", calc_uvs=False)
    bpy.ops.conecut.compute()
    assert not notes(click(cube, 54, transfer=False))
    for number in range(20):
        scenes.add_group(cube, f"Bone {number}", [0])
    add_key(cube, "Tall", (1, 1, 2))
    cube.data.color_attributes.new("Paint", "FLOAT_COLOR", "POINT")
    cube.data.edges[0].use_seam = True
    named = notes(click(cube, 54, transfer=False))
    assert all(words in named for words in ('"Bone 6" and 13 more', '"Tall"', '"Paint"', "seams"))
    assert not notes(click(cube, 54))
