"""Reads OBJ files. Groups, materials and UVs do not change the vertices' numbers."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..mesh import FormatError, MeshFile, first_stray_corner, mesh_of_corners
from ..text import Numbers, decode, split_lines, words_of


@dataclass(frozen=True)
class ObjText:
    """An OBJ file in full. Its `f` statements of three or more corners are the mesh's faces."""

    path: Path
    text: str

    def statements(self) -> Iterator[tuple[int, str]]:
        """Each with the number of its last line. A backslash joins lines, except in a comment."""
        begun = ""
        for number, line in enumerate(split_lines(self.text.rstrip("\r\n")), 1):
            if "\\" in line and line.rstrip().endswith("\\") and "#" not in line:
                begun += line.rstrip()[:-1] + " "
            else:
                yield number, begun + line
                begun = ""
        if begun:
            yield number, begun


def read_obj(path: Path, data: bytes) -> MeshFile:
    source = ObjText(path, decode(data))
    coordinates, corners, vertices_so_far = Numbers(), Numbers(), []
    for line, statement in source.statements():
        keyword, *words = words_of(statement) or [""]
        if keyword == "v":
            coordinates.add_point(line, words)
        elif keyword == "f":
            corners.add(line, [word.partition("/")[0] for word in words])
            vertices_so_far.append(len(coordinates.lines))
    points, numbers, sizes = coordinates.points(), corners.integers(), corners.sizes
    # Negative numbers count back from the vertices so far.
    vertices = numbers + np.where(numbers < 0, np.repeat(np.array(vertices_so_far, int), sizes), -1)
    if stray := first_stray_corner(vertices, sizes, len(points)):
        face, corner = stray
        raise FormatError(
            f"line {corners.lines[face]} uses vertex {numbers[corner]}, "
            f"but the file has {len(points):,} vertices, counted from 1"
        )
    return replace(mesh_of_corners(points, vertices, sizes), source=source)
