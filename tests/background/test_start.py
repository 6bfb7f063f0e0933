"""What the child process finds when it starts."""

import json
import os
import subprocess
import sys

from conecut.devtools import extension

# Loads the add-on as Blender does: under another name, and with its folder not on the path.
START_A_CHILD = """
import importlib, subprocess, sys, types
repository = sys.modules["bl_ext"] = types.ModuleType("bl_ext")
repository.__path__ = [sys.argv[1]]
processes = importlib.import_module("bl_ext.conecut.core.system.processes")
sys.path.insert(0, sys.argv[2])
child = processes.ChildProcess("probe", output=subprocess.PIPE, errors=None)
print(child.process.communicate()[0].decode())
"""
PROBE = """
import json, random
from .core.system import threads
def main():
    blas_threads = [read() for read, _ in threads._controls()]
    print(json.dumps({"random": hasattr(random, "shuffle"), "threads": max(blas_threads)}))
"""


def test_other_add_ons_hide_nothing_and_blas_starts_with_one_thread(tmp_path):
    extensions, legacy_add_ons = tmp_path / "extensions", tmp_path / "addons"
    for impostor in (extensions / "random", extensions / "scipy", legacy_add_ons / "random"):
        impostor.mkdir(parents=True)
        (impostor / "__init__.py").touch()
    (extensions / "conecut").mkdir()
    extension.stage_source(extensions / "conecut", [], [])
    (extensions / "conecut" / "probe.py").write_text(PROBE)
    output = subprocess.check_output(
        [sys.executable, "-c", START_A_CHILD, extensions, legacy_add_ons],
        env=os.environ | {"OPENBLAS_NUM_THREADS": "2"},
    )
    assert json.loads(output) == {"random": True, "threads": 1}
