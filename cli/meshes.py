"""Reads a mesh file of any format that the command takes."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ..core.errors import ConeCutError
from ..core.numerics.arrays import Array
from ..core.surface.polygons import read_soup
from .formats.appearance import Appearance, Attributes, corner_vertices
from .formats.gltf.appearance import read_gltf_appearance
from .formats.gltf.scene import GltfScene, read_gltf
from .formats.mesh import FormatError, MeshFile
from .formats.obj.appearance import read_obj_appearance
from .formats.obj.reader import ObjFile, read_obj
from .formats.off import read_off
from .formats.ply.appearance import read_ply_appearance
from .formats.ply.reader import PlyFile, read_ply
from .formats.sizes import read_head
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
        _check_start(read_head(path))
        # Coordinates that are not finite are refused later, by their vertex.
        with np.errstate(all="ignore"):
            mesh = _READERS[suffix](path)
    except OSError as error:
        name = Path(error.filename or path).name
        raise ConeCutError(f"Cannot read {name}: {error.strerror}.") from error
    except FormatError as error:
        raise ConeCutError(f"Not a valid {kind} file: {error}.") from error
    if not len(mesh.faces):
        raise ConeCutError(f"The file holds no faces that can be read as {kind}.")
    return _without_bad_loose_points(mesh)


def read_appearance(mesh: MeshFile, with_corners: bool) -> Appearance:
    """The mesh's materials, and if asked for, its UVs, colours and normals."""
    with np.errstate(all="ignore"):
        match mesh.source:
            case ObjFile() as source:
                return read_obj_appearance(source, mesh, with_corners)
            case GltfScene() as scene:
                return read_gltf_appearance(scene, mesh, with_corners)
            case PlyFile() as file:
                return read_ply_appearance(file, mesh, with_corners)
            case Attributes() as attributes if with_corners:
                return attributes.on_corners(mesh.faces)
    return Appearance()


def read_triangles(path: Path) -> tuple[Array, Array]:
    mesh = read_mesh(path)
    soup = read_soup(mesh.points, mesh.faces)
    return soup.points, soup.triangles


def _check_start(head: bytes) -> None:
    if not head:
        raise ConeCutError("The file is empty.")
    for start, what in _IMPOSTORS.items():
        if head[: len(start)].lower() == start.lower():
            raise ConeCutError(f"The file is {what}.")


def _without_bad_loose_points(mesh: MeshFile) -> MeshFile:
    """Depth cameras write NaN where they saw nothing. Such points keep their numbers."""
    is_bad = ~np.isfinite(mesh.points).all(1)
    if not is_bad.any() or is_bad[used := corner_vertices(mesh.faces)].any():
        return mesh
    points = np.where(is_bad[:, None], mesh.points[used[0]], mesh.points)
    note = f"Vertices of no face whose coordinates are not finite were ignored: {is_bad.sum():,}."
    return replace(mesh, points=points, notes=(*mesh.notes, note))
