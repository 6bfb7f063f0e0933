"""Messages between Blender and its child, as files in a private folder.

Blender may not leave a thread waiting on a pipe, and on Windows it cannot poll one. A file is
written whole and then renamed, so looking for a message never blocks.
"""

import pickle
from pathlib import Path
from typing import Any

JOB, PROGRESS, OUTCOME, LOG = "job", "progress", "outcome", "log"
# Lines on the child's standard input.
RUN, STOP = b"run\n", b"stop\n"


def post(folder: Path, name: str, message: Any) -> None:
    draft = folder / f"{name}.draft"
    with draft.open("wb") as file:
        pickle.dump(message, file, pickle.HIGHEST_PROTOCOL)
    draft.replace(folder / name)


def collect(folder: Path, name: str) -> Any:
    """Take the message out of the folder. None if there is none."""
    taken = folder / f"{name}.taken"
    try:
        (folder / name).replace(taken)
    except (FileNotFoundError, PermissionError):  # Windows, while the other side renames it
        return None
    with taken.open("rb") as file:
        message = pickle.load(file)
    taken.unlink()
    return message
