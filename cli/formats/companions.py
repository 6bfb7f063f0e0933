"""Finds the files that a mesh file names, such as images, and copies them beside a result."""

import hashlib
import os
import time
import unicodedata
from pathlib import Path, PurePosixPath

from ...core.system.files import patiently
from ...core.system.text import printable
from .text import quoted

# Meshes that share a file copy it at the same time. Writing one takes far less than a second.
_PAUSES_FOR_A_WRITER = [0.05] * 20


def find_companion(folder: Path, name: str, start: PurePosixPath | None = None) -> Path | None:
    """The file below `folder` that `name` means, as seen from its subfolder `start`.

    Nothing outside it is ever read: a downloaded model could otherwise have any file of the user
    copied into the results.
    """
    parts = PurePosixPath(name.strip().replace("\\", "/").lstrip("/")).parts
    # Exporters leave paths of their own machine, with the path's end below the mesh's folder.
    for ending in (PurePosixPath(*parts[first:]) for first in range(len(parts))):
        for base in (start, "") if start else ("",):
            if path := _file_below(folder, Path(os.path.normpath(base / ending))):
                return path
    return None


def _file_below(folder: Path, relative: Path) -> Path | None:
    # Even to look at another drive or a network share is too much.
    if any(part == ".." or Path(part).anchor for part in relative.parts):
        return None
    try:
        path = folder
        for part in relative.parts:
            path = path / part if (path / part).exists() else _spelled_otherwise(path, part)
            if not path.resolve().is_relative_to(folder.resolve()):
                return None
        return path if path.is_file() else None
    except (OSError, ValueError, RuntimeError):  # too long, not a name, or a loop of links
        return None


def _spelled_otherwise(folder: Path, name: str) -> Path:
    """Windows ignores case and has code pages, and macOS takes accents apart."""

    def plain(text: str) -> str:
        return unicodedata.normalize("NFC", printable(text)).casefold()

    wanted = plain(name)
    return min(
        (one for one in folder.iterdir() if plain(one.name) == wanted), default=folder / name
    )


def place_companion(path: Path, content: bytes) -> tuple[Path, list[str]]:
    """Where `content` now lies, and notes. No file is overwritten, as it may be the user's."""
    if _create(path, content):
        return path, []
    other = path.with_stem(f"{path.stem}.{hashlib.sha256(content).hexdigest()[:8]}")
    if not _create(other, content):
        return other, [f"Another {quoted(other.name)} is in the output folder, and was kept."]
    note = f"Another {quoted(path.name)} is in the output folder, and was kept"
    return other, [f"{note}: the result uses {quoted(other.name)}."]


def _create(path: Path, content: bytes) -> bool:
    """Whether the file holds `content` afterwards."""
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with patiently(path.open, "xb") as file:
            file.write(content)
    except FileExistsError:
        return _comes_to_hold(path, content)
    return True


def _comes_to_hold(path: Path, content: bytes) -> bool:
    """A file that holds only the start of `content` may still be being written."""
    for pause in _PAUSES_FOR_A_WRITER:
        found = patiently(path.read_bytes)
        if found == content or not content.startswith(found):
            return found == content
        time.sleep(pause)
    return False
