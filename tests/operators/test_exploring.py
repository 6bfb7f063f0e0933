"""Explore, Retarget, and the cones that follow the panel's target."""

import bpy
import numpy as np
import pytest

from conecut import core
from conecut.scene.cones import explored as storage
from conecut.scene.cones import following, watch
from conecut.tests import scenes
from conecut.tests.core import truths

ops = bpy.ops.conecut
LOWEST = 0.16


@pytest.fixture
def explored(blob):
    assert ops.explore(eps=LOWEST) == {"FINISHED"}
    return blob


def slide(eps):
    bpy.context.scene.conecut.eps = eps


def check_stored(obj, eps):
    """All the views of the cones agree, and the distortion is true."""
    summary = obj.data.conecut
    cones = scenes.cones_of(obj)
    truth = truths.closed_distortion(
        scenes.points(obj), scenes.triangles(obj), scenes.index_of(obj)
    )
    assert summary.distortion == pytest.approx(truth, abs=1e-5)
    assert (summary.settings.eps, summary.reached) == (pytest.approx(eps), truth <= eps)
    assert {cone.vertex: cone.index for cone in summary.cone_list} == cones
    assert scenes.markers_of(obj).keys() == cones.keys()
    assert scenes.members(obj, "Cones +1") == {vertex for vertex in cones if cones[vertex] == 1}
    measured = core.evaluate_cones(scenes.points(obj), scenes.triangles(obj), scenes.index_of(obj))
    assert np.allclose(scenes.values(obj, "conecut_u"), measured.u, atol=1e-5)
    return cones


def test_the_slider_and_the_operator_store_the_same_whole_result(explored):
    counts = [len(check_stored(explored, LOWEST))]
    for eps in (0.18, 0.5):
        slide(eps)
        counts.append(len(check_stored(explored, eps)))
        slid = scenes.snapshot()
        ops.retarget(eps=LOWEST)
        ops.retarget(eps=eps)
        assert scenes.snapshot() == slid
    assert counts[0] > counts[1] > counts[2] == 8
    slide(0.6)
    check_stored(explored, 0.6)
    assert ops.unwrap() == {"FINISHED"}


def test_below_the_range_it_says_so_and_can_go_on(blob):
    ops.explore(eps=0.2, target=0.5)
    few = scenes.cones_of(blob)
    slide(LOWEST)
    check_stored(blob, LOWEST)
    assert blob.data.conecut.stop_reason == "UNEXPLORED"
    assert "Explore further" in blob.data.conecut.warning
    ops.explore(eps=LOWEST, resume=True)
    assert blob.data.conecut.reached
    slide(0.5)
    assert (scenes.cones_of(blob), blob.data.conecut.warning) == (few, "")


def test_it_survives_saving_and_a_turn(explored, tmp_path):
    ops.retarget(eps=0.19)
    cones = scenes.cones_of(explored)
    ops.retarget(eps=0.5)
    explored.rotation_euler = (0.3, 0.5, 0.7)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "explored.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "explored.blend"))
    obj = bpy.data.objects["Blob"]
    assert not storage.read_exploration(obj.data).exploration.results
    slide(0.19)
    assert check_stored(obj, 0.19) == cones


def test_guidance_holds_and_a_change_of_anything_makes_it_stale(blob):
    height = scenes.points(blob)[:, 2]
    top = set(np.flatnonzero(height > 0.8).tolist())
    group = scenes.add_group(blob, "Top", top)
    ops.compute(eps=0.25, avoid_group="Top")
    pin = blob.data.conecut.cone_list[0].vertex
    ops.pin(vertex=pin)
    ops.explore(eps=0.19, avoid_group="Top")
    for eps in (2.0, 0.19):
        slide(eps)
        assert [cone.vertex for cone in blob.data.conecut.cone_list if cone.pinned] == [pin]
        assert not top & scenes.cones_of(blob).keys()

    def check_stale(message):
        bpy.context.view_layer.update()
        watch.forget(blob.data)
        assert message in following.stale_reason(blob)
        with scenes.refused(message):
            slide(2.0)
            ops.retarget(eps=2.0)

    saddle = blob.data.conecut.cone_list[-1].vertex
    ops.pin(vertex=saddle)
    check_stale("pinned after")
    ops.pin(vertex=saddle, pinned=False)
    group.add([int(height.argmin())], 1, "REPLACE")
    check_stale("group was changed")
    group.remove([int(height.argmin())])
    blob.scale.x = 2
    check_stale("stretched after")
    blob.scale.x = 1
    bpy.context.view_layer.update()
    assert ops.retarget(eps=0.19) == {"FINISHED"}
    blob.data.vertices[0].co.x += 0.01
    ops.update()
    check_stale("edited after it was explored")


def test_the_slider_leaves_edits_and_other_modes_alone(explored):
    ops.edit(index=0, vertex=explored.data.conecut.cone_list[0].vertex)
    edited = scenes.snapshot()
    slide(0.5)
    assert scenes.snapshot() == edited
    ops.retarget(eps=LOWEST)
    bpy.ops.object.mode_set(mode="EDIT")
    slide(0.4)
    assert explored.data.conecut.cones > 8
    ops.retarget(eps=0.4)
    assert (explored.mode, explored.data.conecut.cones) == ("EDIT", 8)


def test_all_selected_explorations_follow_and_nothing_else(explored):
    twin = explored.copy()
    twin.data = explored.data.copy()
    unselected = explored.copy()
    unselected.data = explored.data.copy()
    for obj in (twin, unselected):
        bpy.context.collection.objects.link(obj)
    plain = scenes.add("cube")
    scenes.select_only(plain, explored, twin)
    slide(0.5)
    ops.retarget(eps=0.5)
    counts = [obj.data.conecut.cones for obj in (plain, explored, twin, unselected)]
    assert counts[:3] == [0, 8, 8] and counts[3] > 8


def test_refusals_and_clear_leave_nothing(blob):
    before = scenes.snapshot()
    with scenes.refused("not been explored"):
        ops.retarget()
    with scenes.refused("above 0"):
        ops.explore(target=-1)
    with scenes.refused("cannot follow curvature"):
        ops.explore(follow_curvature=True)
    ops.explore(eps=0.3)
    with scenes.refused("above 0"):
        ops.retarget(eps=0)
    record = blob.data.conecut.exploration
    storage.forget(blob.data)
    record.layouts = record.layouts[:20]
    with scenes.refused("damaged"):
        ops.retarget()
    record.format_version += 1
    with scenes.refused("newer ConeCut"):
        slide(0.5)
        ops.retarget()
    ops.clear()
    assert scenes.snapshot() == before
    assert not blob.data.conecut.exploration.layouts


def test_a_sculpt_that_is_not_in_memory_waits_until_all_is_measured(blob, monkeypatch):
    monkeypatch.setattr(following, "MOST_SOLVED_LIVE", 100)
    ops.explore(eps=0.19)
    storage.forget(blob.data)
    slide(0.5)
    assert blob.data.conecut.cones > 8
    ops.explore(eps=0.19, resume=True)
    slide(0.6)
    assert len(check_stored(blob, 0.6)) == 8
