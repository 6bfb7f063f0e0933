"""The quads go on moving as their source does. Each case makes it move between frames 1 and 10."""

import bpy
import numpy as np
import pytest
from mathutils import Matrix

from conecut.tests import rigs, scenes
from conecut.tests.rigs import add_key, add_modifier, animate, assert_together, box, click, drive

CASES = {}


def case(function):
    CASES[function.__name__] = function
    return function


@case
def keyframes(obj):
    animate(obj, "location", 0, 3, index=0)


@case
def delta_keyframes_in_a_strip(obj):
    animate(obj, "delta_scale", 1, 2, index=2)
    rigs.push_down(obj).scale = 0.5


@case
def driver_on_another_object(obj):
    drive(obj, "location", rigs.moving_empty(), "location[0]", index=1)


@case
def driver_on_its_own_property(obj):
    obj["lift"] = 0.0
    for frame, obj["lift"] in ((1, 0.0), (10, 2.0)):
        obj.keyframe_insert('["lift"]', frame=frame)
    drive(obj, "location", obj, '["lift"]', index=2)


@case
def child_of_constraint(obj):
    constraint = obj.constraints.new("CHILD_OF")
    constraint.target = rigs.moving_empty()
    constraint.set_inverse_pending = False
    constraint.inverse_matrix = Matrix.Translation((0, 1, 0))


@case
def animated_constraint(obj):
    constraint = obj.constraints.new("COPY_LOCATION")
    constraint.target = rigs.add_empty(location=(0, 3, 0))
    animate(constraint, "influence", 0, 1)


@case
def bone_parent(obj):
    obj.parent = rigs.add_rig()
    obj.parent_type = "BONE"
    obj.parent_bone = "Bone"
    obj.matrix_parent_inverse = Matrix.Translation((0, 0, 1))
    animate(obj.parent.pose.bones[0], "location", 0, 2, index=0)


@case
def vertex_parent(obj):
    obj.parent = scenes.add("cube")
    obj.parent_type = "VERTEX"
    obj.parent_vertices = (5, 0, 0)
    animate(add_key(obj.parent, "Large", 3), "value", 0, 1)


@case
def armature_parent_with_an_inverse(obj):
    scenes.add_group(obj, "Bone", range(len(obj.data.vertices)))
    obj.parent = rigs.add_rig()
    obj.parent.location.y = 2
    obj.parent_type = "ARMATURE"
    obj.matrix_parent_inverse = Matrix.Translation((0, -2, 0))
    add_modifier(obj, "SUBSURF", levels=1)
    animate(obj.parent.pose.bones[0], "location", 0, 2, index=0)


def stretching_lattice():
    lattice = rigs.add_lattice()
    lattice.shape_key_add()
    key = lattice.shape_key_add()
    for point in key.data:
        point.co.x *= 2
    animate(key, "value", 0, 1)
    return lattice


@case
def lattice_before_subdivision(obj):
    add_modifier(obj, "LATTICE", object=stretching_lattice())
    add_modifier(obj, "SUBSURF", levels=1)


@case
def curve(obj):
    bpy.ops.curve.primitive_bezier_circle_add(radius=4)
    add_modifier(obj, "CURVE", object=bpy.context.object)
    animate(obj, "location", 0, 4, index=0)


@case
def hook_on_listed_vertices(obj):
    hook = add_modifier(obj, "HOOK", object=rigs.moving_empty(), falloff_type="NONE")
    hook.vertex_indices_set(np.flatnonzero(scenes.points(obj)[:, 0] > 0.2).tolist())
    hook.matrix_inverse = Matrix.Translation((0.3, 0, 0))


@case
def hook_before_subdivision(obj):
    bpy.ops.object.modifier_apply(modifier=add_modifier(obj, "SUBSURF", levels=1).name)
    hook_on_listed_vertices(obj)
    add_modifier(obj, "SUBSURF", levels=1)


