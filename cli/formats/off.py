"""Reads OFF files, also those with colours, normals or UVs after the coordinates."""

import re
from itertools import islice
from pathlib import Path

from .mesh import FormatError, MeshFile, first_stray_corner, mesh_of_corners
from .text import Numbers, Row, count_in, counted_words, decode, rows_of, split_lines

# ModelNet's files have no space between the keyword and the first count.
_KEYWORD = re.compile(r"(?:ST)?C?N?(?P<dimension>4?n?)OFF(?P<count>\d*)", re.IGNORECASE)


def read_off(path: Path, data: bytes) -> MeshFile:
    lines = split_lines(decode(data))
    line, counts = _find_counts(lines)
    vertex_count, face_count = (count_in(word, line) for word in counts[:2])
    rows = rows_of(lines[line:], line + 1)
    coordinates, corners = Numbers(), Numbers()
    for line, words in islice(rows, vertex_count):
        coordinates.add_point(line, words)
    for line, words in islice(rows, face_count):
        corners.add(line, counted_words(words, line))
    if len(coordinates.lines) < vertex_count or len(corners.lines) < face_count:
        raise FormatError(
            f"it is cut short: it announces {vertex_count:,} vertices and {face_count:,} faces, "
            f"and holds {len(coordinates.lines):,} and {len(corners.lines):,}"
        )
    points, vertices = coordinates.points(), corners.integers()
    if stray := first_stray_corner(vertices, corners.sizes, vertex_count):
        face, corner = stray
        raise FormatError(
            f"line {corners.lines[face]} uses vertex {vertices[corner]}, "
            f"but the file has {vertex_count:,} vertices, counted from 0"
        )
    return mesh_of_corners(points, vertices, corners.sizes)


def _find_counts(lines: list[str]) -> Row:
    """The first line of numbers. The keyword before it is optional, and titles are passed over."""
    for line, words in rows_of(lines):
        if keyword := _KEYWORD.fullmatch(words[0]):
            if keyword["dimension"] or words[1:2] == ["BINARY"]:
                raise FormatError("only text in three dimensions can be read")
            words = [keyword["count"], *words[1:]] if keyword["count"] else words[1:]
        if len(words) >= 2 and words[0].isdigit():
            return line, words
    raise FormatError("no line gives the numbers of vertices and faces")
