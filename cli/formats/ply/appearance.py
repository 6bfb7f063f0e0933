"""The colours, UVs and textures of a PLY file, on its vertices or on its faces."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np

from ....core.numerics.arrays import Array, ranges
from ..appearance import (
    COLOR,
    UV,
    Appearance,
    Attributes,
    as_rgba,
    corner_vertices,
    from_bytes_or_shares,
)
from ..mesh import FormatError, MeshFile
from ..mtl.libraries import Library
from ..text import Numbers
from .binary import Column
from .header import Element
from .properties import (
    CORNER_UVS,
    MATERIAL_NUMBERS,
    NORMALS,
    UVS,
    appearance_names,
    color_names,
    corner_list,
    spelling,
)
from .reader import Columns, PlyFile


def read_ply_appearance(source: PlyFile, mesh: MeshFile, with_corners: bool) -> Appearance:
    """Each texture, or each number of a material, is a material."""
    vertices, faces = source.vertices, source.faces
    vertex_names, face_names = appearance_names(vertices, faces)
    material_names = spelling(faces, MATERIAL_NUMBERS)
    if not with_corners:
        vertex_names = []
        face_names = [name for name in face_names if name in material_names]
    if not (vertex_names or face_names):
        return _with_materials(Appearance(), source, np.zeros(len(mesh.faces)))
    try:
        of_vertices, of_faces = source.columns(vertex_names, [corner_list(faces), *face_names])
    except FormatError as error:
        note = f"The file's colours and UVs were left out, as {error}."
        return Appearance(notes=dict.fromkeys((UV, COLOR), note))
    sizes = np.asarray(of_faces[corner_list(faces)].sizes, np.int64)
    is_kept = sizes >= 3

    face_colors = _colors(faces, of_faces, face_names)
    attributes = Attributes(
        vertex_colors=_colors(vertices, of_vertices, vertex_names),
        face_colors=None if face_colors is None else face_colors[is_kept],
        vertex_uvs=_table(of_vertices, spelling(vertices, UVS), vertex_names),
    )
    appearance = attributes.on_corners(mesh.faces)
    if CORNER_UVS in face_names and np.any(of_faces[CORNER_UVS].sizes):
        appearance.corners[UV] = _corner_uvs(of_faces[CORNER_UVS], sizes)[np.repeat(is_kept, sizes)]
    numbers = _table(of_faces, material_names, face_names)
    numbers = np.zeros(len(mesh.faces)) if numbers is None else numbers[is_kept, 0]
    return _with_materials(appearance, source, numbers)


def read_ply_normals(source: PlyFile, mesh: MeshFile) -> Array | None:
    """(c, 3) if the vertices have normals that can be read."""
    if not (names := list(spelling(source.vertices, NORMALS))):
        return None
    try:
        columns = source.columns(names, [corner_list(source.faces)])[0]
    except FormatError:
        return None
    return np.column_stack([_floats(columns[name]) for name in names])[corner_vertices(mesh.faces)]


def material_library(source: PlyFile, names: Sequence[str]) -> Library:
    """The materials `names` as an OBJ would have them, in Blender's default grey."""
    textures = {_name(number): name for number, name in enumerate(source.header.textures)}
    lines = []
    for name in filter(None, names):
        lines += [f"newmtl {name}", "Kd 0.8 0.8 0.8"]
        lines += [f"map_Kd {textures[name]}", ""] if name in textures else [""]
    return Library(source.path.parent, PurePosixPath(source.path.name), lines)


def _with_materials(appearance: Appearance, source: PlyFile, numbers: Array) -> Appearance:
    """A negative number stands for none."""
    if not (source.header.textures or numbers.any()):
        return appearance
    numbers = np.where(np.isfinite(numbers) & (numbers >= 0), numbers, -1).astype(np.int64)
    distinct = np.union1d([-1], numbers)
    names = ("", *map(_name, distinct[1:].tolist()))
    return replace(appearance, material=np.searchsorted(distinct, numbers), materials=names)


def _name(number: int) -> str:
    return f"Material_{number}"


def _floats(column: Column | Numbers) -> Array:
    return column.floats_or_nan() if isinstance(column, Numbers) else column.values.astype(float)


def _table(columns: Columns, names: Sequence[str], wanted: Sequence[str]) -> Array | None:
    if not names or names[0] not in wanted:
        return None
    return np.column_stack([_floats(columns[name]) for name in names])


def _colors(element: Element, columns: Columns, wanted: Sequence[str]) -> Array | None:
    """Whole numbers are bytes, or fill their 16 bits."""
    names = color_names(element)
    if (values := _table(columns, names, wanted)) is None:
        return None
    kind = next(one.type for one in element.properties if one.name == names[0])
    if kind.kind == "f":
        return from_bytes_or_shares(values)
    if kind.itemsize == 1:
        values = np.where(values < 0, values + 256, values)  # bytes that were declared as `char`
    return as_rgba(values / (65_535 if kind.itemsize == 2 and (values > 255).any() else 255))


def _corner_uvs(listed: Column | Numbers, sizes: Array) -> Array:
    """(c, 2), NaN on the faces whose list is not two numbers a corner."""
    fits = listed.sizes == 2 * sizes
    uvs = np.full((sizes.sum(), 2), np.nan)
    starts = np.cumsum(listed.sizes) - listed.sizes
    values = _floats(listed)[ranges(starts[fits], 2 * sizes[fits])]
    uvs[np.repeat(fits, sizes)] = values.reshape(-1, 2)
    return uvs
