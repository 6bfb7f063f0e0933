"""What could go wrong on one platform alone, or keep the add-on off the extensions platform."""

import sys

import bpy
import numpy as np
import pytest

from conecut.core.system.limits import core_count
from conecut.tests import scenes


@pytest.fixture
def events():
    """Python's own record of each thread and process that is started."""
    seen, is_listening = [], True

    def listen(event, arguments):
        if is_listening and event.startswith(("_thread.start", "subprocess.Popen")):
            seen.append((event, arguments))

    sys.addaudithook(listen)
    yield seen
    is_listening = False  # a hook cannot be removed


def test_a_thorough_script_starts_processes_as_blender_asks_and_no_thread(blender, events):
    scenes.add_blob(subdivisions=3)
    bpy.ops.conecut.compute(method="THOROUGH", eps=0.2)
    bpy.ops.conecut.unwrap()
    bpy.ops.conecut.remesh(faces=500)
    assert {event for event, _ in events} <= {"subprocess.Popen"}
    commands = [str(arguments[1]) for _, arguments in events if "launcher" in str(arguments[1])]
    assert len(commands) > 1 or core_count() == 1
    assert all(option in command for command in commands for option in bpy.app.python_args)


def test_a_mesh_whose_ids_overflow_32_bits_when_multiplied(blender):
    sphere = scenes.add("cube")
    bpy.ops.object.mode_set(mode="EDIT")
    for cuts in (9, 10):
        bpy.ops.mesh.subdivide(number_cuts=cuts)
    # In a regular order, keys that wrap around happen to stay distinct.
    bpy.ops.mesh.sort_elements(type="RANDOMIZE", elements={"VERT", "FACE"})
    bpy.ops.object.mode_set(mode="OBJECT")
    points = scenes.points(sphere)
    points *= (1.3, 1, 0.8) / np.linalg.norm(points, axis=1, keepdims=True)
    sphere.data.vertices.foreach_set("co", points.ravel())
    sphere.data.update()
    assert len(sphere.data.polygons) > 2**16

    bpy.ops.conecut.compute()
    summary = sphere.data.conecut
    assert (summary.genus, summary.boundaries, summary.reached) == (0, 0, True)
    bpy.ops.conecut.unwrap()
    assert summary.uv.seamless
    assert 0 < len(scenes.seams_of(sphere)) < 2000
    bpy.ops.conecut.remesh(faces=1000)
    quads = bpy.context.active_object.data
    assert len(quads.vertices) - len(quads.edges) + len(quads.polygons) == 2
