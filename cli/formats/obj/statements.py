"""The statements of an OBJ file, and the numbers by which they refer to each other."""

from collections.abc import Iterator

import numpy as np

from ....core.numerics.arrays import Array
from ....core.system.text import split_lines
from ..mesh import FormatError, first_stray_corner
from ..text import Numbers


def statements(text: str) -> Iterator[tuple[int, str]]:
    """Each with the number of its last line. A backslash joins lines, except in a comment."""
    begun = ""
    for number, line in enumerate(split_lines(text.rstrip("\r\n")), 1):
        if "\\" in line and line.rstrip().endswith("\\") and "#" not in line:
            begun += line.rstrip()[:-1] + " "
        else:
            yield number, begun + line
            begun = ""
    if begun:
        yield number, begun


def argument(statement: str) -> str:
    """All that follows the keyword. A name may hold spaces and `#`."""
    return "".join(statement.split(maxsplit=1)[1:]).strip()


def counted_from_zero(numbers: Array, sizes: Array, so_far: list[int]) -> Array:
    """Positive numbers count from 1, and negative ones back from each statement's `so_far`."""
    return numbers + np.where(numbers < 0, np.repeat(np.array(so_far, np.int64), sizes), -1)


def vertices_of(corners: Numbers, so_far: list[int], vertex_count: int) -> Array:
    """The vertex of each corner, counted from 0."""
    numbers = corners.integers()
    vertices = counted_from_zero(numbers, corners.sizes, so_far)
    if stray := first_stray_corner(vertices, corners.sizes, vertex_count):
        element, corner = stray
        raise FormatError(
            f"line {corners.lines[element]} uses vertex {numbers[corner]}, "
            f"but the file has {vertex_count:,} vertices, counted from 1"
        )
    return vertices
