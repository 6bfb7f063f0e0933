"""Quad Remesh with automatic poles, and what steers them."""

import bpy
import numpy as np
import pytest

from conecut.tests import scenes
from conecut.tests.scenes import edges, points, refused, remesh, snapshot


def length_at_height(obj, height, tolerance=0.02):
    """Of the edges that lie in the plane z = height."""
    ends = points(obj)[edges(obj)]
    level = ends[(abs(ends[..., 2] - height) < tolerance).all(1)]
    return np.linalg.norm(level[:, 0] - level[:, 1], axis=1).sum()


def girth(height):
    return pytest.approx(2 * np.pi * (1 - height**2) ** 0.5, rel=0.04)


def test_a_script_starts_on_the_cones_and_the_panel_on_automatic(blender):
    assert bpy.ops.conecut.remesh.get_rna_type().properties["poles"].default == "CONES"
    assert bpy.context.scene.conecut.poles == "AUTO"


def test_the_source_needs_no_cones_and_the_result_has_its_poles_as_cones(blender):
    scenes.add("cylinder")
    before = snapshot()["objects"]
    made = remesh()
    after = snapshot()["objects"]
    assert after.pop(made.name) and after == before
    assert length_at_height(made, 1, 1e-5) > 2 * np.pi
    assert (scenes.index_of(made) == 4 - np.bincount(edges(made).ravel())).all()
    assert len(made.data.conecut.cone_list) == made.data.conecut.quads.poles >= 8
    assert not made.vertex_groups and not made.data.color_attributes

    poles = scenes.cones_of(made)
    bpy.ops.conecut.unwrap()
    assert made.data.conecut.uv.islands and scenes.cones_of(made) == poles
    bpy.ops.conecut.update()
    assert made.data.conecut.distortion > 0 and len(scenes.markers_of(made)) == len(poles)


def test_stored_cones_stay_and_a_pin_becomes_a_pole_even_after_sculpting(ball):
    bpy.ops.conecut.compute()
    bpy.ops.conecut.edit(action="SET", index=-1, vertex=100)
    bpy.ops.conecut.pin(vertex=100)
    ball.data.vertices[5].co *= 1.01
    before = snapshot()["objects"][ball.name]
    made = remesh()
    assert snapshot()["objects"][ball.name] == before
    nearest = np.linalg.norm(points(made) - points(ball)[100], axis=1).argmin()
    assert scenes.index_of(made)[nearest] == -1
    assert (made.data.conecut.quads.pins, made.data.conecut.quads.pins_kept) == (1, 1)


def test_loops_follow_sharp_marks_and_borders_between_different_materials(ball):
    paint, rust = (bpy.data.materials.new(name) for name in ("Paint", "Rust"))
    for material in (paint, rust, paint):
        ball.data.materials.append(material)
    for polygon in ball.data.polygons:
        polygon.material_index = 1 if polygon.center.z > 0.5 else 2 * (polygon.index % 2)
    for edge in ball.data.edges:
        edge.use_edge_sharp = bool((abs(points(ball)[edge.vertices[:], 2] + 0.5) < 0.01).all())
    made = remesh()
    assert length_at_height(made, 0.5) == girth(0.5)
    assert length_at_height(made, -0.5) == girth(0.5)
    assert made.data.conecut.quads.notes == made.data.conecut.quads.remarks


def test_symmetry_is_in_the_objects_own_axes(blob):
    blob.rotation_euler, blob.location, blob.scale = (0.3, 0.5, 0.7), (4, 5, 6), (1, 1.5, 1)
    bpy.context.view_layer.update()
    made = points(remesh(symmetry="X"))
    gaps = np.linalg.norm(made[:, None] - made * (-1, 1, 1), axis=2).min(1)
    assert gaps.max() < 1e-4


@pytest.mark.parametrize("kind", ["bezier", "nurbs"])
def test_a_guide_becomes_a_loop_wherever_both_objects_stand(ball, kind):
    ball.location = (3, 2, 1)
    getattr(bpy.ops.curve, f"primitive_{kind}_circle_add")(radius=0.8, location=(3, 2, 1.6))
    guide = bpy.context.object
    guide.data.bevel_depth = 0.1
    far = guide.data.splines.new("POLY")
    far.points.add(1)
    far.points.foreach_set("co", [9, 0, 0, 1, 9, 1, 0, 1])
    scenes.select_only(ball)
    made = remesh(guide_object=guide.name)
    assert length_at_height(made, 0.6, 0.04) == girth(0.6)
    assert f'"{guide.name}" (spline 2)' in made.data.conecut.quads.notes
    assert len(bpy.data.curves) == 1


def test_painted_density_and_the_avoid_group_are_passed_on(ball):
    scenes.add_group(ball, "Top", np.flatnonzero(points(ball)[:, 2] > 0.4))
    heights = points(remesh(density_group="Top"))[:, 2]
    assert (heights > 0.6).sum() > 2 * (heights < -0.6).sum()
    scenes.select_only(ball)
    made = remesh(avoid_group="Top")
    assert points(made)[scenes.index_of(made) != 0, 2].max() < 0.55


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"density_group": "Gone"}, 'no vertex group named "Gone"'),
        ({"guide_object": "Gone"}, 'no guide object named "Gone"'),
        ({"guide_object": "Sphere"}, '"Sphere" is not a curve'),
        ({"adaptive": 2}, "from 0 to 1"),
        ({"crease_angle": 35}, "radians"),
    ],
)
def test_bad_steering_is_refused_by_name(ball, settings, message):
    with refused(message):
        remesh(**settings)


def test_makeshift_faces_can_be_selected(ball):
    made = remesh()
    with refused("no makeshift faces"):
        bpy.ops.conecut.select_makeshift()
    flags = made.data.attributes.new("conecut_makeshift", "BOOLEAN", "FACE")
    flags.data[3].value = flags.data[70].value = True
    bpy.ops.conecut.select_makeshift()
    bpy.ops.object.mode_set(mode="OBJECT")
    assert [polygon.index for polygon in made.data.polygons if polygon.select] == [3, 70]
