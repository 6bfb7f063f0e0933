"""The .blend and the cone file that each release wrote open whole, and can be worked on."""

import json
import re
from pathlib import Path
from types import SimpleNamespace

import bpy
import numpy as np
import pytest
import zstandard

from conecut.core.conefile import read_cones
from conecut.tests import scenes
from conecut.tests.released.contents import describe_file


@pytest.fixture(params=["1.0", "1.1"])
def release(request):
    folder = Path(__file__).parent / request.param
    saved = json.loads((folder / "scene.json").read_text())
    summary = saved["objects"]["Pebble"]["summary"]
    cones = {cone["vertex"]: cone["index"] for cone in summary["cone_list"]}
    return SimpleNamespace(folder=folder, saved=saved, summary=summary, cones=cones)


@pytest.fixture
def pebble(blender, release):
    bpy.ops.wm.open_mainfile(filepath=str(release.folder / "scene.blend"))
    return bpy.data.objects["Pebble"]


def without_additions(now, then):
    if isinstance(then, dict):
        return {name: without_additions(now[name], then[name]) for name in then if name in now}
    if isinstance(then, list) and len(now) == len(then):
        return [without_additions(*pair) for pair in zip(now, then, strict=True)]
    return now


def test_everything_stored_is_read_back(pebble, release):
    assert without_additions(describe_file(), release.saved) == release.saved


def test_the_cones_are_not_stale_and_measure_as_they_did(pebble, release):
    bpy.ops.conecut.unwrap()  # refuses stale cones
    assert pebble.data.uv_layers.keys() == ["Painted", "ConeCut"]
    assert pebble.data.conecut.uv.seamless
    bpy.ops.conecut.update()
    assert scenes.cones_of(pebble) == release.cones
    assert pebble.data.conecut.distortion == pytest.approx(release.summary["distortion"], rel=1e-3)


def test_the_cones_become_the_poles_of_a_quad_mesh(pebble, release):
    bpy.ops.conecut.remesh(faces=1500)
    edges = np.bincount(np.ravel([edge.vertices for edge in bpy.context.object.data.edges]))
    assert sorted(4 - edges[edges != 4]) == sorted(release.cones.values())


def test_a_pin_still_holds(pebble, release):
    (pinned,) = (cone["vertex"] for cone in release.summary["cone_list"] if cone["pinned"])
    bpy.ops.conecut.refine(eps=0.4, bound_max=2)
    assert scenes.cones_of(pebble)[pinned] == release.cones[pinned]
    assert [cone.vertex for cone in pebble.data.conecut.cone_list if cone.pinned] == [pinned]


def test_clear_tells_what_the_release_made_from_what_the_user_made(pebble):
    bpy.ops.conecut.clear()
    left = describe_file()
    assert left["collections"] == {}
    state = left["objects"]["Pebble"]
    assert (list(state["groups"]), list(state["uv_maps"])) == (["Logo", "Front"], ["Painted"])
    assert state["seams"] == [7]
    assert not (state["attributes"] or state["empties"] or state["modifiers"])


def test_the_cone_file_is_read_by_python_and_by_the_operator(pebble, release):
    index = read_cones(release.folder / "cones.txt", len(pebble.data.vertices))
    assert {vertex: index[vertex] for vertex in np.flatnonzero(index)} == release.cones
    bpy.ops.conecut.clear()
    bpy.ops.conecut.import_cones(filepath=str(release.folder / "cones.txt"))
    assert scenes.cones_of(pebble) == release.cones


def test_the_blend_names_no_folder_of_the_machine_that_wrote_it(release):
    with zstandard.open(release.folder / "scene.blend") as file:
        data = file.read()
    assert b"Pebble" in data
    assert re.findall(rb"(?:/|[A-Z]:\\)(?:home|root|tmp|work|Users)\b[ -~]*", data) == []