def bind(obj, kind, **settings):
    name = add_modifier(obj, kind, **settings).name
    scenes.select_only(obj)
    getattr(bpy.ops.object, kind.lower().replace("_", "") + "_bind")(modifier=name)


def rigged_cage():
    cage = scenes.add("cube", size=3)
    bone = rigs.add_rig(cage).pose.bones[0]
    animate(bone, "location", 0, 2, index=0)
    animate(bone, "scale", 1, 1.3, index=1)
    return cage


@case
def surface_deform(obj):
    bind(obj, "SURFACE_DEFORM", target=rigged_cage())


@case
def surface_deform_on_a_keyed_cage(obj):
    cage = scenes.add("cube", size=3)
    bind(obj, "SURFACE_DEFORM", target=cage)
    for point in (key := add_key(cage, "Moved", 1)).data:
        point.co.y += 2
    animate(key, "value", 0, 1)


@case
def mesh_deform(obj):
    bind(obj, "MESH_DEFORM", object=rigged_cage(), precision=3)


@case
def animated_stretch(obj):
    modifier = add_modifier(obj, "SIMPLE_DEFORM", deform_method="STRETCH")
    animate(modifier, "factor", 0, 0.9)


@case
def clothes_on_a_rigged_body(obj):
    body = scenes.add("uv_sphere", radius=0.9)
    animate(rigs.add_rig(body, obj).pose.bones[0], "location", 0, 2, index=0)
    add_modifier(obj, "SHRINKWRAP", target=body, offset=0.05)
    add_modifier(obj, "CORRECTIVE_SMOOTH")


@case
def key_in_a_strip(obj):
    animate(add_key(obj, "Wide", (1.8, 1, 1)), "value", 0, 1)
    rigs.push_down(obj.data.shape_keys)


@case
def one_action_for_object_and_keys(obj):
    """Since Blender 4.4, each has a slot in it."""
    animate(add_key(obj, "Wide", (1.8, 1, 1)), "value", 0, 1)
    obj.animation_data_create().action = obj.data.shape_keys.animation_data.action
    keyframes(obj)


@case
def absolute_keys(obj):
    for name, scale in (("Gone", 1), ("Wide", (2, 1, 1)), ("Tall", (1, 1, 2))):
        add_key(obj, name, scale)
    obj.shape_key_remove(obj.data.shape_keys.key_blocks["Gone"])
    obj.data.shape_keys.use_relative = False
    animate(obj.data.shape_keys, "eval_time", 0, 20)


@case
def absolute_keys_under_subdivision(obj):
    absolute_keys(obj)
    add_modifier(obj, "SUBSURF", levels=1)


@case
def masked_key_under_a_mirror(obj):
    for vertex in obj.data.vertices:
        vertex.co.x += 1.5
    scenes.add_group(obj, "Arm.L", range(len(obj.data.vertices)))
    scenes.add_group(obj, "Arm.R", [])
    wide = add_key(obj, "Wide", (1.5, 1, 1))
    wide.vertex_group = "Arm.L"
    tall = add_key(obj, "Tall", (1.5, 1, 1.5))
    tall.relative_key = wide
    for key in (wide, tall):
        animate(key, "value", 0, 1)
    add_modifier(obj, "MIRROR")


@case
def rigid_body(obj):
    bpy.ops.rigidbody.object_add()
    add_modifier(obj, "SUBSURF", levels=1)


@pytest.fixture
def sphere(blender):
    return scenes.add("uv_sphere", segments=12, ring_count=8)


@pytest.mark.parametrize("name", CASES)
def test_the_quads_move_with_the_source_also_when_they_are_replaced(sphere, name):
    CASES[name](sphere)
    rigs.play(1)
    start = box(sphere)
    rigs.play(5)
    made = click(sphere, 300)
    assert_together(sphere, made)
    rigs.play(10)
    assert abs(box(sphere) - start).max() > 0.4
    assert_together(sphere, made)

    assert click(made, 320) == made
    assert_together(sphere, made)
    rigs.play(1)
    assert box(sphere) == pytest.approx(start, abs=1e-4)
    assert_together(sphere, made)


