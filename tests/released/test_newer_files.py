"""A file that holds an exploration opens in each release, which leaves the exploration whole."""

import json
import subprocess
import sys

import bpy
import pytest

from conecut.tests import scenes
from conecut.tests.released.record import unpack

RELEASES = {"1.0": "6987c3d", "1.1": "282b43d"}
IN_THE_RELEASE = """
import json, os, sys
import bpy, addon_utils
sys.path.insert(0, sys.argv[1])
addon_utils.enable("conecut", default_set=True)
assert "explore" not in dir(bpy.ops.conecut)
bpy.ops.wm.open_mainfile(filepath=sys.argv[2])
summary = bpy.context.object.data.conecut
seen = [summary.cones, summary.distortion]
bpy.ops.conecut.unwrap()
bpy.ops.conecut.update()
seen.append(summary.distortion)
bpy.ops.conecut.compute(eps=0.5)
bpy.ops.wm.save_mainfile()
print("seen", json.dumps(seen), flush=True)
os._exit(0)
"""


@pytest.mark.parametrize("version", RELEASES)
def test_a_release_works_on_explored_cones(blob, version, tmp_path):
    try:
        unpack(RELEASES[version], tmp_path)
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("needs the project's history")
    # As the panel does it, and left below the explored range.
    bpy.ops.conecut.explore(eps=0.21, symmetry="AUTO")
    bpy.ops.conecut.retarget(eps=0.1)
    cones = scenes.cones_of(blob)
    distortion = blob.data.conecut.distortion
    path = str(tmp_path / "explored.blend")
    bpy.ops.wm.save_as_mainfile(filepath=path)

    ended = subprocess.run(
        [sys.executable, "-B", "-c", IN_THE_RELEASE, tmp_path, path], capture_output=True, text=True
    )
    assert "seen " in ended.stdout, ended.stdout + ended.stderr
    seen = json.loads(ended.stdout.rpartition("seen ")[2].splitlines()[0])
    assert seen == pytest.approx([len(cones), distortion, distortion], rel=1e-3)

    bpy.ops.wm.open_mainfile(filepath=path)
    assert scenes.cones_of(bpy.context.object) != cones
    bpy.ops.conecut.retarget(eps=0.1)
    assert scenes.cones_of(bpy.context.object) == cones
