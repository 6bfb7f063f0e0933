"""The user's own attributes, of any type, as arrays."""

import bpy
import numpy as np

from . import arrays, attributes

MAX_UV_MAPS = 8  # Blender's limit
# How to read each type of attribute that holds numbers: the field, its type and its width.
_FIELDS: dict[str, tuple[str, type, int]] = {
    "BOOLEAN": ("value", bool, 1),
    "INT": ("value", np.intc, 1),
    "INT8": ("value", np.intc, 1),
    "INT16_2D": ("value", np.intc, 2),
    "INT32_2D": ("value", np.intc, 2),
    "FLOAT": ("value", np.float32, 1),
    "FLOAT2": ("vector", np.float32, 2),
    "FLOAT_VECTOR": ("vector", np.float32, 3),
    "FLOAT4": ("vector", np.float32, 4),
    "FLOAT_COLOR": ("color", np.float32, 4),
    "BYTE_COLOR": ("color", np.float32, 4),
    "QUATERNION": ("value", np.float32, 4),
    "FLOAT4X4": ("value", np.float32, 16),
}
# The types whose values can be averaged.
BLENDED = {"FLOAT", "FLOAT2", "FLOAT_VECTOR", "FLOAT4", "FLOAT_COLOR", "BYTE_COLOR"}
# Blender's own flags, which come and go with Edit Mode when they are all off.
FLAGS = {"material_index", "sharp_face", "sharp_edge", "uv_seam"}
# Blender's own attributes that suit only the edges and vertices that they were set on, in the
# words of its interface.
TIED_TO_TOPOLOGY = {
    "crease_edge": "edge creases",
    "crease_vert": "vertex creases",
    "bevel_weight_edge": "edge bevel weights",
    "bevel_weight_vert": "vertex bevel weights",
    "freestyle_edge": "Freestyle edge marks",
    "freestyle_face": "Freestyle face marks",
    "custom_normal": "custom normals",
    ".sculpt_face_set": "face sets",
    ".sculpt_mask": "the sculpt mask",
}


def user_attributes(mesh: bpy.types.Mesh) -> list[bpy.types.Attribute]:
    """Colours and other attributes that are neither Blender's, nor ours, nor UV maps."""
    ours = [attribute.name for attribute in attributes.ALL if attribute.exists(mesh)]
    others = {"position", *FLAGS, *TIED_TO_TOPOLOGY, *ours, *mesh.uv_layers.keys()}
    return [one for one in mesh.attributes if not (one.name in others or one.name.startswith("."))]


def holds_numbers(layer: bpy.types.Attribute) -> bool:
    return layer.data_type in _FIELDS


def can_be_carried(layer: bpy.types.Attribute) -> bool:
    """New edges match no old ones, and a new corner lies between several."""
    if layer.domain == "CORNER":
        return layer.data_type in BLENDED
    return layer.domain != "EDGE" and holds_numbers(layer)


def read_values(layer: bpy.types.Attribute) -> np.ndarray:
    return arrays.read(layer.data, *_FIELDS[layer.data_type])


def write_values(layer: bpy.types.Attribute, values: np.ndarray) -> None:
    field, dtype, _ = _FIELDS[layer.data_type]
    arrays.write(layer.data, field, dtype, values)


def write_last(layer: bpy.types.Attribute, values: np.ndarray) -> None:
    """Write as many of the last elements as there are `values`."""
    whole = read_values(layer)
    whole[len(whole) - len(values) :] = values
    write_values(layer, whole)


def write_uv_map(mesh: bpy.types.Mesh, name: str, uvs: np.ndarray) -> None:
    if len(mesh.uv_layers) < MAX_UV_MAPS:
        arrays.write_uvs(mesh.uv_layers.new(name=name, do_init=False), uvs)
    else:
        # Blender's limit does not hold for attributes, and those of this type are UV maps too.
        write_values(mesh.attributes.new(name, "FLOAT2", "CORNER"), uvs)
