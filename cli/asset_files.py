"""Writes a game asset's files: baked textures, levels of detail, and a GLB that still moves."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..core import Baked, Level
from ..core.bake.target import split_quads
from ..core.carry.quadmesh import Quads
from ..core.system.text import encode
from .batch import BAKED_IMAGE, GLB_QUADS, LEVEL, QUAD_MATERIALS, QUADS, BatchItem
from .formats import contents
from .formats.appearance import NORMAL, Appearance
from .formats.gltf.baked import baked_parts
from .formats.gltf.document import Json, reading
from .formats.gltf.hosts import Hosting, new_roots
from .formats.gltf.look import unbaked_settings
from .formats.gltf.mesh_writer import Surfacing
from .formats.gltf.scene import GltfScene
from .formats.gltf.scene_writer import write_scene_glb
from .formats.images import encode_png
from .formats.mesh import MeshFile
from .formats.mtl.baked import baked_library
from .formats.obj.quad_writer import write_quads_obj
from .quads import QuadResult

# What a bake takes in.
_BAKED = (
    *(contents.MATERIALS, contents.TEXTURES, contents.UVS, contents.MORE_UVS),
    *(contents.COLORS, contents.NORMALS, "tangents"),
)


def write_baked(item: BatchItem, source: MeshFile, quads: QuadResult, baked: Baked) -> list[str]:
    """Write the images, the OBJ with its library, and the GLB. Returns notes for the user."""
    # Some programs read an OBJ's opacity from its image's grey, and Blender from its alpha.
    encoded = {
        channel: encode_png(image.repeat(2, 2) if channel == "alpha" else image)
        for channel, image in baked.images.items()
    }
    paths = {channel: item.output(BAKED_IMAGE.format(channel)) for channel in encoded}
    for channel, path in paths.items():
        path.write_bytes(encoded[channel])
    library = item.output(QUAD_MATERIALS)
    lines = baked_library(baked.values, {channel: path.name for channel, path in paths.items()})
    library.write_bytes(encode("\n".join(lines)))
    write_objs(item, quads, quads.appearance, [library.name])

    scene = source.source if isinstance(source.source, GltfScene) else None
    # The other formats have no way to hide the back of a face.
    settings, lost = unbaked_settings(scene) if scene else ({"doubleSided": True}, [])
    parts, images = baked_parts(baked, encoded, settings)
    notes = write_asset_glb(
        item.output(GLB_QUADS), scene, quads, [{}, {"material": 0}], parts, images
    )

    kept = {*_BAKED, *(contents.SCENE if scene else ())}
    only_in_glb = [name for name in source.contents if scene and name in contents.SCENE]
    only_in_glb += ["the strength of emission"] * (baked.emission_strength > 1)
    notes += contents.left_out("the quads", [*source.contents, *lost], kept)
    return notes + contents.left_out("their OBJ, but in their GLB", only_in_glb, ())


def write_objs(
    item: BatchItem, quads: QuadResult, appearance: Appearance, libraries: list[str]
) -> None:
    """One file for the quads, and one for each level. Only a normal map needs their normals."""
    mesh = quads.mesh
    normals = appearance.corners[NORMAL] if quads.made.baked else None
    write_quads_obj(item.output(QUADS), mesh.points, mesh.quads, appearance, libraries, normals)
    for number, level in enumerate(quads.made.levels, 1):
        corners = level.corners.ravel()
        own = replace(
            appearance,
            material=None if appearance.material is None else appearance.material[level.faces],
            corners={name: values[corners] for name, values in appearance.corners.items()},
        )
        path = item.output(LEVEL.format(number))
        own_normals = None if normals is None else normals[corners]
        write_quads_obj(path, level.points, level.triangles, own, libraries, own_normals)


def write_asset_glb(
    path: Path,
    scene: GltfScene | None,
    quads: QuadResult,
    slots: list[Json],
    parts: Json,
    images: Mapping[str, bytes],
) -> list[str]:
    """`slots` go with the materials of the quads' appearance. The rest is for the writer."""
    made, appearance = quads.made, quads.appearance
    mesh = made.mesh
    if scene and quads.rig and made.carried:
        with reading("the scene"):
            hosts = Hosting(scene, quads.rig, mesh, made.carried).hosts()
    else:
        hosts = new_roots(mesh)
    corners = made.baked.triangles if made.baked else split_quads(Quads(mesh.points, mesh.quads))
    vertices = np.arange(len(mesh.points))
    first = Level(mesh.points, mesh.quads.ravel()[corners], vertices, corners, corners[:, 0] // 4)
    slot = np.zeros(len(mesh.quads), int) if appearance.material is None else appearance.material
    surfacing = Surfacing(appearance.corners, slots, slot, made.baked is not None)
    document = scene.document if scene else None
    return write_scene_glb(path, document, hosts, [first, *made.levels], surfacing, parts, images)
