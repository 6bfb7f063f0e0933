"""Reads the vertices and faces of a PLY file, and passes over its other elements and properties."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeAlias

import numpy as np

from ....core.errors import ConeCutError
from ....core.numerics.arrays import Array
from ....core.system.limits import check_size
from ....core.system.text import decode, encode, split_lines, wide_encoding
from ..mesh import (
    FormatError,
    MeshFile,
    first_stray_corner,
    mesh_of_corners,
    proper_triangles,
    strip_triangles,
)
from ..sizes import BLOCK_SIZE, HEAD_SIZE, read_head
from ..text import Numbers, rows_of
from .binary import Column, read_records
from .header import Element, Header, read_header
from .properties import AXES, contents_of, corner_list, spelling
from .text import read_words

# A text file's columns are still words.
Columns: TypeAlias = Mapping[str, Column | Numbers]
# Of the mesh's size. Single precision moves a mesh at the origin by a hundredth of this.
_HARMLESS_ROUNDING = 1e-5


@dataclass(frozen=True, eq=False)
class PlyFile:
    path: Path
    header: Header
    vertices: Element
    faces: Element

    def columns(self, of_vertices: Collection[str], of_faces: Collection[str]) -> list[Columns]:
        """At least the properties of these names, for the vertices and for the faces."""
        header = self.header
        data = _narrowed(self.path.read_bytes())
        text = decode(data[header.size :]) if header.is_text else ""
        rows = rows_of(split_lines(text), header.line_count + 1)
        places = [header.elements.index(element) for element in (self.vertices, self.faces)]
        names = dict(zip(places, (of_vertices, of_faces), strict=True))
        read: list[Columns] = []
        start = header.size
        # What follows both is not needed, so a fault in it does no harm.
        for place, element in enumerate(header.elements[: max(places) + 1]):
            if header.is_text:
                read.append(read_words(rows, element, names.get(place, ())))
            else:
                columns, start = read_records(data, start, element)
                read.append(columns)
        return [read[place] for place in places]


def read_ply(path: Path) -> MeshFile:
    header = _read_header(path)
    vertices, faces = _find_elements(header)
    check_size(vertices.count)
    source = PlyFile(path, header, vertices, faces)
    of_vertices, of_faces = source.columns(AXES, [corner_list(faces)])
    points = _points([of_vertices[axis] for axis in AXES], vertices)
    listed = of_faces[corner_list(faces)]
    numbers = listed.integers() if isinstance(listed, Numbers) else listed.values.astype(np.int64)
    corners = Column(numbers, listed.sizes)
    if faces.name == "tristrips":
        corners = _split_strips(corners)
    if stray := first_stray_corner(corners.values, corners.sizes, len(points)):
        face, corner = stray
        raise FormatError(
            f"face {face} uses vertex {corners.values[corner]}, "
            f"but the file has {len(points):,} vertices, counted from 0"
        )
    mesh = mesh_of_corners(points, corners.values, corners.sizes)
    return replace(mesh, source=source, contents=contents_of(header, vertices, faces))


def _read_header(path: Path) -> Header:
    for size in (HEAD_SIZE, BLOCK_SIZE):
        with suppress(FormatError):  # it may be longer
            return read_header(_narrowed(read_head(path, size)))
    return read_header(_narrowed(path.read_bytes()))


def _narrowed(data: bytes) -> bytes:
    return encode(decode(data)) if wide_encoding(data) else data


def _find_elements(header: Header) -> tuple[Element, Element]:
    filled = {element.name: element for element in header.elements if element.count}
    vertices = filled.get("vertex")
    faces = filled.get("face") or filled.get("tristrips")
    if not vertices or not spelling(vertices, [AXES]):
        raise FormatError("it has no vertices with the properties x, y and z")
    if not faces:
        raise ConeCutError("The PLY file holds a point cloud, with no faces. Mesh it first.")
    return vertices, faces


def _points(columns: list[Column | Numbers], vertices: Element) -> Array:
    axes = [one.floats() if isinstance(one, Numbers) else one.values for one in columns]
    points = np.column_stack(axes).astype(float)
    # Rounded as declared, so that a text file and its binary twin give the same cones.
    rounded = points.copy()
    for one in vertices.properties:
        if one.name in AXES and one.type.kind == "f":
            axis = AXES.index(one.name)
            rounded[:, axis] = points[:, axis].astype(one.type)
    # A survey's coordinates are often declared as floats, and written with more digits.
    is_finite = np.isfinite(points).all(1)
    size = np.ptp(points[is_finite], axis=0).max() if is_finite.any() else 0
    is_harmless = (abs(rounded - points)[is_finite] <= _HARMLESS_ROUNDING * size).all()
    return rounded if is_harmless else points


def _split_strips(strips: Column) -> Column:
    """A strip ends with its record, or at -1."""
    starts = np.union1d(np.cumsum(strips.sizes), np.flatnonzero(strips.values == -1))
    pieces = [strip_triangles(strip[strip != -1]) for strip in np.split(strips.values, starts)]
    triangles = proper_triangles(np.concatenate(pieces))
    return Column(triangles.ravel(), np.full(len(triangles), 3))
