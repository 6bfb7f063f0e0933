"""What a source looks like, as the records that core bakes from."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import bpy
import numpy as np

from ...core.bake.look import Look, Material
from ..mesh import arrays, layers, marks
from ..mesh.geometry import Geometry
from .layers import Layers, NotPlain
from .plain import RGB, PlainReader, is_constant
from .shaders import BAKED, Surface, surface_of

_PAINT = ("VERTEX_COLOR", "ATTRIBUTE")
# For each channel, the fields of a core material that a shader's inputs give.
_READERS: dict[str, Callable[[PlainReader, dict[str, Any]], dict[str, Any]]] = {
    "base_color": lambda plain, inputs: {"base_color": plain.read(inputs["Base Color"], RGB)},
    "metallic": lambda plain, inputs: {"metallic": plain.number(inputs["Metallic"])},
    "roughness": lambda plain, inputs: {"roughness": plain.number(inputs["Roughness"])},
    "emission": lambda plain, inputs: {
        "emission": plain.emission(inputs["Emission Color"], inputs["Emission Strength"])
    },
    "alpha": lambda plain, inputs: plain.alpha(inputs["Alpha"]),
    "normal": lambda plain, inputs: plain.normal(inputs["Normal"]),
}


@dataclass(frozen=True)
class Usage:
    """The `materials` that faces have, each triangle's place among them, and their `areas`."""

    materials: list[Any]  # None stands for an empty slot
    numbers: np.ndarray
    areas: np.ndarray


@dataclass
class Reading:
    """`look` lacks the channels that only Cycles can work out: `unread`, by material."""

    look: Look
    unread: list[set[str]]
    notes: list[str] = field(default_factory=list)


def material_usage(
    mesh: bpy.types.Mesh, slots: list[bpy.types.Material | None], geometry: Geometry
) -> Usage:
    slots = slots or [None]
    first_slot = np.array([slots.index(material) for material in slots])
    slot = first_slot.take(marks.MATERIAL.read(mesh), mode="clip")
    used = np.flatnonzero(np.bincount(slot))
    numbers = np.searchsorted(used, slot)[geometry.polygons]
    first, second, third = geometry.vertices[geometry.faces.T]
    areas = np.linalg.norm(np.cross(second - first, third - first), axis=1) / 2
    return Usage([slots[number] for number in used], numbers, np.bincount(numbers, areas))


def is_painted(mesh: bpy.types.Mesh, usage: Usage) -> bool:
    """Whether there are textures or colours, which the materials alone would not bring along."""
    surfaces = filter(None, map(surface_of, usage.materials))
    kinds = {node.type for surface in surfaces for node in surface.nodes}
    is_textured = any(kind.startswith("TEX_") and kind != "TEX_COORD" for kind in kinds)
    has_bare_colours = None in usage.materials and _bare_colours(mesh)
    return is_textured or bool(kinds.intersection(_PAINT) or has_bare_colours)


def read_look(mesh: bpy.types.Mesh, usage: Usage, geometry: Geometry) -> Reading:
    found = Layers(mesh, geometry)
    materials = []
    unread = []
    for material in usage.materials:
        if surface := surface_of(material):
            fields, missed = _plain_fields(PlainReader(found), surface)
        else:
            fields, missed = _without_nodes(material, mesh, found), set()
        materials.append(Material(**fields))
        unread.append(missed)

    to_object = np.linalg.inv(geometry.linear)
    normals = np.nan_to_num(arrays.corner_normals(mesh), copy=False)
    # At a scale near 1, so that float32 holds the normals of a tiny object too.
    normals = normals @ (to_object / abs(to_object).max()).astype(np.float32)
    normals /= np.linalg.norm(normals, axis=1, keepdims=True).clip(np.finfo(np.float32).tiny)
    look = Look(materials, usage.numbers, found.corner_values, to_object=to_object)
    return Reading(replace(look, normals=normals[geometry.corners.ravel()]), unread, found.notes)


def _plain_fields(plain: PlainReader, surface: Surface) -> tuple[dict[str, Any], set[str]]:
    """Those of a core material, and the channels that are not plain."""
    fields: dict[str, Any] = {}
    missed = set()
    for channel, read in _READERS.items():
        try:
            if surface.is_mixed:
                fields |= _common_to_all(plain, surface, channel)
            else:
                fields |= read(plain, (surface.shaders or [BAKED])[0])
        except NotPlain:
            missed.add(channel)
    if surface.is_displaced:
        missed.add("normal")
    with contextlib.suppress(NotPlain):  # no render shows it, so Cycles cannot help
        fields["occlusion"] = plain.number(surface.occlusion)
    return fields, missed


def _common_to_all(plain: PlainReader, surface: Surface, channel: str) -> dict[str, Any]:
    """Mixed shaders need no bake of a glow or of normals if none of them has any."""
    if channel not in ("emission", "normal"):
        raise NotPlain
    for inputs in surface.shaders:
        for value in _READERS[channel](plain, inputs).values():
            if not is_constant(value) or np.any(value):
                raise NotPlain
    return {}


def _without_nodes(
    material: bpy.types.Material | None, mesh: bpy.types.Mesh, found: Layers
) -> dict[str, Any]:
    if material:
        colour = tuple(material.diffuse_color[:3])
        return {
            "base_color": colour,
            "metallic": material.metallic,
            "roughness": material.roughness,
        }
    # A scan or a sculpt shows its colours in the viewport without a material.
    name = _bare_colours(mesh)
    return {"base_color": found.attribute(name, RGB)} if name else {}


def _bare_colours(mesh: bpy.types.Mesh) -> str:
    """The name of the user's colours that render, or else of their first, or ""."""
    names = [one.name for one in layers.user_attributes(mesh) if one.name in mesh.color_attributes]
    rendered = mesh.color_attributes.default_color_name
    return rendered if rendered in names else next(iter(names), "")
