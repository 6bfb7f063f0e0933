"""Reads STL files, text or binary. The content decides which, as both may begin with "solid"."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...core.numerics.arrays import Array
from .mesh import FormatError, MeshFile, mesh_of_corners
from .text import Numbers, decode, rows_of, split_lines

_TITLE_SIZE, _HEADER_SIZE = 80, 84
_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])
# Bytes that are looked at to tell text from binary.
_SAMPLE_SIZE = 8192
_TEXT_FACET = re.compile(r"\bloop\s+vertex\s", re.IGNORECASE)


def read_stl(path: Path, data: bytes) -> MeshFile:
    announced = int.from_bytes(data[_TITLE_SIZE:_HEADER_SIZE], "little")
    fits = len(data) == _HEADER_SIZE + announced * _FACET.itemsize
    sample = decode(data[:_SAMPLE_SIZE])
    # The count of a binary file holds a zero byte, unless it is beyond what can be worked on.
    if not fits and (_TEXT_FACET.search(sample) or b"\0" not in data[:_SAMPLE_SIZE]):
        positions, sizes, notes = _read_text(decode(data))
    else:
        positions, sizes, notes = _read_binary(data, announced)
    mesh = mesh_of_corners(*_share_vertices(positions), sizes)
    return replace(mesh, notes=(*mesh.notes, *notes))


def _read_binary(data: bytes, announced: int) -> tuple[Array, Array, list[str]]:
    if len(data) < _HEADER_SIZE:
        raise FormatError("it is cut short within its header")
    room = (len(data) - _HEADER_SIZE) // _FACET.itemsize
    if announced > room:
        raise FormatError(
            f"it is cut short: it announces {announced:,} triangles and holds {room:,}"
        )
    # Programs that write as they go may never fill in the count.
    count = announced or room
    positions = np.frombuffer(data, _FACET, count, _HEADER_SIZE)["corners"].reshape(-1, 3)
    rest = data[_HEADER_SIZE + count * _FACET.itemsize :].strip(b"\0\x1a \r\n")
    notes = [f"The data after the {count:,} triangles that the file announces was not read."]
    return positions.astype(float), np.full(count, 3), notes if len(rest) > _TITLE_SIZE else []


def _read_text(text: str) -> tuple[Array, Array, list[str]]:
    coordinates, ends, is_closed = Numbers(), [0], False
    for line, words in rows_of(split_lines(text.lower())):
        if words[0] in ("solid", "endsolid", "end"):
            is_closed = words[0] != "solid"
            continue  # the rest is a name, which may hold any keyword
        for at, word in enumerate(words):
            if word == "vertex":
                coordinates.add_point(line, words[at + 1 :])
            elif word in ("endloop", "endfacet") and len(coordinates.lines) > ends[-1]:
                ends.append(len(coordinates.lines))
    if len(coordinates.lines) > ends[-1]:
        raise FormatError(f"it is cut short within the facet on line {coordinates.lines[-1]}")
    notes = [] if is_closed else ['The file has no "endsolid", so it may be cut short.']
    return coordinates.points(), np.diff(ends), notes


def _share_vertices(positions: Array) -> tuple[Array, Array]:
    """STL has no vertex numbers. Equal points become one, in order of first use, as in Blender."""
    _, first, same = np.unique(positions + 0.0, axis=0, return_index=True, return_inverse=True)
    return positions[np.sort(first)], np.argsort(np.argsort(first))[same.ravel()]
