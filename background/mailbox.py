"""Messages between Blender and its child, as files in a private folder.

A pipe would make Blender wait for a large message, and the child wait for a busy Blender. Windows
may refuse a file that the other side has just renamed or deleted, so nothing here is renamed and
no name is used twice: an empty second file says that a message is whole.
"""

import contextlib
import pickle
import shutil
from pathlib import Path
from typing import Any

from ..core.system.files import patiently

# Single bytes on the child's standard input.
LOAD, RUN, STOP = b"l", b"r", b"s"


class Mailbox:
    """One side's view of the folder. Blender posts jobs, and the child posts the rest."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.jobs = Channel(folder / "job")
        self.progress = Channel(folder / "progress")
        self.outcomes = Channel(folder / "outcome")

    def remove(self) -> None:
        with contextlib.suppress(OSError):
            patiently(shutil.rmtree, self.folder)


class Channel:
    """Messages in order. One process only posts, and the other only collects."""

    def __init__(self, stem: Path) -> None:
        self._stem = stem
        self._number = 0

    def post(self, message: Any) -> None:
        with self._path("data").open("wb") as file:
            pickle.dump(message, file, pickle.HIGHEST_PROTOCOL)
        self._path("whole").touch()
        self._number += 1

    def collect(self) -> Any:
        """The next message, or None if there is none yet."""
        if not patiently(self._path("whole").exists):
            return None
        with patiently(self._path("data").open, "rb") as file:
            message = pickle.load(file)
        for kind in ("data", "whole"):
            with contextlib.suppress(OSError):  # a file that is held goes with the folder
                self._path(kind).unlink()
        self._number += 1
        return message

    def _path(self, kind: str) -> Path:
        return self._stem.with_suffix(f".{self._number}.{kind}")
