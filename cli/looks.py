"""Describes how a mesh file of any format looks, for a bake."""

from dataclasses import replace

import numpy as np

from ..core.bake.look import Look, Texture, material_layers
from ..core.numerics.colors import srgb_to_linear
from .formats.appearance import COLOR, NORMAL, Appearance, face_sizes
from .formats.gltf.look import gltf_materials
from .formats.gltf.scene import GltfScene
from .formats.images import ImageStore
from .formats.mesh import MeshFile
from .formats.mtl.libraries import Library
from .formats.mtl.look import mtl_materials
from .formats.obj.appearance import read_obj_normals
from .formats.obj.reader import ObjFile
from .formats.ply.appearance import material_library, read_ply_normals
from .formats.ply.reader import PlyFile


def read_look(mesh: MeshFile, appearance: Appearance) -> tuple[Look, list[str]]:
    """And notes for the user. The corners of `appearance` must all be finite."""
    file = mesh.source
    store = ImageStore()
    corners = dict(appearance.corners)
    normals = corners.pop(NORMAL, None)
    notes: list[str] = []
    if isinstance(file, GltfScene):
        materials = gltf_materials(file, appearance, store)
    else:
        libraries: list[Library] = []
        if isinstance(file, ObjFile):
            libraries = list(file.libraries.found.values())
            notes += file.libraries.notes
            normals = read_obj_normals(file)
        elif isinstance(file, PlyFile):
            libraries = [material_library(file, appearance.materials)]
            normals = read_ply_normals(file, mesh)
        size = float(np.ptp(mesh.points, axis=0).max())
        materials = mtl_materials(libraries, appearance, size, store)
        if COLOR in corners:
            corners[COLOR] = srgb_to_linear(corners[COLOR][:, :3])

    # Viewers show a texture without UVs in the colour of its corner.
    layers = (layer for material in materials for layer in material_layers(material))
    for name in {one.uv_map for one in layers if isinstance(one, Texture)} - corners.keys():
        corners[name] = np.zeros((face_sizes(mesh.faces).sum(), 2), np.float32)
        notes.append("A texture has no UVs, so it gives one colour.")
    look = Look(materials, appearance.material, corners)
    if normals is not None:
        look = replace(look, normals=np.where(abs(normals) < 1e30, normals, 0))
    return look, notes + store.notes
