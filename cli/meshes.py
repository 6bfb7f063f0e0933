"""Reads a mesh file of any format that the command takes."""

from pathlib import Path

import numpy as np

from ..core.errors import ConeCutError
from ..core.numerics.arrays import Array
from ..core.surface.polygons import read_soup
from .formats.appearance import Appearance
from .formats.gltf.appearance import read_gltf_appearance
from .formats.gltf.scene import GltfScene, read_gltf
from .formats.mesh import FormatError, MeshFile
from .formats.obj.appearance import read_obj_appearance
from .formats.obj.reader import ObjText, read_obj
from .formats.off import read_off
from .formats.ply.appearance import read_ply_appearance
from .formats.ply.reader import read_ply
from .formats.stl import read_stl

GLTF_SUFFIXES = (".gltf", ".glb")
_READERS = {".obj": read_obj, ".off": read_off, ".ply": read_ply, ".stl": read_stl}
_READERS |= dict.fromkeys(GLTF_SUFFIXES, read_gltf)
SUFFIXES = tuple(_READERS)

# How the files begin that often bear a mesh's name without being one.
_IMPOSTORS = {
    b"version https://git-lfs": "a Git LFS pointer. Run `git lfs pull` to fetch the mesh",
    b"PK\x03\x04": "a zip archive. Unpack it first",
    b"\x1f\x8b\x08": "compressed with gzip. Unpack it first",
    b"<!doctype html": "a web page. Download the mesh again",
    b"\x00\x05\x16\x07": "not a mesh, but the details that macOS keeps about one",
}


def read_mesh(path: Path) -> MeshFile:
    suffix = path.suffix.lower()
    if suffix not in SUFFIXES:
        raise ConeCutError(f"Not a mesh file: the name must end in {', '.join(SUFFIXES)}.")
    kind = "glTF" if suffix in GLTF_SUFFIXES else suffix[1:].upper()
    try:
        # Coordinates that are not finite are refused later, by their vertex.
        with np.errstate(all="ignore"):
            mesh = _READERS[suffix](path, _read_bytes(path))
    except OSError as error:
        name = Path(error.filename or path).name
        raise ConeCutError(f"Cannot read {name}: {error.strerror}.") from error
    except FormatError as error:
        raise ConeCutError(f"Not a valid {kind} file: {error}.") from error
    if not len(mesh.faces):
        raise ConeCutError(f"The file holds no faces that can be read as {kind}.")
    return mesh


def read_appearance(path: Path, mesh: MeshFile, with_corners: bool) -> Appearance:
    """The materials of the mesh that `path` gave, and if asked for, its UVs and colours."""
    try:
        if isinstance(mesh.source, ObjText):
            return read_obj_appearance(mesh.source, mesh, with_corners)
        if isinstance(mesh.source, GltfScene):
            return read_gltf_appearance(mesh.source, with_corners)
        is_ply = path.suffix.lower() == ".ply"
        return read_ply_appearance(path, mesh) if is_ply and with_corners else Appearance()
    except FormatError as error:
        raise ConeCutError(
            f"The file's materials, UVs or colours are not valid: {error}."
        ) from error


def read_triangles(path: Path) -> tuple[Array, Array]:
    mesh = read_mesh(path)
    soup = read_soup(mesh.points, mesh.faces)
    return soup.points, soup.triangles


def _read_bytes(path: Path) -> bytes:
    data = path.read_bytes()
    if not data:
        raise ConeCutError("The file is empty.")
    for start, what in _IMPOSTORS.items():
        if data[: len(start)].lower() == start.lower():
            raise ConeCutError(f"The file is {what}.")
    return data
