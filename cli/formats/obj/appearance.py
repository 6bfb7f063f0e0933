"""The materials, UVs and vertex colours of an OBJ file."""

import re

import numpy as np

from ....core.numerics.arrays import Array
from ..appearance import COLOR, UV, Appearance, corner_vertices, from_bytes_or_shares
from ..mesh import MeshFile
from ..text import Numbers, quoted, words_of
from .reader import POLYPAINT, ObjFile
from .statements import argument, counted_from_zero, statements

# Two hexadecimal digits each of mask, red, green and blue, for one vertex after another.
_PAINT = re.compile(rf"\s*{POLYPAINT}\s+((?:[0-9a-fA-F]{{8}})+)")


def read_obj_appearance(source: ObjFile, mesh: MeshFile, with_corners: bool) -> Appearance:
    """Faces before the first `usemtl` have the material without a name."""
    names = {"": 0}
    current = 0
    material = []
    for _, statement in statements(source.text):
        keyword, *words = words_of(statement) or [""]
        if keyword == "usemtl":
            current = names.setdefault(argument(statement), len(names))
        elif keyword == "f" and len(words) >= 3:
            material.append(current)
    corners, notes = _read_corners(source, mesh) if with_corners else ({}, {})
    return Appearance(np.array(material) if len(names) > 1 else None, tuple(names), corners, notes)


def read_obj_normals(source: ObjFile) -> Array | None:
    """(c, 3) if the file has any. They are zero where a corner names none that is there."""
    normals, used = Numbers(), Numbers()
    so_far = []
    for line, statement in statements(source.text) if "vn" in source.text else ():
        keyword, *words = words_of(statement) or [""]
        if keyword == "f" and len(words) >= 3:
            used.add(line, [f"{word}//".split("/")[2] or "0" for word in words])
            so_far.append(len(normals.lines))
        elif keyword == "vn":
            normals.add(line, [*words, "0", "0", "0"][:3])
    return np.nan_to_num(_named_rows(normals, used, so_far)[0]) if normals.lines else None


def _read_corners(source: ObjFile, mesh: MeshFile) -> tuple[dict[str, Array], dict[str, str]]:
    colors, uvs, used = Numbers(), Numbers(), Numbers()
    uvs_so_far = []
    paint: dict[int, list[str]] = {}
    for line, statement in statements(source.text):
        keyword, *words = words_of(statement) or [""]
        if keyword == "f" and len(words) >= 3:
            used.add(line, [f"{word}/".split("/")[1] or "0" for word in words])
            uvs_so_far.append(len(uvs.lines))
        elif keyword == "v":
            colors.add(line, words[3:7] if len(words) >= 6 else [])
        elif keyword == "vt":
            uvs.add(line, [*words, "0", "0"][:2])
        elif digits := _PAINT.match(statement):
            paint.setdefault(len(colors.lines), []).append(digits[1])
    corners, notes = {}, {}
    if colors.words or paint:
        corners[COLOR] = _vertex_colors(colors, paint)[corner_vertices(mesh.faces)]
    if uvs.lines:
        corners[UV], notes[UV] = _corner_uvs(uvs, used, uvs_so_far)
    return corners, notes


def _vertex_colors(listed: Numbers, paint: dict[int, list[str]]) -> Array:
    """RGBA, white where there is none. `paint` is by the number of vertices that come before it."""
    colors = np.ones((len(listed.lines), 4))
    if listed.words:
        is_listed = listed.sizes > 0
        colors[is_listed] = from_bytes_or_shares(listed.table()[is_listed])
    # As in Blender, a block of paint belongs to the vertices just before it.
    for end, lines in paint.items():
        block = np.frombuffer(bytes.fromhex("".join(lines)), np.uint8).reshape(-1, 4)[: len(colors)]
        start = max(end - len(block), 0)
        colors[start : start + len(block), :3] = block[:, 1:] / 255
    return colors


def _named_rows(listed: Numbers, used: Numbers, so_far: list[int]) -> tuple[Array, Array]:
    """Each corner's values, and the mask of those that name a row which is not there."""
    count = len(listed.lines)
    numbers = np.nan_to_num(used.floats_or_nan(), nan=count + 1).clip(-count - 1, count + 1)
    rows = counted_from_zero(numbers.astype(np.int64), used.sizes, so_far)
    is_stray = (numbers != 0) & ((rows < 0) | (rows >= count))
    values = listed.table()[rows.clip(0, count - 1)]
    values[numbers == 0] = 0
    values[is_stray] = np.nan
    return values, is_stray


def _corner_uvs(uvs: Numbers, used: Numbers, so_far: list[int]) -> tuple[Array, str]:
    """And a note on the first corner whose UV is not in the file. One that names none is at 0."""
    values, is_stray = _named_rows(uvs, used, so_far)
    count = len(uvs.lines)
    if not is_stray.any():
        return values, ""
    first = int(is_stray.argmax())
    word = quoted(used.words[first])[1:-1]
    return values, f"In the file, line {used.line_of(first)} uses UV {word}, of {count:,} in all."
