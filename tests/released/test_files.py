"""The .blend and the cone file that version 1.0 wrote open whole, and can be worked on."""

import json
import re
from pathlib import Path

import bpy
import numpy as np
import pytest
import zstandard

from conecut.core.conefile import read_cones
from conecut.tests import scenes
from conecut.tests.released.contents import describe_file

RELEASE = Path(__file__).parent / "1.0"
SAVED = json.loads((RELEASE / "scene.json").read_text())
SUMMARY = SAVED["objects"]["Pebble"]["summary"]
CONES = {cone["vertex"]: cone["index"] for cone in SUMMARY["cone_list"]}


@pytest.fixture
def pebble(blender):
    bpy.ops.wm.open_mainfile(filepath=str(RELEASE / "scene.blend"))
    return bpy.data.objects["Pebble"]


def without_additions(now, then):
    if isinstance(then, dict):
        return {name: without_additions(now[name], then[name]) for name in then if name in now}
    if isinstance(then, list) and len(now) == len(then):
        return [without_additions(*pair) for pair in zip(now, then, strict=True)]
    return now


def test_everything_stored_is_read_back(pebble):
    assert without_additions(describe_file(), SAVED) == SAVED


def test_the_cones_are_not_stale_and_measure_as_they_did(pebble):
    bpy.ops.conecut.unwrap()  # refuses stale cones
    assert pebble.data.uv_layers.keys() == ["Painted", "ConeCut"]
    assert pebble.data.conecut.uv.seamless
    bpy.ops.conecut.update()
    assert scenes.cones_of(pebble) == CONES
    assert pebble.data.conecut.distortion == pytest.approx(SUMMARY["distortion"], rel=1e-3)


def test_the_cones_become_the_poles_of_a_quad_mesh(pebble):
    bpy.ops.conecut.remesh(faces=1500)
    edges = np.bincount(np.ravel([edge.vertices for edge in bpy.context.object.data.edges]))
    assert sorted(4 - edges[edges != 4]) == sorted(CONES.values())


def test_a_pin_still_holds(pebble):
    (pinned,) = (cone["vertex"] for cone in SUMMARY["cone_list"] if cone["pinned"])
    bpy.ops.conecut.refine(eps=0.4, bound_max=2)
    assert scenes.cones_of(pebble)[pinned] == CONES[pinned]
    assert [cone.vertex for cone in pebble.data.conecut.cone_list if cone.pinned] == [pinned]


def test_clear_tells_what_the_release_made_from_what_the_user_made(pebble):
    bpy.ops.conecut.clear()
    left = describe_file()
    assert left["collections"] == {}
    state = left["objects"]["Pebble"]
    assert (list(state["groups"]), list(state["uv_maps"])) == (["Logo", "Front"], ["Painted"])
    assert state["seams"] == [7]
    assert not (state["attributes"] or state["empties"] or state["modifiers"])


def test_the_cone_file_is_read_by_python_and_by_the_operator(pebble):
    index = read_cones(RELEASE / "cones.txt", len(pebble.data.vertices))
    assert {vertex: index[vertex] for vertex in np.flatnonzero(index)} == CONES
    bpy.ops.conecut.clear()
    bpy.ops.conecut.import_cones(filepath=str(RELEASE / "cones.txt"))
    assert scenes.cones_of(pebble) == CONES


def test_the_blend_names_no_folder_of_the_machine_that_wrote_it():
    with zstandard.open(RELEASE / "scene.blend") as file:
        data = file.read()
    assert b"Pebble" in data
    assert re.findall(rb"(?:/|[A-Z]:\\)(?:home|root|tmp|work|Users)\b[ -~]*", data) == []
