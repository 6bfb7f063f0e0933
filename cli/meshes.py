"""Reads and writes mesh files. Vertex numbers are those of the file."""

import io
import logging
import re
from itertools import islice
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import trimesh

from ..core.api.uvs import Atlas
from ..core.arrays import Array
from ..core.errors import ConeCutError
from ..core.surface.polygons import read_soup
from ..core.text import read_text

# An array of equal polygons, or a ragged list.
Faces: TypeAlias = Any

SUFFIXES = (".obj", ".off", ".ply", ".stl", ".gltf", ".glb")

# Its warnings concern materials, and would break into the progress bar.
logging.getLogger("trimesh").setLevel(logging.CRITICAL)


def read_mesh(path: Path) -> tuple[Array, Faces]:
    """Points (n, 3), and the file's own polygons."""
    kind = path.suffix.lower()
    if kind not in SUFFIXES:
        raise ConeCutError(f"Not a mesh file: the name must end in {', '.join(SUFFIXES)}.")
    try:
        pieces, polygons = _load(path, kind)
    except OSError as error:
        raise ConeCutError(f"Cannot read the file: {error.strerror or error}.") from error
    except Exception as error:  # trimesh's parsers raise whatever a damaged file leads them to
        raise ConeCutError(f"Not a valid {kind[1:].upper()} file: {error!r}.") from error
    if not pieces:
        raise ConeCutError(f"The file holds no faces that can be read as {kind[1:].upper()}.")
    offsets = np.cumsum([0] + [len(piece.vertices) for piece in pieces])
    points = np.concatenate([piece.vertices for piece in pieces])
    triangles = np.concatenate([p.faces + at for p, at in zip(pieces, offsets, strict=False)])
    if any(len(polygon) > 3 for polygon in polygons):
        return points, polygons
    return _share_vertices(points, triangles) if kind == ".stl" else (points, triangles)


def read_triangles(path: Path) -> tuple[Array, Array]:
    soup = read_soup(*read_mesh(path))
    return soup.points, soup.triangles


def _load(path: Path, kind: str) -> tuple[list[Any], Faces]:
    """trimesh's meshes, and the polygons, which it would split into fans even where concave."""
    source: Any = str(path)
    polygons: Faces = []
    if kind in (".obj", ".off"):
        text, polygons = (_obj_geometry if kind == ".obj" else _off_geometry)(read_text(path))
        source = io.BytesIO(text.encode())
    scene = trimesh.load(
        source,
        file_type=kind[1:],
        force="scene",
        process=False,
        maintain_order=True,
        skip_materials=True,
        fix_texture=False,
    )
    pieces = [one for one in scene.dump() if isinstance(one, trimesh.Trimesh) and len(one.faces)]
    if kind == ".ply" and pieces:
        polygons = _ply_polygons(pieces[0].metadata["_ply_raw"]["face"]["data"])
    return pieces, polygons


def _ply_polygons(data: Any) -> Faces:
    """From trimesh's raw records: a dictionary for text files, a structured array for binary."""
    names = data if isinstance(data, dict) else data.dtype.names
    lists = data["vertex_indices" if "vertex_indices" in names else "vertex_index"]
    lists = lists["f1"] if lists.dtype.names else lists
    return [np.asarray(polygon, int) for polygon in lists] if lists.ndim == 1 else lists.astype(int)


def _off_geometry(text: str) -> tuple[str, Faces]:
    rows = [line.partition("#")[0].split() for line in text.partition("OFF")[2].split("\n")]
    (points, faces, *_), *rows = filter(None, rows)
    vertices, lists = rows[: int(points)], rows[int(points) :][: int(faces)]
    # trimesh fails on polygons of over four sides, so it sees only their first triangles.
    shown = [["OFF"], [points, faces, "0"], *vertices, *(["3", *row[1:4]] for row in lists)]
    polygons = [[int(cell) for cell in row[1 : 1 + int(row[0])]] for row in lists]
    return "".join(" ".join(row) + "\n" for row in shown), polygons


def _obj_geometry(text: str) -> tuple[str, Faces]:
    """An OBJ's positions and faces. trimesh renumbers vertices by material, group and UV."""
    lines, polygons, count = [], [], 0
    for line in text.replace("\\\n", " ").split("\n"):
        kind, *cells = line.partition("#")[0].split() or [""]
        if kind == "v":
            x, y, z = map(float, cells[:3])
            lines.append(f"v {x!r} {y!r} {z!r}")
            count += 1
        elif kind == "f":
            # Negative numbers count back from the vertices so far.
            numbers = (int(re.sub("/.*", "", cell)) for cell in cells)
            polygons.append([number - 1 if number > 0 else count + number for number in numbers])
            lines.append("f " + " ".join(str(vertex + 1) for vertex in polygons[-1]))
    return "\n".join(lines) + "\n", polygons


def _share_vertices(points: Array, triangles: Array) -> tuple[Array, Array]:
    """STL has no vertex numbers. Equal points become one, in order of first use, as in Blender."""
    _, first, same = np.unique(points + 0.0, axis=0, return_index=True, return_inverse=True)
    return points[np.sort(first)], np.argsort(np.argsort(first))[same.ravel()][triangles]


def read_weights(path: Path, vertex_count: int) -> Array:
    """A vertex on each line, counted from 1 as in cone files, and its weight if that is not 1."""
    weights = np.zeros(vertex_count)
    for number, line in enumerate(read_text(path).split("\n"), 1):
        cells = line.partition("#")[0].replace(",", " ").replace(";", " ").split()
        if not cells:
            continue
        try:
            (weight,) = map(float, cells[1:] or ["1"])
            if not (1 <= int(cells[0]) <= vertex_count and 0 <= weight <= 1):
                raise ValueError(line)
        except ValueError as error:
            raise ConeCutError(
                f"{path.name}, line {number}: expected a vertex from 1 to {vertex_count} "
                f"and perhaps a weight from 0 to 1, not {line.strip()[:40]!r}."
            ) from error
        weights[int(cells[0]) - 1] = weight
    return weights


def write_obj(path: Path, points: Array, faces: Faces, atlas: Atlas | None = None) -> None:
    """trimesh writes neither polygons nor UVs by corner."""
    with path.open("w", encoding="ascii", newline="\n") as file:
        np.savetxt(file, points, "v %.17g %.17g %.17g")
        if atlas is None:
            file.writelines("f " + " ".join(str(at + 1) for at in face) + "\n" for face in faces)
            return
        distinct, which = np.unique(atlas.uv.reshape(-1, 2), axis=0, return_inverse=True)
        np.savetxt(file, distinct, "vt %.10g %.10g")
        # A polygon's triangles are consecutive, and agree on the UV of each of its vertices.
        corners = zip(atlas.triangles.ravel().tolist(), which.ravel().tolist(), strict=True)
        for face in faces:
            uv = dict(islice(corners, 3 * (len(face) - 2)))
            file.write("f " + " ".join(f"{at + 1}/{uv[at] + 1}" for at in face) + "\n")
