"""Compute Cones: what it stores, and that each argument reaches core."""

import bpy
import numpy as np
import pytest

from conecut.core import compute_cones
from conecut.tests import scenes
from conecut.tests.scenes import cones_of, index_of, markers_of, points, refused, values


def test_operator_agrees_with_the_python_api(blob):
    settings = {"eps": 0.15, "n_g": 12, "bound_min": -2, "bound_max": 2, "seed": 3}
    assert bpy.ops.conecut.compute(**settings) == {"FINISHED"}
    expected = compute_cones(points(blob), scenes.triangles(blob), **settings)
    summary = blob.data.conecut
    assert np.array_equal(index_of(blob), expected.index)
    assert np.allclose(values(blob, "conecut_u"), expected.u, atol=1e-6)
    assert summary.distortion == pytest.approx(expected.distortion)
    assert (summary.cones, summary.reached) == (len(expected.vertices), True)
    assert (summary.format_version, summary.stop_reason) == (1, "TARGET")
    assert summary.seconds > 0


def test_groups_empties_and_list_are_views_of_the_attribute(computed):
    cones = cones_of(computed)
    assert sum(cones.values()) == 8
    assert set(cones.values()) == {-1, 1}
    for index, name in ((1, "Cones +1"), (-1, "Cones -1")):
        assert scenes.members(computed, name) == {v for v in cones if cones[v] == index}
    assert {cone.vertex: cone.index for cone in computed.data.conecut.cone_list} == cones
    markers = markers_of(computed)
    assert markers.keys() == cones.keys()
    for vertex, marker in markers.items():
        angle, shape = ("270°", "SPHERE") if cones[vertex] > 0 else ("450°", "CUBE")
        assert angle in marker.name
        assert marker.empty_display_type == shape
        assert [collection.name for collection in marker.users_collection] == ["Cones of Blob"]


def test_empties_follow_the_object_and_are_sized_to_it(blob):
    blob.scale = (100, 50, -100)
    bpy.ops.conecut.compute()
    blob.location, blob.rotation_euler = (5, 6, 7), (1, 2, 3)
    bpy.context.view_layer.update()
    for vertex, marker in markers_of(blob).items():
        on_surface = blob.matrix_world @ blob.data.vertices[vertex].co
        assert np.allclose(marker.matrix_world.translation, on_surface, atol=1e-3)
        size = np.abs(marker.matrix_world.to_scale()) * marker.empty_display_size
        assert np.allclose(size, size[0], rtol=1e-4)
        assert 0.003 < size[0] / blob.dimensions.length < 0.03


def test_colours_run_from_blue_through_white_to_red_and_are_shown(computed):
    u, colors = values(computed, "conecut_u"), computed.data.color_attributes.active_color
    assert colors.name == "conecut_color"
    low, zero, high = (colors.data[int(v)].color for v in (u.argmin(), abs(u).argmin(), u.argmax()))
    assert low[2] > low[0]
    assert high[0] > high[2]
    assert min(zero) > 0.95
    assert scenes.viewport().shading.color_type == "VERTEX"


def test_running_again_replaces_the_result(computed):
    first = scenes.snapshot()
    bpy.ops.conecut.compute(eps=0.1, bound_max=2)
    assert markers_of(computed).keys() == cones_of(computed).keys()
    assert scenes.snapshot() != first
    bpy.ops.conecut.compute()
    assert scenes.snapshot() == first


def test_scripts_ignore_the_panel_and_earlier_calls(blob):
    bpy.context.scene.conecut.eps = 0.05
    bpy.ops.conecut.compute("EXEC_DEFAULT", True, eps=0.1, seed=5)
    bpy.ops.conecut.compute("EXEC_DEFAULT", True)
    used = blob.data.conecut.settings
    assert (used.eps, used.seed) == (pytest.approx(0.2), 0)


@pytest.mark.parametrize("method", ["PAPER", "THOROUGH"])
def test_other_methods(blob, method):
    bpy.ops.conecut.compute(method=method, eps=0.25)
    assert blob.data.conecut.reached
    assert index_of(blob).sum() == 8


def test_cube_gets_its_corners(blender):
    cube = scenes.add("cube")
    bpy.ops.conecut.compute()
    assert cones_of(cube) == dict.fromkeys(range(8), 1)
    assert cube.data.conecut.distortion < 1e-6


def test_plane_gets_no_cones_and_no_collection(blender):
    grid = scenes.add("grid")
    bpy.ops.conecut.compute()
    summary = grid.data.conecut
    assert (summary.cones, summary.reached, summary.boundaries) == (0, True, 1)
    assert not bpy.data.collections
    assert not grid.vertex_groups


def test_topology_is_reported(blender):
    torus = scenes.add("torus", major_segments=24)
    bpy.ops.conecut.compute()
    summary = torus.data.conecut
    assert (summary.genus, summary.boundaries, summary.parts) == (1, 0, 1)


def test_boundary_condition_reaches_core(blob):
    with scenes.editing(blob) as mesh:
        for vertex in [vertex for vertex in mesh.verts if vertex.co.z < 0]:
            mesh.verts.remove(vertex)
    bpy.ops.conecut.compute(boundary="NEUMANN")
    expected = compute_cones(points(blob), scenes.triangles(blob), boundary="NEUMANN")
    assert np.allclose(values(blob, "conecut_u"), expected.u, atol=1e-6)
    bpy.ops.conecut.compute()
    assert not np.allclose(values(blob, "conecut_u"), expected.u, atol=1e-3)


def test_budget_gives_an_honest_miss(blob):
    bpy.ops.conecut.compute(eps=0.05, max_cones=10)
    summary = blob.data.conecut
    assert summary.cones <= 10
    assert (summary.reached, summary.stop_reason) == (False, "BUDGET")
    assert summary.warning


def test_avoid_group(computed):
    forbidden = np.flatnonzero(points(computed)[:, 2] > 0.5)
    assert index_of(computed)[forbidden].any()
    scenes.add_group(computed, "Face", forbidden, weight=0.3)
    bpy.ops.conecut.compute(avoid_group="Face")
    assert not index_of(computed)[forbidden].any()


def test_importance_group_reaches_core(blob):
    top = points(blob)[:, 2] > 0
    scenes.add_group(blob, "Matters", np.flatnonzero(top), weight=0.75)
    bpy.ops.conecut.compute(importance_group="Matters")
    expected = compute_cones(points(blob), scenes.triangles(blob), importance=0.75 * top)
    assert np.array_equal(index_of(blob), expected.index)


def test_symmetry_is_in_the_objects_own_axes(blob):
    blob.rotation_euler = (0.3, 0.5, 1.0)
    bpy.ops.conecut.compute(symmetry="X")
    local, index = points(blob), index_of(blob)
    for vertex in np.flatnonzero(index):
        mirrored = np.linalg.norm(local - local[vertex] * (-1, 1, 1), axis=1).argmin()
        assert index[mirrored] == index[vertex]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"eps": 0}, "(?i)distortion"),
        ({"eps": -1}, "(?i)distortion"),
        ({"bound_max": 0}, "(?i)bound"),
        ({"bound_max": 4}, "(?i)bound"),
        ({"bound_min": 1}, "(?i)bound"),
        ({"avoid_group": "Nose"}, 'no vertex group named "Nose"'),
        ({"importance_group": "Nose"}, 'no vertex group named "Nose"'),
    ],
)
def test_bad_settings_are_refused_and_the_last_result_stays(computed, settings, message):
    with refused(message):
        bpy.ops.conecut.compute(**settings)