@pytest.mark.parametrize("through", ["object", "mesh", "keys"])
def test_a_corrective_key_reads_the_keys_of_the_quads(sphere, through):
    add_key(sphere, "Wide", (2, 1, 1))
    block, path = {
        "object": (sphere, "data.shape_keys."),
        "mesh": (sphere.data, "shape_keys."),
        "keys": (sphere.data.shape_keys, ""),
    }[through]
    drive(add_key(sphere, "Fix", (1, 1, 2)), "value", block, f'{path}key_blocks["Wide"].value')
    made = click(sphere)
    assert click(made, 200) == made
    made.data.shape_keys.key_blocks["Wide"].value = 1
    assert box(made) == pytest.approx((-2, -1, -2, 2, 1, 2), abs=0.2)


def test_a_lattice_parent_becomes_a_modifier(sphere):
    """Blender is late to update the child of such a parent, so the source is not compared."""
    sphere.parent = stretching_lattice()
    sphere.parent_type = "LATTICE"
    sphere.matrix_parent_inverse = Matrix.Scale(1 / 3, 4)
    made = click(sphere)
    assert box(made) == pytest.approx((-1, -1, -1, 1, 1, 1), abs=0.1)
    rigs.play(10)
    assert box(made)[3] > 1.5


@pytest.mark.parametrize("keyed", [False, True])
def test_the_animation_of_a_single_vertex_moves_no_vertex_of_the_quads(sphere, keyed):
    point = add_key(sphere, "Same", 1, value=1).data[0] if keyed else sphere.data.vertices[0]
    animate(point, "co", point.co.z, 5, index=2)
    rigs.play(1)
    made = click(sphere)
    before = rigs.shown(made)
    rigs.play(10)
    assert (rigs.shown(made) == before).all() and "single vertices" in rigs.notes(made)
    assert np.linalg.norm(before, axis=1).min() > 0.9


def test_a_rig_gets_its_weights_even_without_transfer(sphere):
    scenes.add_group(sphere, "Other", [0])
    rigs.add_rig(sphere).pose.bones[0].location.x = 2
    made = click(sphere, transfer=False)
    assert_together(sphere, made)
    assert made.vertex_groups.keys() == ["Bone"] and '"Other"' in rigs.notes(made)


def test_a_change_of_rig_reaches_the_replaced_result(sphere):
    rigs.add_rig(sphere)
    made = click(sphere)
    sphere.modifiers[0].object = other = rigs.add_rig()
    assert click(made) == made and [one.object for one in made.modifiers] == [other]


def test_a_cage_is_bound_with_its_rig_at_rest(sphere):
    surface_deform(sphere)
    rigs.play(10)
    made = click(sphere)
    assert abs(scenes.points(made)).max() < 1.01
    assert bpy.data.armatures[0].pose_position == "POSE"


def test_values_that_are_not_keyed_yet_are_taken_as_they_show(sphere):
    keyframes(sphere)
    animate(key := add_key(sphere, "Tall", (1, 1, 2)), "value", 0, 1)
    rigs.play(1)
    sphere.location.x = -2
    key.value = 0.5
    made = click(sphere)
    assert box(made) == pytest.approx((-3, -1, -1.5, -1, 1, 1.5), abs=0.15)
    assert_together(sphere, made)


def test_a_mask_stays_a_mask_where_it_still_works(sphere):
    scenes.add_group(sphere, "Top", np.flatnonzero(scenes.points(sphere)[:, 2] > -0.1))
    add_key(sphere, "Tall", (1, 1, 2), value=1).vertex_group = "Top"
    add_modifier(sphere, "SUBSURF", levels=1)
    made = click(sphere)
    assert made.data.shape_keys.key_blocks["Tall"].vertex_group == "Top"
    assert_together(sphere, made)
