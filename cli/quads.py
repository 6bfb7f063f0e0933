"""One mesh's quads: making them, giving them the file's looks, and writing them."""

import math
from argparse import Namespace
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from .. import core
from ..core.numerics.arrays import Array
from .formats.gltf.looks import base_colors, write_quads_glb
from .formats.gltf.scene import GltfScene
from .formats.looks import COLOR, UV, Looks, is_uv
from .formats.mesh import MeshFile
from .formats.mtl import copy_material_libraries, library_statements
from .formats.obj import ObjText
from .formats.quads_obj import as_words, write_material_library, write_quads_obj
from .meshes import read_looks


@dataclass(frozen=True, eq=False)
class DressedQuads:
    mesh: core.QuadMesh
    looks: Looks
    fits_textures: bool
    notes: list[str]


def takes_looks(options: Namespace) -> bool:
    """The source's UVs are of no use without its materials."""
    return bool(options.transfer or options.quad_uvs == "SOURCE")


def make_quads(
    path: Path, source: MeshFile, index: Array | None, guides: dict[str, Any], options: Namespace
) -> DressedQuads:
    """`guides` may hold `avoid`, `density` and `guides`, as `remesh` takes them."""
    is_automatic, looks = options.poles == "AUTO", Looks()
    if is_automatic or takes_looks(options):
        looks = read_looks(path, source, takes_looks(options))
    corners = {
        name: np.nan_to_num(values, posinf=0, neginf=0)
        for name, values in looks.corners.items()
        if (options.quad_uvs == "SOURCE" if is_uv(name) else options.transfer)
    }
    surface = {"vertices": source.points, "faces": source.faces, "weld": options.weld}
    steering: dict[str, Any] = {"quads": options.quads}
    if is_automatic:
        steering |= {"crease_angle": math.radians(options.crease_angle), "regions": looks.material}
        if UV in corners:
            steering["sharp_edges"] = core.island_borders(**surface, uvs=corners[UV], **steering)
        steering |= {name: guides.get(name) for name in ("avoid", "density", "guides")}
        steering |= {"poles": "AUTO", "symmetry": options.symmetry, "adaptive": options.adaptive}
    steering["follow_curvature"] = options.follow_curvature
    mesh = core.remesh(**surface, index=index, **steering)

    notes, material = list(mesh.notes), looks.material if takes_looks(options) else None
    if corners or material is not None:
        of_faces = {} if material is None else {"material": material}
        carried = core.carry_data(mesh, **surface, corner_values=corners, face_values=of_faces)
        corners = {name: np.concatenate(values) for name, values in carried.corner_values.items()}
        material = carried.face_values.get("material")
    if options.quad_uvs == "GRID":
        corners[UV] = core.grid_uvs(mesh, options.texture_size).uvs.reshape(-1, 2)
    elif options.quad_uvs == "SOURCE" and UV not in corners:
        notes.append("The file has no UVs to take over.")
    return DressedQuads(
        mesh, Looks(material, looks.materials, corners), options.quad_uvs == "SOURCE", notes
    )


def write_quads(path: Path, source: MeshFile, quads: DressedQuads, with_glb: bool) -> list[str]:
    """Write the OBJ `path`, and the files that go beside it. Returns notes for the user."""
    mesh, looks, origin = quads.mesh, quads.looks, source.source
    notes, libraries = [], []
    if isinstance(origin, ObjText) and looks.material is not None:
        notes, libraries = copy_material_libraries(origin, path.parent), library_statements(origin)
    elif isinstance(origin, GltfScene):
        if with_glb:
            notes = write_quads_glb(
                path.with_suffix(".glb"),
                origin,
                mesh.points,
                mesh.quads,
                looks,
                quads.fits_textures,
            )
        encoded = {COLOR: _as_srgb(looks.corners[COLOR])} if COLOR in looks.corners else {}
        looks = replace(looks, materials=as_words(looks.materials), corners=looks.corners | encoded)
        if looks.material is not None:
            library = path.with_suffix(".mtl")
            write_material_library(library, looks.materials, base_colors(origin))
            libraries = ["mtllib " + " ".join(library.name.splitlines())]
    write_quads_obj(path, mesh.points, mesh.quads, looks, libraries)
    return notes


def _as_srgb(linear: Array) -> Array:
    """glTF's vertex colours are linear, and programs read an OBJ's as sRGB."""
    return np.where(linear <= 0.0031308, 12.92 * linear, 1.055 * abs(linear) ** (1 / 2.4) - 0.055)
