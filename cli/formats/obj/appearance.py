"""The materials, UVs, vertex colours and polylines of an OBJ file."""

from pathlib import Path

import numpy as np

from ....core.numerics.arrays import Array
from ..appearance import COLOR, UV, Appearance, corner_vertices
from ..mesh import FormatError, MeshFile
from ..text import Numbers, decode, words_of
from .reader import ObjText

_WHITE = ["1", "1", "1"]


def read_obj_appearance(source: ObjText, mesh: MeshFile, with_corners: bool) -> Appearance:
    """Faces before the first `usemtl` have the material without a name."""
    names, current, material = {"": 0}, 0, []
    for _, statement in source.statements():
        keyword, *words = words_of(statement) or [""]
        if keyword == "usemtl":
            current = names.setdefault(statement.partition("usemtl")[2].strip(), len(names))
        elif keyword == "f" and len(words) >= 3:
            material.append(current)
    corners = _read_corners(source, mesh) if with_corners else {}
    return Appearance(np.array(material) if len(names) > 1 else None, tuple(names), corners)


def _read_corners(source: ObjText, mesh: MeshFile) -> dict[str, Array]:
    colors, uvs, used, uvs_so_far, is_colored = Numbers(), Numbers(), Numbers(), [], False
    for line, statement in source.statements():
        keyword, *words = words_of(statement) or [""]
        if keyword == "v":
            colors.add(line, words[3:6] if len(words) >= 6 else _WHITE)
            is_colored |= len(words) >= 6
        elif keyword == "vt":
            uvs.add(line, [*words, "0", "0", "0"][:3])
        elif keyword == "f" and len(words) >= 3:
            used.add(line, [f"{word}/".split("/")[1] or "0" for word in words])
            uvs_so_far.append(len(uvs.lines))
    corners = {}
    if is_colored:
        values = colors.points()[corner_vertices(mesh.faces)]
        corners[COLOR] = values / 255 if values.max() > 2 else values  # some scanners write bytes
    if uvs.lines:
        numbers = _counted_from_one(used, uvs_so_far, len(uvs.lines), "UV", may_lack=True)
        corners[UV] = np.vstack([np.zeros(3), uvs.points()])[numbers, :2]
    return corners


def read_polylines(path: Path) -> list[Array]:
    """The `l` statements as polylines (k, 3). Those that meet end to end are joined."""
    coordinates, used, vertices_so_far = Numbers(), Numbers(), []
    for line, statement in ObjText(path, decode(path.read_bytes())).statements():
        keyword, *words = words_of(statement) or [""]
        if keyword == "v":
            coordinates.add_point(line, words)
        elif keyword == "l" and len(words) >= 2:
            used.add(line, [word.partition("/")[0] for word in words])
            vertices_so_far.append(len(coordinates.lines))
    if not used.lines:
        raise FormatError("it has no `l` statements")
    points = coordinates.points()
    numbers = _counted_from_one(used, vertices_so_far, len(points), "vertex") - 1
    lines = [line.tolist() for line in np.split(numbers, np.cumsum(used.sizes)[:-1])]
    return [points[line] for line in _joined(lines)]


def _counted_from_one(
    used: Numbers, so_far: list[int], count: int, kind: str, may_lack: bool = False
) -> Array:
    """Negative numbers count back from those so far. 0 stands for none."""
    given = used.integers()
    numbers = given + (given < 0) * (np.repeat(np.array(so_far, np.int64), used.sizes) + 1)
    if (is_stray := (numbers > count) | ((numbers < 1) & ~(may_lack & (given == 0)))).any():
        line = np.repeat(used.lines, used.sizes)[is_stray.argmax()]
        raise FormatError(f"line {line} uses {kind} {given[is_stray][0]}, of {count:,} in all")
    return numbers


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
