"""Brings an OBJ's material libraries along to the folder of its copy."""

from collections.abc import Iterator
from pathlib import Path

from .companions import find_companion
from .obj import ObjText
from .text import quoted, words_of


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
            with copy.open("xb") as file:
                file.write(content)
        except FileExistsError:
            if copy.read_bytes() != content:
                notes.append(f"Another {quoted(name)} is in the output folder, and was kept.")
    return notes


def _library_names(source: ObjText) -> Iterator[str]:
    for _, statement in source.statements():
        if "mtllib" in statement and (words := words_of(statement))[:1] == ["mtllib"]:
            # Spaces part the names by the standard, but most exporters write one name with spaces.
            whole = statement.partition("mtllib")[2].partition(" #")[0].strip().strip('"')
            is_list = len(words) > 2 and all(word.lower().endswith(".mtl") for word in words[1:])
            yield from words[1:] if is_list else [whole]
