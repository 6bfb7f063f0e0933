"""Makes the checkout importable as `conecut`, here and in child processes, and resets Blender."""

import atexit
import contextlib
import os
import runpy
import sys
from pathlib import Path

import pytest

paths = runpy.run_path(str(Path(__file__).parent.parent / "devtools" / "paths.py"))
session = contextlib.ExitStack()
folder = session.enter_context(paths["importable_checkout"]())
sys.path.insert(0, str(folder))
os.environ["PYTHONPATH"] = paths["python_path_with"](folder)


statuses = []


def pytest_sessionfinish(exitstatus):
    statuses.append(int(exitstatus))


@atexit.register
def leave_before_bpy_shuts_down():
    """bpy 4.2 crashes and 4.5 hangs at exit, depending on which tests have run."""
    if "bpy" in sys.modules and statuses:
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(statuses[-1])


def pytest_unconfigure():
    session.close()


@pytest.fixture
def blender():
    """An empty file in the real Blender, with the add-on enabled."""
    import bpy
    import addon_utils

    def fail(error):
        raise error

    bpy.ops.wm.read_factory_settings(use_empty=True)
    addon_utils.enable("conecut", default_set=True, handle_error=fail)
    yield
    # A class or timer left registered makes bpy crash or hang at exit.
    addon_utils.disable("conecut", default_set=True, handle_error=fail)


@pytest.fixture
def blob(blender):
    """A closed, lumpy mesh that needs cones of both signs, as the active object."""
    from conecut.tests.scenes import add_blob

    return add_blob()


@pytest.fixture
def ball(blender):
    """A unit UV sphere with rings at z = 0 and ±0.5, as the active object."""
    from conecut.tests.scenes import add

    return add("uv_sphere", segments=24, ring_count=12)


@pytest.fixture
def computed(blob):
    """The blob, with its cones."""
    import bpy

    bpy.ops.conecut.compute()
    return blob


@pytest.fixture
def as_sculpt(monkeypatch):
    """A context in which a mesh of a few thousand vertices takes the way of a sculpt."""
    from conecut.core.cones import dense
    from conecut.core.conformal import yamabe
    from conecut.core.numerics import multigrid

    @contextlib.contextmanager
    def context():
        with monkeypatch.context() as patch:
            patch.setattr(yamabe, "DENSE", 2000)
            patch.setattr(dense, "LEVELS", (1200, 4800))
            patch.setattr(dense, "VERTICES_PER_CONE", 15)
            patch.setattr(multigrid, "COARSEST", 300)
            yield

    return context
