"""Reads the vertices and faces of a PLY file, and passes over its other elements and properties."""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from ....core.errors import ConeCutError
from ....core.numerics.arrays import Array
from ..mesh import FormatError, MeshFile, first_stray_corner, mesh_of_corners, strip_triangles
from ..text import Numbers, Row, counted_words, decode, rows_of, split_lines, wide_encoding
from .binary import Column, cut_short, read_records
from .header import Element, Header, read_header

_AXES = ("x", "y", "z")


def read_ply(path: Path, data: bytes) -> MeshFile:
    if wide_encoding(data):
        data = decode(data).encode()
    header = read_header(data)
    vertices, faces = _find_elements(header)
    read = _read_text if header.is_text else _read_binary
    points, corners = read(data, header, vertices, faces)
    if faces.name == "tristrips":
        corners = _split_strips(corners)
    if stray := first_stray_corner(corners.values, corners.sizes, len(points)):
        face, corner = stray
        raise FormatError(
            f"face {face} uses vertex {corners.values[corner]}, "
            f"but the file has {len(points):,} vertices, counted from 0"
        )
    return mesh_of_corners(points, corners.values, corners.sizes)


def read_columns(data: bytes) -> list[tuple[Element, dict[str, Column]]]:
    """The vertices and the faces of a file that `read_ply` took, each with all its properties."""
    data = decode(data).encode() if wide_encoding(data) else data
    header = read_header(data)
    wanted, start, columns = _find_elements(header), header.size, {}
    text = decode(data[start:]) if header.is_text else ""
    rows = rows_of(split_lines(text), header.line_count + 1)
    for element in _up_to_both(header, *wanted):
        if header.is_text:
            columns[id(element)] = _text_columns(rows, element)
        else:
            columns[id(element)], start = read_records(data, start, element)
    return [(element, columns[id(element)]) for element in wanted]


def _text_columns(rows: Iterator[Row], element: Element) -> dict[str, Column]:
    words = {one.name: Numbers() for one in element.properties}
    for line, record in _text_records(rows, element):
        for name, numbers in words.items():
            numbers.add(line, record[name])
    return {name: Column(numbers.floats(), numbers.sizes) for name, numbers in words.items()}


def _find_elements(header: Header) -> tuple[Element, Element]:
    filled = {element.name: element for element in header.elements if element.count}
    vertices, faces = filled.get("vertex"), filled.get("face") or filled.get("tristrips")
    properties = vertices.properties if vertices else []
    if not vertices or set(_AXES) - {one.name for one in properties if one.length_type is None}:
        raise FormatError("it has no vertices with the properties x, y and z")
    if not faces:
        raise ConeCutError("The PLY file holds a point cloud, with no faces. Mesh it first.")
    return vertices, faces


def corner_list(faces: Element) -> str:
    lists = [one.name for one in faces.properties if one.length_type is not None]
    named = [name for name in lists if name in ("vertex_indices", "vertex_index")]
    if not named and len(lists) != 1:
        raise FormatError("its faces have no list named vertex_indices")
    return (named or lists)[0]


def _read_binary(
    data: bytes, header: Header, vertices: Element, faces: Element
) -> tuple[Array, Column]:
    name, start, columns = corner_list(faces), header.size, {}
    for element in _up_to_both(header, vertices, faces):
        columns[id(element)], start = read_records(data, start, element)
    points = np.column_stack([columns[id(vertices)][axis].values for axis in _AXES])
    corners = columns[id(faces)][name]
    return points.astype(float), Column(corners.values.astype(np.int64), corners.sizes)


def _read_text(
    data: bytes, header: Header, vertices: Element, faces: Element
) -> tuple[Array, Column]:
    rows = rows_of(split_lines(decode(data[header.size :])), header.line_count + 1)
    name, coordinates, corners = corner_list(faces), Numbers(), Numbers()
    for element in _up_to_both(header, vertices, faces):
        for line, record in _text_records(rows, element):
            if element is vertices:
                coordinates.add(line, record["x"] + record["y"] + record["z"])
            elif element is faces:
                corners.add(line, record[name])
    points = coordinates.points()
    # Rounded as declared, so that a text file and its binary twin give the same cones.
    for one in vertices.properties:
        if one.name in _AXES and one.type.kind == "f":
            column = points[:, _AXES.index(one.name)]
            column[:] = column.astype(one.type)
    return points, Column(corners.integers(), corners.sizes)


def _up_to_both(header: Header, vertices: Element, faces: Element) -> list[Element]:
    """What follows them is not needed, so a fault in it does no harm."""
    return header.elements[: 1 + max(map(header.elements.index, (vertices, faces)))]


def _text_records(
    rows: Iterator[Row], element: Element
) -> Iterator[tuple[int, dict[str, list[str]]]]:
    missing = element.count if element.properties else 0
    for line, words in islice(rows, missing):
        record, at = {}, 0
        for one in element.properties:
            if at >= len(words):
                raise FormatError(f"line {line} ends before the {element.name}'s {one.name!r}")
            is_list = one.length_type is not None
            record[one.name] = counted_words(words[at:], line) if is_list else [words[at]]
            at += len(record[one.name]) + is_list
        missing -= 1
        yield line, record
    if missing:
        raise cut_short(element)


def _split_strips(strips: Column) -> Column:
    """A strip ends with its record, or at -1. It turns corners by repeating a vertex."""
    starts = np.union1d(np.cumsum(strips.sizes), np.flatnonzero(strips.values == -1))
    pieces = [strip_triangles(strip[strip != -1]) for strip in np.split(strips.values, starts)]
    triangles = np.concatenate(pieces)
    triangles = triangles[(triangles != np.roll(triangles, 1, axis=1)).all(1)]
    return Column(triangles.ravel(), np.full(len(triangles), 3))
