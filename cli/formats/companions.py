"""Finds the files that a mesh file names: buffers, images and material libraries."""

import os
from pathlib import Path, PurePosixPath


def find_companion(folder: Path, name: str) -> Path | None:
    """The file below `folder` that `name` means.

    Nothing outside it is ever read: a downloaded model could otherwise have any file of the user
    copied into the results.
    """
    written = PurePosixPath(name.strip().replace("\\", "/"))
    # Exporters leave paths of their own machine, with the file itself beside the mesh.
    for candidate in (os.path.normpath(str(written).lstrip("/")), written.name):
        path = folder / candidate
        # Even to look at another drive or a network share is too much.
        if Path(candidate).anchor or ".." in Path(candidate).parts:
            continue
        try:
            if path.resolve().is_relative_to(folder.resolve()) and path.is_file():
                return path
        except (OSError, ValueError, RuntimeError):  # too long, not a name, or a loop of links
            continue
    return None
