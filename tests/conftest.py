"""Makes the checkout importable as `conecut`, here and in child processes."""

import contextlib
import os
import runpy
import sys
from pathlib import Path

paths = runpy.run_path(str(Path(__file__).parent.parent / "devtools" / "paths.py"))
session = contextlib.ExitStack()
folder = session.enter_context(paths["importable_checkout"]())
sys.path.insert(0, str(folder))
os.environ["PYTHONPATH"] = paths["python_path_with"](folder)


def pytest_unconfigure():
    session.close()
