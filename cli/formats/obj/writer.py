"""Writes OBJ files: a bare mesh, or the user's own file with new UVs."""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ....core.numerics.arrays import Array
from .. import contents
from ..mesh import Faces, MeshFile
from ..mtl.libraries import copy_libraries
from ..text import words_of
from .reader import ObjFile
from .statements import argument, statements

if TYPE_CHECKING:
    from ....core import Atlas

# The statements whose corners may name a UV.
_ELEMENTS = ("f", "l", "surf")


def write_obj(path: Path, points: Array, faces: Faces) -> None:
    with path.open("w", encoding="ascii", newline="\n") as file:
        file.writelines(line + "\n" for line in _bare_statements(points, faces))


def write_obj_with_uvs(path: Path, mesh: MeshFile, atlas: "Atlas") -> list[str]:
    """An OBJ input keeps every statement but its old UVs. Returns notes for the user."""
    if isinstance(source := mesh.source, ObjFile):
        libraries, notes = copy_libraries(source.libraries, path.parent)
        lines = _with_libraries(source.text, libraries)
        newline = "\r\n" if "\r\n" in source.text else "\n"
        if contents.UVS in mesh.contents:
            notes.append("The new UVs replace the file's own, as an OBJ holds one set.")
        if contents.TEXTURES in mesh.contents:
            notes.append("Its textures were made for other UVs, and do not fit the new.")
    else:
        lines = _bare_statements(mesh.points, mesh.faces)
        newline = "\n"
        notes = contents.left_out("the OBJ with UVs", mesh.contents, ())
    distinct, which = np.unique(atlas.uv.reshape(-1, 2), axis=0, return_inverse=True)
    unwritten = [f"vt {u:.10g} {v:.10g}\n" for u, v in distinct.tolist()]
    face_uvs = _uvs_by_face(mesh.faces, atlas.triangles, which)
    with path.open("w", encoding="utf-8", errors="surrogateescape", newline=newline) as file:
        for statement in lines:
            keyword, *words = words_of(statement) or [""]
            if keyword == "vt":
                continue
            if keyword == "f" and len(words) >= 3:
                file.writelines(unwritten)  # UVs must come before their first use
                unwritten = []
                statement = _reworded(statement, keyword, _with_uvs(words, next(face_uvs)))
            elif keyword in _ELEMENTS and "/" in statement:
                statement = _reworded(statement, keyword, _with_uvs(words, [""] * len(words)))
            elif keyword in ("v", "vn") and ("," in statement or not statement.isascii()):
                # Other programs would misread decimal commas without a word.
                statement = _reworded(statement, keyword, [w.replace(",", ".") for w in words])
            file.write(statement + "\n")
    return notes


def _with_libraries(text: str, libraries: dict[str, list[str]]) -> Iterator[str]:
    """The statements, with each library under the name that its copy has."""
    yield from (f"mtllib {name}" for name in libraries.get("", []))
    for _, statement in statements(text):
        if "mtllib" in statement and statement.split()[0] == "mtllib" and argument(statement):
            yield from (f"mtllib {name}" for name in libraries.get(argument(statement), []))
        else:
            yield statement


def _bare_statements(points: Array, faces: Faces) -> Iterator[str]:
    yield from (f"v {x:.17g} {y:.17g} {z:.17g}" for x, y, z in np.asarray(points).tolist())
    yield from ("f " + " ".join(str(vertex + 1) for vertex in face) for face in faces)


def _uvs_by_face(faces: Faces, triangles: Array, which: Array) -> Iterator[list[str]]:
    """A polygon's triangles are consecutive, and agree on the UV of each of its vertices."""
    corners = zip(triangles.ravel().tolist(), which.ravel().tolist(), strict=True)
    for face in faces:
        uv = dict(islice(corners, 3 * (len(face) - 2)))
        yield [str(uv[vertex] + 1) for vertex in face]


def _with_uvs(corners: list[str], uvs: list[str]) -> list[str]:
    """Corners are `vertex/uv/normal`, of which the last two may be missing."""
    parts = (f"{corner}//".split("/") for corner in corners)
    return [f"{old[0]}/{uv}/{old[2]}".rstrip("/") for old, uv in zip(parts, uvs, strict=True)]


def _reworded(statement: str, keyword: str, words: list[str]) -> str:
    _, mark, comment = statement.partition(" #" if " #" in statement else "#")
    return " ".join([keyword, *words]) + mark + comment
