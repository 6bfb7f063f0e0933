"""Brings an OBJ's material libraries along to the folder of its copy."""

import time
from collections.abc import Iterator
from pathlib import Path

from ....core.system.files import patiently
from ..companions import find_companion
from ..text import quoted, words_of
from .reader import ObjText

# Meshes that share a library copy it at the same time. Writing one takes far less than a second.
_PAUSES_FOR_A_WRITER = [0.05] * 20


def copy_material_libraries(source: ObjText, folder: Path) -> list[str]:
    """No file is overwritten, as it may be the user's. Returns notes for the user."""
    notes, home = [], source.path.parent
    for name in dict.fromkeys(_library_names(source)):
        library = find_companion(home, name)
        if not library or library.suffix.lower() != ".mtl":
            notes.append(f"The material library {quoted(name)} is not in the mesh's folder.")
            continue
        copy, content = folder / library.relative_to(home), library.read_bytes()
        copy.parent.mkdir(parents=True, exist_ok=True)
        try:
            with patiently(copy.open, "xb") as file:
                file.write(content)
        except FileExistsError:
            if not _comes_to_hold(copy, content):
                notes.append(f"Another {quoted(name)} is in the output folder, and was kept.")
    return notes


def library_statements(source: ObjText) -> list[str]:
    return [text for _, text in source.statements() if words_of(text)[:1] == ["mtllib"]]


def _comes_to_hold(path: Path, content: bytes) -> bool:
    """A file that holds only the start of `content` may still be being written."""
    for pause in _PAUSES_FOR_A_WRITER:
        found = patiently(path.read_bytes)
        if found == content or not content.startswith(found):
            return found == content
        time.sleep(pause)
    return False


def _library_names(source: ObjText) -> Iterator[str]:
    for _, statement in source.statements():
        if "mtllib" in statement and (words := words_of(statement))[:1] == ["mtllib"]:
            # Spaces part the names by the standard, but most exporters write one name with spaces.
            whole = statement.partition("mtllib")[2].partition(" #")[0].strip().strip('"')
            is_list = len(words) > 2 and all(word.lower().endswith(".mtl") for word in words[1:])
            yield from words[1:] if is_list else [whole]
