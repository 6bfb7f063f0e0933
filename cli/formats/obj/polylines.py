"""Reads the lines of an OBJ file, which guide edge loops."""

from pathlib import Path

import numpy as np

from ....core.numerics.arrays import Array
from ....core.system.text import decode
from ..mesh import FormatError
from ..text import Numbers, words_of
from .statements import statements, vertices_of


def read_polylines(path: Path) -> list[Array]:
    """The `l` statements as polylines (k, 3). Those that meet end to end are joined."""
    coordinates, used = Numbers(), Numbers()
    vertices_so_far = []
    for line, statement in statements(decode(path.read_bytes())):
        keyword, *words = words_of(statement) or [""]
        if keyword == "v":
            coordinates.add_point(line, words)
        elif keyword == "l" and len(words) >= 2:
            used.add(line, [word.partition("/")[0] for word in words])
            vertices_so_far.append(len(coordinates.lines))
    if not used.lines:
        raise FormatError("it has no `l` statements")
    points = coordinates.points()
    vertices = vertices_of(used, vertices_so_far, len(points))
    lines = [line.tolist() for line in np.split(vertices, np.cumsum(used.sizes)[:-1])]
    return [points[line] for line in _joined(lines)]


def _joined(lines: list[list[int]]) -> list[list[int]]:
    """Blender writes each edge of a curve as a line of its own."""
    ending: dict[int, list[int]] = {}
    for number, line in enumerate(lines):
        for end in (line[0], line[-1]):
            ending.setdefault(end, []).append(number)
    left, chains = dict(enumerate(lines)), []
    for first in range(len(lines)):
        if (chain := left.pop(first, None)) is None:
            continue
        for _ in range(2):
            chain.reverse()
            while len(meeting := ending[chain[-1]]) == 2 and (onward := left.keys() & meeting):
                line = left.pop(onward.pop())
                chain += line[1:] if line[0] == chain[-1] else line[-2::-1]
        chains.append(chain)
    return chains
