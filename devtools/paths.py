"""Where the checkout is, where downloads are kept, and how to import the checkout."""

import contextlib
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def cache_folder() -> Path:
    """Environments and wheels live outside the checkout, so that several checkouts share them."""
    if chosen := os.environ.get("CONECUT_CACHE"):
        return Path(chosen).resolve()
    base = os.environ.get("LOCALAPPDATA") or os.environ.get("XDG_CACHE_HOME")
    return Path(base or Path.home() / ".cache") / "conecut"


@contextlib.contextmanager
def exclusively(name: str) -> Iterator[None]:
    """Commands that run side by side, as in CI, take turns at one entry of the cache."""
    cache_folder().mkdir(parents=True, exist_ok=True)
    with (cache_folder() / f".{name}.turn").open("w") as file:
        if sys.platform != "win32":
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX)
        yield


@contextlib.contextmanager
def importable_checkout() -> Iterator[Path]:
    """A folder that holds the checkout under the name `conecut`, whatever its own name is."""
    if ROOT.name == "conecut" and list(ROOT.parent.glob("[!.]*")) == [ROOT]:
        yield ROOT.parent  # no link is needed, and Wine can make none
        return
    with tempfile.TemporaryDirectory(prefix="conecut-path-") as folder:
        link = Path(folder) / "conecut"
        if sys.platform == "win32":
            # A junction, unlike a symbolic link, needs no administrator.
            command = ["cmd", "/c", "mklink", "/J", str(link), str(ROOT)]
            subprocess.run(command, check=True, capture_output=True)
        else:
            link.symlink_to(ROOT)
        yield Path(folder)


def python_path_with(folder: Path) -> str:
    """The value of PYTHONPATH with `folder` in front."""
    return os.pathsep.join(filter(None, [str(folder), os.environ.get("PYTHONPATH")]))
