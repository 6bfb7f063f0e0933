"""One mesh's quads: making them, giving them the file's appearance, and writing them."""

import math
from argparse import Namespace
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from .. import core
from ..core.numerics.arrays import Array
from .formats.appearance import COLOR, UV, Appearance, is_uv
from .formats.gltf.appearance import base_colors, write_quads_glb
from .formats.gltf.scene import GltfScene
from .formats.mesh import MeshFile
from .formats.obj.libraries import copy_material_libraries, library_statements
from .formats.obj.quad_writer import as_words, write_material_library, write_quads_obj
from .formats.obj.reader import ObjText
from .meshes import read_appearance
from .options import takes_appearance


@dataclass(frozen=True, eq=False)
class QuadResult:
    mesh: core.QuadMesh
    appearance: Appearance
    fits_textures: bool
    notes: list[str]


def make_quads(
    path: Path, source: MeshFile, index: Array | None, guides: dict[str, Any], options: Namespace
) -> QuadResult:
    """`guides` may hold `avoid`, `density` and `guides`, as `remesh` takes them."""
    is_automatic, appearance = options.poles == "AUTO", Appearance()
    if is_automatic or takes_appearance(options):
        appearance = read_appearance(path, source, takes_appearance(options))
    corners = {
        name: np.nan_to_num(values, posinf=0, neginf=0)
        for name, values in appearance.corners.items()
        if (options.quad_uvs == "SOURCE" if is_uv(name) else options.transfer)
    }
    material = appearance.material if takes_appearance(options) else None
    made = core.retopologise(
        source.points,
        source.faces,
        index,
        options.quads,
        weld=options.weld,
        poles=options.poles,
        follow_curvature=options.follow_curvature,
        corner_values=corners or None,
        face_values=None if material is None else {"material": material},
        follow_islands=UV if UV in corners else None,
        uvs="GRID" if options.quad_uvs == "GRID" else "NONE",
        texture_size=options.texture_size,
        **(_steering(appearance, guides, options) if is_automatic else {}),
    )

    notes = list(made.mesh.notes)
    if made.carried:
        corners = {name: np.concatenate(at) for name, at in made.carried.corner_values.items()}
        material = made.carried.face_values.get("material")
    if made.grid:
        corners[UV] = made.grid.uvs.reshape(-1, 2)
    elif options.quad_uvs == "SOURCE" and UV not in corners:
        notes.append("The file has no UVs to take over.")
    return QuadResult(
        made.mesh,
        Appearance(material, appearance.materials, corners),
        options.quad_uvs == "SOURCE",
        notes,
    )


def _steering(appearance: Appearance, guides: dict[str, Any], options: Namespace) -> dict[str, Any]:
    """The arguments that only automatic poles heed."""
    return {name: guides.get(name) for name in ("avoid", "density", "guides")} | {
        "crease_angle": math.radians(options.crease_angle),
        "regions": appearance.material,
        "symmetry": options.symmetry,
        "adaptive": options.adaptive,
    }


def write_quads(path: Path, source: MeshFile, quads: QuadResult, with_glb: bool) -> list[str]:
    """Write the OBJ `path`, and the files that go beside it. Returns notes for the user."""
    mesh, appearance, origin = quads.mesh, quads.appearance, source.source
    notes, libraries = [], []
    if isinstance(origin, ObjText) and appearance.material is not None:
        notes, libraries = copy_material_libraries(origin, path.parent), library_statements(origin)
    elif isinstance(origin, GltfScene):
        if with_glb:
            notes = write_quads_glb(
                path.with_suffix(".glb"),
                origin,
                mesh.points,
                mesh.quads,
                appearance,
                quads.fits_textures,
            )
        encoded = (
            {COLOR: _as_srgb(appearance.corners[COLOR])} if COLOR in appearance.corners else {}
        )
        appearance = replace(
            appearance,
            materials=as_words(appearance.materials),
            corners=appearance.corners | encoded,
        )
        if appearance.material is not None:
            library = path.with_suffix(".mtl")
            write_material_library(library, appearance.materials, base_colors(origin))
            libraries = ["mtllib " + " ".join(library.name.splitlines())]
    write_quads_obj(path, mesh.points, mesh.quads, appearance, libraries)
    return notes


def _as_srgb(linear: Array) -> Array:
    """glTF's vertex colours are linear, and programs read an OBJ's as sRGB."""
    return np.where(linear <= 0.0031308, 12.92 * linear, 1.055 * abs(linear) ** (1 / 2.4) - 0.055)
