"""Writes one mesh's quads with their materials, and says what each file leaves out."""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from ..core.system.text import encode
from .asset_files import write_asset_glb, write_baked, write_objs
from .batch import GLB_QUADS, QUADS, BatchItem
from .formats import contents
from .formats.appearance import COLOR
from .formats.gltf.appearance import as_mtl, as_obj_corners
from .formats.gltf.document import reading
from .formats.gltf.materials import material_slots, without_textures
from .formats.gltf.quad_writer import material_parts, write_quads_glb
from .formats.gltf.scene import GltfScene
from .formats.mesh import MeshFile
from .formats.mtl.averages import with_average_textures
from .formats.mtl.libraries import Library, copy_libraries, with_images_copied
from .formats.obj.quad_writer import as_words
from .formats.obj.reader import ObjFile
from .formats.ply.appearance import material_library
from .formats.ply.reader import PlyFile
from .formats.textures import TextureSampler
from .options import keeps_textures, takes_appearance, transfers, wants_attributes
from .quads import QuadResult

# What the GLB of the quads can hold, and their OBJ cannot.
_GLB_ONLY = (contents.VARIANTS, contents.MORE_UVS, contents.MORE_COLORS, contents.NORMALS)
# One step of a byte below opaque.
_TRANSLUCENT = 254.5 / 255


def write_quads(item: BatchItem, source: MeshFile, quads: QuadResult) -> list[str]:
    """Write the OBJ, and the files that go beside it. Returns notes for the user."""
    if quads.made.baked:
        return write_baked(item, source, quads, quads.made.baked)
    options = item.options
    held = list(source.contents)
    colors = quads.appearance.corners.get(COLOR)
    if colors is not None and colors[:, 3].min() < _TRANSLUCENT:
        held.append(contents.ALPHA)
    kept = _asked_for(options)

    if isinstance(source.source, GltfScene) and wants_attributes(options):
        notes = _write_for_gltf(item, source, source.source, quads)
        kept |= {contents.NORMALS, contents.ALPHA, *(contents.SCENE if quads.rig else ())}
        in_glb = [name for name in held if name in kept]
        if contents.MATERIALS in in_glb:
            in_glb.append("all of a material but its name and base colour")
        in_obj = kept - {*_GLB_ONLY, *contents.SCENE, contents.ALPHA, contents.TEXTURES}
        of_obj = contents.left_out("their OBJ, but in their GLB", in_glb, in_obj)
    else:
        libraries, notes = _write_libraries(item.output(QUADS), source, quads, options)
        write_objs(item, quads, quads.appearance, libraries)
        of_obj = []
    return [*notes, *contents.left_out("the quads", held, kept), *_advice(held, kept), *of_obj]


def _asked_for(options: Namespace) -> set[str]:
    kept = set()
    if takes_appearance(options):
        kept |= {contents.MATERIALS, contents.VARIANTS}
    if transfers(options):
        kept |= {contents.COLORS, contents.MORE_COLORS}
    if keeps_textures(options):
        kept |= {contents.UVS, contents.MORE_UVS, contents.TEXTURES}
    return kept


def _advice(held: list[str], kept: set[str]) -> list[str]:
    lost = set(held) - kept
    advice = []
    if lost & {contents.MATERIALS, contents.COLORS}:
        advice.append("Add --transfer to keep materials and colours.")
    if contents.TEXTURES in lost:
        if contents.MATERIALS in kept:
            advice.append("Each texture that could be read left its average in its material.")
        advice.append("Use --quad-uvs source to keep UVs and textures.")
    return advice


def _write_for_gltf(
    item: BatchItem, source: MeshFile, scene: GltfScene, quads: QuadResult
) -> list[str]:
    path = item.output(QUADS)
    options = item.options
    mesh, appearance = quads.mesh, quads.appearance
    names = as_words(appearance.materials)
    parts, libraries, notes = {}, [], []
    with reading("the part that holds its materials"):
        if appearance.material is not None:
            sampler = TextureSampler(source, quads.source_appearance)
            plain, unread = without_textures(scene, sampler)
            libraries = [_write_library(path, as_mtl(scene, plain, names))]
            if keeps_textures(options):
                parts = material_parts(scene)
            else:
                parts = {"materials": plain}
                notes = unread
        corners = as_obj_corners(scene, appearance, keeps_textures(options))
    in_obj = replace(appearance, materials=names, corners=corners)
    write_objs(item, quads, in_obj, libraries)
    glb = item.output(GLB_QUADS)
    if quads.rig:
        return notes + write_asset_glb(glb, scene, quads, material_slots(scene)[0], parts, {})
    return notes + write_quads_glb(glb, scene, mesh.points, mesh.quads, appearance, parts)


def _write_libraries(
    path: Path, source: MeshFile, quads: QuadResult, options: Namespace
) -> tuple[list[str], list[str]]:
    """The names of the libraries that the OBJ `path` needs, and notes."""
    file = source.source
    if quads.appearance.material is None:
        return [], []
    if isinstance(file, PlyFile):
        library = material_library(file, quads.appearance.materials)
        if not keeps_textures(options):
            return _write_averages(path, [library], source, quads)
        lines, notes = with_images_copied(library, path.parent)
        return [_write_library(path, lines)], notes
    assert isinstance(file, ObjFile)
    if file.libraries.has_textures and not keeps_textures(options):
        names, notes = _write_averages(path, list(file.libraries.found.values()), source, quads)
        return names, file.libraries.notes + notes
    named, notes = copy_libraries(file.libraries, path.parent)
    return list(dict.fromkeys(name for names in named.values() for name in names)), notes


def _write_averages(
    path: Path, libraries: list[Library], source: MeshFile, quads: QuadResult
) -> tuple[list[str], list[str]]:
    sampler = TextureSampler(source, quads.source_appearance)
    lines, notes = [], []
    for library in libraries:
        own_lines, own_notes = with_average_textures(library, quads.appearance.materials, sampler)
        lines += own_lines
        notes += own_notes
    return [_write_library(path, lines)], notes


def _write_library(path: Path, lines: list[str]) -> str:
    """Write the OBJ's own library, and return its name."""
    library = path.with_suffix(".mtl")
    library.write_bytes(encode("\n".join(lines)))
    return library.name
