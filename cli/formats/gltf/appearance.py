"""The materials, UV sets, colours and normals of a glTF scene, and what an OBJ can hold of them."""

import numpy as np

from ....core.errors import ConeCutError
from ....core.numerics.arrays import Array, cross3, norms, unit
from ....core.numerics.colors import linear_to_srgb
from ..appearance import COLOR, NORMAL, UV, Appearance, as_rgba, is_color, is_uv
from ..mesh import MeshFile
from .document import Json, reading
from .materials import base_color, main_mapping, material_slots
from .pose import PlacedPrimitive
from .scene import GltfScene


def read_gltf_appearance(scene: GltfScene, mesh: MeshFile, with_corners: bool) -> Appearance:
    """The materials are those of `material_slots`."""
    with reading("the part that holds its materials"):
        slots, chosen = material_slots(scene)
        materials = _of_slots(scene.document.json.get("materials", []), slots)
        names = ("", *(str(one.get("name", "Material")) for one in materials[1:]))
    material = np.repeat(chosen, [placed.face_count for placed in scene.placed])

    present = {name for placed in scene.placed for name in placed.primitive.json["attributes"]}
    wanted = sorted(name for name in present if is_uv(name) or is_color(name) or name == NORMAL)
    corners, notes = {}, {}
    for name in wanted if with_corners else ():
        try:
            with reading(f"the attribute {name}"):
                corners[name] = np.concatenate([_on_corners(one, name) for one in scene.placed])
        except ConeCutError as error:
            notes[name] = f"{name} was left out, as it cannot be read: {str(error).rstrip('.')}."
    named = (placed.primitive.json.get("material") for placed in scene.placed)
    if any(
        one is not None and "material" not in slots[slot]
        for one, slot in zip(named, chosen, strict=True)
    ):
        notes["material"] = "Faces whose material is not in the file have the default one."
    if NORMAL in corners:
        _fill_normals(corners[NORMAL], mesh)
    return Appearance(material if any(chosen) else None, names, corners, notes)


def from_the_top(uvs: Array) -> Array:
    """glTF measures v from the top. This is its own inverse."""
    return uvs * (1, -1) + (0, 1)


def as_obj_corners(scene: GltfScene, quads: Appearance, has_source_uvs: bool) -> dict[str, Array]:
    """An OBJ's colours are sRGB, and its one UV map must be the one that the textures see."""
    corners = {name: quads.corners[name].copy() for name in (UV, COLOR) if name in quads.corners}
    if COLOR in corners:
        corners[COLOR][:, :3] = linear_to_srgb(corners[COLOR][:, :3])
    if has_source_uvs and UV in corners and quads.material is not None:
        slots, _ = material_slots(scene)
        materials = _of_slots(scene.document.json.get("materials", []), slots)
        for slot in np.unique(quads.material).tolist():
            mapping = main_mapping(scene.document, materials[slot])
            is_own = np.repeat(quads.material == slot, 4)
            uvs = quads.corners.get(mapping.uv_map, quads.corners[UV])
            corners[UV][is_own] = mapping.apply(uvs[is_own])
    return corners


def as_mtl(scene: GltfScene, materials: list[Json], names: tuple[str, ...]) -> list[str]:
    """The lines of a library that gives each slot its name and base colour."""
    slots, _ = material_slots(scene)
    lines = []
    for name, material in list(zip(names, _of_slots(materials, slots), strict=True))[1:]:
        lines += [f"newmtl {name}", "Kd {:.6g} {:.6g} {:.6g}".format(*base_color(material)), ""]
    return lines


def _of_slots(materials: list[Json], slots: list[Json]) -> list[Json]:
    return [materials[slot["material"]] if "material" in slot else {} for slot in slots]


def _on_corners(placed: PlacedPrimitive, name: str) -> Array:
    """A primitive without that attribute is white, and has zeros for its UVs and normals."""
    primitive = placed.primitive
    vertices = primitive.triangles.ravel()
    if name not in primitive.json["attributes"]:
        plain = (1.0, 1.0, 1.0, 1.0) if is_color(name) else (0.0,) * (2 if is_uv(name) else 3)
        return np.tile(plain, (3 * placed.face_count, 1))
    if name == NORMAL:
        values = placed.normals(vertices)
    else:
        values = primitive.floats(name, vertices)
        values = (as_rgba(values) if is_color(name) else from_the_top(values[:, [0, 1]]))[None]
    width = values.shape[-1]
    return placed.wound(values.reshape(len(values), -1, 3, width)).reshape(-1, width)


def _fill_normals(normals: Array, mesh: MeshFile) -> None:
    """Where normals are missing or broken, viewers shade flat."""
    missing = np.flatnonzero(~(norms(normals) > 0))
    a, b, c = mesh.points[np.asarray(mesh.faces)[missing // 3].T]
    normals[missing] = unit(cross3(b - a, c - a))
