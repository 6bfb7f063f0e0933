"""Finds a mesh's material libraries and their images, and copies them beside a result."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from ....core.system.text import decode, encode, split_lines
from ..companions import find_companion, place_companion
from ..text import quoted, words_of
from .maps import read_map

# A library may name any file of its folder. Only these are copied.
_IMAGE_SUFFIXES = re.compile(
    r"\.(png|jpe?g|jfif|jp2|tga|bmp|tiff?|exr|hdr|webp|avif|dds|psd|gif|ktx2?|p[bgnp]m|rgba?|sgi)",
    re.IGNORECASE,
)
# The statements that hold numbers.
_VALUES = re.compile(r"K[adse]|N[si]|T[rf]|d|P[rmsc]|Pcr|anisor?")
_LISTED_NAME = re.compile(r'"?([^\s"].*?\.mtl)"?(?:\s|$)', re.IGNORECASE)


@dataclass(frozen=True)
class Library:
    """`name` is its path below `home`, the mesh's folder."""

    home: Path
    name: PurePosixPath
    lines: list[str]
    newline: str = "\n"

    def find_image(self, name: str) -> Path | None:
        # Some exporters write underscores for spaces, which Blender undoes too.
        for spelling in (*_spellings(name), name.replace("_", " ")):
            path = find_companion(self.home, spelling, self.name.parent)
            if path and _IMAGE_SUFFIXES.fullmatch(path.suffix):
                return path
        return None


@dataclass(frozen=True)
class Libraries:
    """found: the libraries by their paths.

    named: for the argument of each `mtllib`, the paths in `found` or the names of missing ones.
        Under "" is the library that goes by the mesh's own name, if no statement leads to it.
    """

    found: dict[str, Library]
    named: dict[str, list[str]]
    notes: list[str]

    @property
    def has_textures(self) -> bool:
        return any(read_map(line) for library in self.found.values() for line in library.lines)


def find_libraries(mesh: Path, arguments: list[str], uses_materials: bool) -> Libraries:
    """`arguments` are those of the OBJ's `mtllib` statements."""
    found: dict[str, Library] = {}
    named: dict[str, list[str]] = {}
    notes = []
    for argument in filter(None, arguments):
        named[argument] = []
        for name in _names_in(argument):
            if library := _read_library(mesh.parent, name):
                name = str(library.name)
                found[name] = library
            else:
                notes.append(f"The material library {quoted(name)} is not in the mesh's folder.")
            named[argument].append(name)

    # Blender also reads the library of the mesh's own name, which stands in for renamed ones.
    own = _read_library(mesh.parent, f"{mesh.stem}.mtl") if uses_materials else None
    if own and str(own.name) not in found:
        found[str(own.name)] = own
        named = {key: [name for name in names if name in found] for key, names in named.items()}
        named[""] = [str(own.name)]
        notes += [f"{quoted(str(own.name))} was taken instead."] if notes else []
    return Libraries(found, named, notes)


def copy_libraries(libraries: Libraries, folder: Path) -> tuple[dict[str, list[str]], list[str]]:
    """`Libraries.named` as a result in `folder` must name them, and notes for the user."""
    notes = list(libraries.notes)
    copies = {}
    for name, library in libraries.found.items():
        lines, image_notes = with_images_copied(library, folder)
        path, own_notes = place_companion(folder / name, encode(library.newline.join(lines)))
        copies[name] = path.relative_to(folder).as_posix()
        notes += image_notes + own_notes
    named = libraries.named.items()
    return {key: [copies.get(name, name) for name in names] for key, names in named}, notes


def with_images_copied(library: Library, folder: Path) -> tuple[list[str], list[str]]:
    """Copy the images below `folder`. Returns the lines for the library's copy there, and notes."""
    lines, notes = [], []
    for line in library.lines:
        if texture := read_map(line):
            if image := library.find_image(texture.name):
                wanted = folder / image.relative_to(library.home)
                copy, copy_notes = place_companion(wanted, image.read_bytes())
                way = Path(os.path.relpath(copy, folder / library.name.parent)).as_posix()
                if way != texture.name or not line.endswith(way):
                    line = texture.naming(way)
                notes += copy_notes
            else:
                notes.append(f"The texture {quoted(texture.name)} is not in the mesh's folder.")
        lines.append(line)
    return lines, notes


def material_blocks(lines: list[str]) -> list[tuple[str, list[str]]]:
    """Each material's name and lines."""
    blocks: list[tuple[str, list[str]]] = []
    for line in lines:
        if line.split()[:1] == ["newmtl"]:
            blocks.append((line.partition("newmtl")[2].strip(), []))
        if blocks:
            blocks[-1][1].append(line)
    return blocks


def _spellings(name: str) -> Iterator[str]:
    """A `#` may be part of a name, or begin a comment."""
    ends = [len(name), *(mark.start() for mark in re.finditer("#", name))]
    return (name[:end].strip().strip("\"'") for end in ends)


def _names_in(argument: str) -> list[str]:
    """Spaces part the names by the standard, but most exporters write one name with spaces."""
    listed = _LISTED_NAME.findall(argument.partition(" # ")[0])
    return listed if len(listed) > 1 else [argument]


def _read_library(home: Path, name: str) -> Library | None:
    for spelling in (*_spellings(name), f"{name}.mtl"):
        path = find_companion(home, spelling)
        try:
            text = decode(path.read_bytes()) if path else ""
        except OSError:
            continue
        if path and (path.suffix.lower() == ".mtl" or re.search(r"(?m)^[ \t]*newmtl\s", text)):
            relative = PurePosixPath(path.relative_to(home).as_posix())
            lines = [_plain_numbers(line) for line in split_lines(text)]
            return Library(home, relative, lines, "\r\n" if "\r\n" in text else "\n")
    return None


def _plain_numbers(line: str) -> str:
    """Other programs would misread decimal commas without a word."""
    words = words_of(line)
    if words and _VALUES.fullmatch(words[0]) and ("," in line or not line.isascii()):
        return " ".join(word.strip(",").replace(",", ".") for word in words)
    return line
