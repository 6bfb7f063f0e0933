"""Drives a real Blender window under Xvfb. Set CONECUT_SCREENSHOTS to keep the pictures."""

import importlib.util
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

SYSTEM_PATH = "/usr/bin:/bin"  # Debian's Blender looks here for its Python
WIDTH, HEIGHT = 1100, 900
# The add-on's libraries, without this environment's bpy.
LIBRARIES = ("scipy", "highspy")


@pytest.fixture
def play(tmp_path):
    missing = [name for name in ("blender", "xvfb-run") if not shutil.which(name, path=SYSTEM_PATH)]
    if missing:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {' and '.join(missing)}")
    libraries = tmp_path / "libraries"
    libraries.mkdir()
    for name in LIBRARIES:
        package = Path(importlib.util.find_spec(name).origin).parent
        for folder in package.parent.glob(f"{name}*"):
            (libraries / folder.name).symlink_to(folder)
    environment = os.environ | {
        "PATH": SYSTEM_PATH,
        "PYTHONPATH": os.pathsep.join([os.environ["PYTHONPATH"], str(libraries)]),
        "LIBGL_ALWAYS_SOFTWARE": "1",
        "BLENDER_USER_RESOURCES": str(tmp_path),
        "CONECUT_SCREENSHOTS": os.environ.get("CONECUT_SCREENSHOTS", str(tmp_path)),
    }

    def run(scenario):
        command = [
            *("xvfb-run", "--auto-servernum", f"--server-args=-screen 0 {WIDTH}x{HEIGHT}x24"),
            *("blender", "--factory-startup", "--python-use-system-env", "--enable-event-simulate"),
            *("--window-geometry", "0", "0", str(WIDTH), str(HEIGHT), "--python-exit-code", "1"),
            *("--python", Path(__file__).with_name("driver.py"), "--", scenario),
        ]
        # timeout(1) ends Xvfb and Blender as well, which Python's own time-out would not.
        ended = subprocess.run(
            ["timeout", "600", *command], env=environment, capture_output=True, text=True
        )
        output = ended.stdout + ended.stderr
        # Blender prints an error in a panel or an overlay, and carries on.
        if "Traceback" in output or f"{scenario} passed" not in output or ended.returncode:
            pytest.fail(f"Blender ended with {ended.returncode}:\n{output}", pytrace=False)
        return output

    return run


@pytest.mark.parametrize(
    "scenario",
    [
        "compute_then_escape",
        "drag_the_target",
        "every_state_of_the_panel",
        "retopology_by_clicks",
        "face_by_clicks",
        "bake_by_clicks",
        "parts_from_edit_and_sculpt_mode",
        "import_through_the_file_browser",
    ],
)
def test_scenario(play, scenario):
    play(scenario)


def test_a_run_can_be_interrupted_in_every_way(play):
    output = play("interruptions")
    assert not Path(re.search("child at exit: (.+)", output)[1]).exists()
