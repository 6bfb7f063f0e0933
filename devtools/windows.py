"""The Windows zip, installed into Windows' Blender under Wine, and the tests run on it there."""

import contextlib
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from . import extension
from .environments import bare_python
from .paths import ROOT
from .wine import run_in_wine, windows_python

TESTS = ("tests/core", "tests/background", "tests/scene", "tests/operators")
# What the tests need besides the add-on itself.
_UNSHIPPED = ("cli", "devtools", "tests", "pyproject.toml")


def demo(arguments: Sequence[str | Path]) -> None:
    with _scratch_folder() as scratch:
        _install_and_demonstrate(scratch, arguments)


def test(arguments: Sequence[str]) -> None:
    """The tests are copied into the installed add-on, so its files and its wheels are what runs."""
    with _scratch_folder() as scratch:
        extensions = _install_and_demonstrate(scratch, [])
        add_on = extensions / "user_default" / "conecut"
        for name in _UNSHIPPED:
            copy = shutil.copytree if (ROOT / name).is_dir() else shutil.copy
            copy(ROOT / name, add_on / name)
        # A Blender of their own, as resetting the first would remove the wheels.
        (scratch / "tests").mkdir()
        default_tests = f"--override-ini=testpaths={' '.join(TESTS)}"
        run_in_wine(
            [windows_python(), "-m", "pytest", default_tests, *arguments],
            cwd=add_on,
            BLENDER_USER_RESOURCES=scratch / "tests",
            PYTHONPATH=next(extensions.glob(".local/lib/python*/site-packages")),
        )


@contextlib.contextmanager
def _scratch_folder() -> Iterator[Path]:
    # Named as many a user's own folder is: with a space, and letters outside ASCII.
    with tempfile.TemporaryDirectory(prefix="conecut Zoë 李 ") as name:
        yield Path(name)


def _install_and_demonstrate(scratch: Path, arguments: Sequence[str | Path]) -> Path:
    """The folder of Blender's extensions, with the zip installed and tried."""
    python = windows_python()
    (archive,) = extension.build(bare_python(), ["windows-x64"], scratch)
    (scratch / "blender").mkdir()
    run_in_wine(
        [python, "-m", "devtools.demo", archive, *arguments],
        cwd=ROOT,
        BLENDER_USER_RESOURCES=scratch / "blender",
    )
    return scratch / "blender" / "extensions"
