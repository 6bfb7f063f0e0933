"""The colours and UVs of a PLY file, on its vertices or on its faces."""

from pathlib import Path

import numpy as np

from ....core.numerics.arrays import Array
from ..appearance import COLOR, UV, Appearance, corner_vertices
from ..mesh import MeshFile
from .binary import Column
from .header import Element
from .reader import corner_list, read_columns

_COLOR_NAMES = (("red", "green", "blue"), ("diffuse_red", "diffuse_green", "diffuse_blue"), "rgb")
_UV_NAMES = ("st", "uv", ("texture_u", "texture_v"), ("texture_s", "texture_t"))


def read_ply_appearance(path: Path, mesh: MeshFile) -> Appearance:
    (vertices, of_vertices), (faces, of_faces) = read_columns(path.read_bytes())
    corners = {}
    if faces.name == "face":
        sizes = of_faces[corner_list(faces)].sizes
        is_kept = np.repeat(sizes >= 3, sizes)
        if (colors := _table(faces, of_faces, _COLOR_NAMES)) is not None:
            corners[COLOR] = np.repeat(colors, sizes, 0)[is_kept]
        # MeshLab lists the UVs of each face's corners.
        if (listed := of_faces.get("texcoord")) and np.array_equal(listed.sizes, 2 * sizes):
            corners[UV] = listed.values.reshape(-1, 2)[is_kept]
    for name, spellings in ((COLOR, _COLOR_NAMES), (UV, _UV_NAMES)):
        if name not in corners and (values := _table(vertices, of_vertices, spellings)) is not None:
            corners[name] = values[corner_vertices(mesh.faces)]
    return Appearance(corners=corners)


def _table(element: Element, columns: dict[str, Column], spellings: tuple) -> Array | None:
    """The first set of properties that is there. Whole numbers are bytes, or fill their type."""
    types = {one.name: one.type for one in element.properties if one.length_type is None}
    for names in spellings:
        if all(name in types for name in names):
            kind = types[names[0]]
            full = 1 if kind.kind == "f" else 65_535 if kind.itemsize == 2 else 255
            return np.column_stack([columns[name].values for name in names]) / full
    return None
