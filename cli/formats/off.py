"""Reads OFF files, also those with colours, normals or UVs after the coordinates."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain, islice, pairwise
from pathlib import Path

import numpy as np

from ...core.numerics.arrays import Array
from ...core.system.limits import check_size
from ...core.system.text import decode, split_lines
from . import contents
from .appearance import Attributes, from_bytes_or_shares
from .mesh import FormatError, MeshFile, first_stray_corner, mesh_of_corners
from .sizes import read_head
from .text import Numbers, Row, count_in, counted_words, rows_of

# ModelNet's files have no space between the keyword and the first count.
_KEYWORD = re.compile(r"(?P<parts>(?:ST|C|N){0,3})(?P<dimension>4N?)?OFF(?P<count>\d*)")


@dataclass(frozen=True)
class _Header:
    """What the keyword promises for each vertex, the counts, and the rest of their last line."""

    has_normals: bool
    has_colors: bool
    has_uvs: bool
    vertex_count: int
    face_count: int
    rest: Row


def read_off(path: Path) -> MeshFile:
    with suppress(FormatError):  # the whole file decides that
        check_size(_read_header(split_lines(decode(read_head(path)))).vertex_count)
    lines = split_lines(decode(path.read_bytes()))
    header = _read_header(lines)
    check_size(header.vertex_count)

    # Nearly all files have a record a line, and many have columns that their keyword does not name.
    # The format itself lets lines break anywhere, so that reading is tried if the lines do not fit.
    line = header.rest[0]
    rows = list(rows_of(lines[line:], line + 1))
    if len(rows) == header.vertex_count + header.face_count:
        with suppress(FormatError):
            return _read_records(header, rows)
    for records in _free_readings(header, [header.rest, *rows]):
        with suppress(FormatError):
            return _read_records(header, records)
    return _read_records(header, rows)


def _read_header(lines: list[str]) -> _Header:
    """The keyword is optional, and titles are passed over."""
    rows = rows_of(lines)
    parts = ""
    for line, words in rows:
        if keyword := _KEYWORD.fullmatch(words[0].upper()):
            if keyword["dimension"] or "nOFF" in words[0] or words[1:2] == ["BINARY"]:
                raise FormatError("only text in three dimensions can be read")
            parts = keyword["parts"]
            words = [keyword["count"], *words[1:]] if keyword["count"] else words[1:]
        if not (words and words[0][0].isdigit() and words[:2][-1][0].isdigit()):
            continue
        # The counts may stand on lines of their own. That of the edges may be missing.
        while len(words) < 3 and (following := next(rows, None)):
            if len(words) == 2 and len(following[1]) > 1:
                break
            line = following[0]
            words = words + following[1]
        if len(words) >= 2:
            vertices, faces = (count_in(word, line) for word in words[:2])
            rest = (line, words[3:])
            return _Header("N" in parts, "C" in parts, "ST" in parts, vertices, faces, rest)
    raise FormatError("no line gives the numbers of vertices and faces")


def _free_readings(header: _Header, rows: list[Row]) -> Iterator[list[Row]]:
    """The ways to cut the words into the announced records that leave none over."""
    words = list(chain.from_iterable(row for _, row in rows))
    lines = [line for line, row in rows for _ in row]
    for color_width in (4, 3) if header.has_colors else (0,):
        width = 3 + 3 * header.has_normals + color_width + 2 * header.has_uvs
        end = width * header.vertex_count
        for has_face_colors in (False, True):
            if starts := _face_starts(words, lines, end, header.face_count, has_face_colors):
                cuts = pairwise([*range(0, end, width), *starts])
                yield [(lines[start], words[start:stop]) for start, stop in cuts]


def _face_starts(
    words: list[str], lines: list[int], at: int, count: int, has_colors: bool
) -> list[int] | None:
    """And the end of the last face, if that is the file's. A colour ends with its line."""
    starts = [at]
    for _ in range(count):
        try:
            at += 1 + count_in(words[at], lines[at])
        except (IndexError, FormatError):
            return None
        while has_colors and at < len(words) and lines[at] == lines[at - 1]:
            at += 1
        starts.append(at)
    return starts if at == len(words) else None


def _read_records(header: _Header, records: Iterable[Row]) -> MeshFile:
    rows = iter(records)
    coordinates, vertex_tails = Numbers(), Numbers()
    for line, words in islice(rows, header.vertex_count):
        coordinates.add_point(line, words)
        vertex_tails.add(line, words[3:])
    corners, face_tails = Numbers(), Numbers()
    for line, words in islice(rows, header.face_count):
        listed = counted_words(words, line)
        corners.add(line, listed)
        face_tails.add(line, words[1 + len(listed) :])
    if len(coordinates.lines) < header.vertex_count or len(corners.lines) < header.face_count:
        raise FormatError(
            f"it is cut short: it announces {header.vertex_count:,} vertices and "
            f"{header.face_count:,} faces, and holds {len(coordinates.lines):,} and "
            f"{len(corners.lines):,}"
        )
    points = coordinates.points()
    vertices = corners.integers()
    if stray := first_stray_corner(vertices, corners.sizes, header.vertex_count):
        face, corner = stray
        raise FormatError(
            f"line {corners.lines[face]} uses vertex {vertices[corner]}, "
            f"but the file has {header.vertex_count:,} vertices, counted from 0"
        )
    mesh = mesh_of_corners(points, vertices, corners.sizes)
    if surplus := next(rows, None):
        note = (
            f"From line {surplus[0]} on, the file holds more than it announces. That was not read."
        )
        mesh = replace(mesh, notes=(*mesh.notes, note))
    attributes, held = _read_tails(header, vertex_tails, face_tails, corners.sizes >= 3)
    return replace(mesh, source=attributes, contents=held)


def _read_tails(
    header: _Header, of_vertices: Numbers, of_faces: Numbers, is_kept: Array
) -> tuple[Attributes, tuple[str, ...]]:
    """What follows the coordinates, which is a normal, a colour and a UV, and a face's corners."""
    table = of_vertices.table()
    uvs = None
    if header.has_uvs and table.shape[1] >= 2:
        table, uvs = table[:, :-2], table[:, -2:]
    # Of columns that the keyword does not name, only normals are ever negative.
    has_normals = header.has_normals or (not header.has_colors and bool((table[:, :3] < 0).any()))
    table = table[:, 3 * has_normals :]
    vertex_colors = from_bytes_or_shares(table) if table.shape[1] in (3, 4) else None

    face_table = of_faces.table()[is_kept]
    face_colors = None
    if face_table.shape[1] in (3, 4):
        face_colors = from_bytes_or_shares(face_table)
        face_colors[np.isnan(face_colors).any(1)] = np.nan
    held = {
        contents.COLORS: vertex_colors is not None or face_colors is not None,
        contents.UVS: uvs is not None,
        contents.NORMALS: has_normals,
        "colours that are numbers in a palette": table.shape[1] == 1 or 1 in of_faces.sizes,
        "further columns": {table.shape[1], face_table.shape[1]} - {0, 1, 3, 4},
    }
    return Attributes(vertex_colors, face_colors, uvs), contents.present(held)
