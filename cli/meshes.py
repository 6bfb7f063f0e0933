"""Reads and writes mesh files. Vertex numbers are those of the file."""

import codecs
import io
import logging
import re
from pathlib import Path
from typing import Any

import numpy as np
import trimesh

from ..core.arrays import Array
from ..core.errors import ConeCutError

SUFFIXES = (".obj", ".off", ".ply", ".stl", ".gltf", ".glb")

# Its warnings concern materials, and would break into the progress bar.
logging.getLogger("trimesh").setLevel(logging.CRITICAL)


def read_mesh(path: Path) -> tuple[Array, Array]:
    """Points (n, 3) and triangles (t, 3)."""
    kind = path.suffix.lower()
    if kind not in SUFFIXES:
        raise ConeCutError(f"Not a mesh file: the name must end in {', '.join(SUFFIXES)}.")
    try:
        pieces = _load(path, kind)
    except OSError as error:
        raise ConeCutError(f"Cannot read the file: {error.strerror or error}.") from error
    except Exception as error:  # trimesh's parsers raise whatever a damaged file leads them to
        raise ConeCutError(f"Not a valid {kind[1:].upper()} file: {error!r}.") from error
    if not pieces:
        raise ConeCutError(f"The file holds no faces that can be read as {kind[1:].upper()}.")
    offsets = np.cumsum([0] + [len(piece.vertices) for piece in pieces])
    points = np.concatenate([piece.vertices for piece in pieces])
    triangles = np.concatenate([p.faces + at for p, at in zip(pieces, offsets, strict=False)])
    return _share_vertices(points, triangles) if kind == ".stl" else (points, triangles)


def _load(path: Path, kind: str) -> list[Any]:
    source: Any = str(path)
    if kind in (".obj", ".off"):
        text = read_text(path)
        source = io.BytesIO((_only_geometry(text) if kind == ".obj" else text).encode())
    scene = trimesh.load(
        source,
        file_type=kind[1:],
        force="scene",
        process=False,
        maintain_order=True,
        skip_materials=True,
        fix_texture=False,
    )
    return [one for one in scene.dump() if isinstance(one, trimesh.Trimesh) and len(one.faces)]


def read_text(path: Path) -> str:
    data = path.read_bytes()
    utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return "\n".join(data.decode("utf-16" if utf16 else "utf-8-sig", "replace").splitlines()) + "\n"


def _only_geometry(text: str) -> str:
    """An OBJ's positions and faces. trimesh renumbers vertices by material, group and UV."""
    lines, count = [], 0
    for line in text.replace("\\\n", " ").split("\n"):
        kind, *cells = line.partition("#")[0].split() or [""]
        if kind == "v":
            x, y, z = map(float, cells[:3])
            lines.append(f"v {x!r} {y!r} {z!r}")
            count += 1
        elif kind == "f":
            # Negative numbers count back from the vertices so far.
            numbers = (int(re.sub("/.*", "", cell)) for cell in cells)
            lines.append("f " + " ".join(str(n if n > 0 else count + 1 + n) for n in numbers))
    return "\n".join(lines) + "\n"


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


def write_obj(path: Path, points: Array, faces: Array, uv: Array | None = None) -> None:
    """`uv` (t, 3, 2) is by corner. trimesh writes neither that nor quads."""
    with path.open("w", encoding="ascii", newline="\n") as file:
        np.savetxt(file, points, "v %.17g %.17g %.17g")
        if uv is None:
            np.savetxt(file, faces + 1, "f" + " %d" * faces.shape[1])
            return
        distinct, which = np.unique(uv.reshape(-1, 2), axis=0, return_inverse=True)
        np.savetxt(file, distinct, "vt %.10g %.10g")
        corners = np.stack([faces, which.reshape(faces.shape)], -1).reshape(len(faces), -1)
        np.savetxt(file, corners + 1, "f" + " %d/%d" * faces.shape[1])
