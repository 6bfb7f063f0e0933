"""Reads OBJ files. Groups, materials and UVs do not change the vertices' numbers."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path

from ....core.system.text import decode
from .. import contents
from ..mesh import MeshFile, mesh_of_corners
from ..mtl.libraries import Libraries, find_libraries
from ..sizes import check_vertices_so_far, may_be_too_large, text_blocks
from ..text import Numbers, words_of
from .statements import argument, statements, vertices_of

# ZBrush writes its vertex colours in comments that begin so.
POLYPAINT = "#MRGB"
_VERTEX = re.compile(rb"\n *v ")
_SHORTEST_VERTEX = len("v 0 0 0\n")
# The statements whose arguments tell what the file holds.
_NAMING = ("mtllib", "usemtl", "o", "g", "s")


@dataclass(frozen=True, eq=False)
class ObjFile:
    """An OBJ file in full. Its `f` statements of three or more corners are the mesh's faces."""

    text: str
    libraries: Libraries


def read_obj(path: Path) -> MeshFile:
    _check_size(path)
    text = decode(path.read_bytes())
    coordinates, corners = Numbers(), Numbers()
    vertices_so_far = []
    has_colors = POLYPAINT in text
    others: dict[str, dict[str, None]] = defaultdict(dict)
    for line, statement in statements(text):
        keyword, *words = words_of(statement) or [""]
        if keyword == "v":
            coordinates.add_point(line, words)
            has_colors |= len(words) >= 6
        elif keyword == "f":
            corners.add(line, [word.partition("/")[0] for word in words])
            vertices_so_far.append(len(coordinates.lines))
        else:
            others[keyword][argument(statement) if keyword in _NAMING else ""] = None
    points = coordinates.points()
    vertices = vertices_of(corners, vertices_so_far, len(points))

    libraries = find_libraries(path, list(others["mtllib"]), bool(others["usemtl"]))
    held = {
        contents.MATERIALS: others["usemtl"],
        contents.TEXTURES: others["usemtl"] and libraries.has_textures,
        contents.UVS: others["vt"],
        contents.COLORS: has_colors,
        contents.NORMALS: others["vn"],
        "smoothing groups": others["s"].keys() - {"0", "off"},
        contents.OBJECTS: len(others["o"]) > 1,
        "groups": len(others["g"]) > 1,
        contents.LINES: others["l"] or others["p"],
        "free-form curves and surfaces": others["curv"] or others["surf"],
    }
    mesh = mesh_of_corners(points, vertices, corners.sizes)
    return replace(mesh, source=ObjFile(text, libraries), contents=contents.present(held))


def _check_size(path: Path) -> None:
    """An OBJ has no header, so its vertices are counted until they are too many."""
    count = 0
    for block in text_blocks(path) if may_be_too_large(path, _SHORTEST_VERTEX) else ():
        count += len(_VERTEX.findall(block))
        check_vertices_so_far(count)
