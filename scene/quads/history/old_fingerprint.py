"""The fingerprint that version 1.1 stored on its results. It must be worked out exactly as then."""

import bpy
import numpy as np

from ...mesh import arrays, groups, layers
from ...mesh.geometry import checksum

_READ_TYPES = {
    *("BOOLEAN", "INT", "INT8", "FLOAT", "FLOAT2"),
    *("FLOAT_VECTOR", "FLOAT_COLOR", "BYTE_COLOR"),
}


def has_old_fingerprint(obj: bpy.types.Object) -> bool:
    """A matrix became an array of doubles in Blender 4, and of floats in Blender 5."""
    stored = obj.data.conecut.quads.fingerprint
    return any(_old_fingerprint(obj, precision) == stored for precision in (np.float64, np.float32))


def _old_fingerprint(obj: bpy.types.Object, precision: type) -> str:
    """Of the object's place, attributes, weights and shapes, but not of its animation or parent."""
    mesh = obj.data
    names = [slot.name for slot in obj.material_slots] + [str(mesh.has_custom_normals)]
    names += sorted(set(mesh.keys()) - {"conecut"})
    blocks = [np.array(obj.matrix_basis, precision), arrays.read(mesh.edges, "use_seam", bool)]
    blocks.append(arrays.corner_vertices(mesh))
    for attribute in sorted(mesh.attributes, key=lambda attribute: attribute.name):
        if attribute.name.startswith(".") and not attribute.name.startswith(".sculpt"):
            continue
        values = layers.read_values(attribute) if attribute.data_type in _READ_TYPES else np.ones(1)
        if values.any():
            names.append(attribute.name)
            blocks.append(values)
    for name, members_and_weights in groups.read_all(obj).items():
        names.append(name)
        blocks += members_and_weights
    for block in mesh.shape_keys.key_blocks if mesh.shape_keys else ():
        names.append(block.name)
        blocks.append(arrays.read(block.data, "co", np.float32, 3))
    parts = "\n".join([*names, checksum(*blocks)])
    return checksum(np.frombuffer(parts.encode(), np.uint8))
