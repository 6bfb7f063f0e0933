"""Which object a quad mesh was made from, and whether the user has worked on it since.

A result names its source by a token and not by a pointer, which would keep a deleted sculpt in the
file and drag it along when the result is appended to another.
"""

import uuid

import bpy
import numpy as np

from ...mesh import arrays, groups
from ...mesh.geometry import checksum, mesh_checksum

# These hold nothing that belongs to one mesh, so they may stay when the mesh is replaced.
_HARMLESS_MODIFIERS = {"ARMATURE", "SUBSURF"}
# How to read each type of attribute that holds numbers: the field, its type and its width.
_FIELDS: dict[str, tuple[str, type, int]] = {
    "BOOLEAN": ("value", bool, 1),
    "INT": ("value", np.intc, 1),
    "INT8": ("value", np.intc, 1),
    "FLOAT": ("value", np.float32, 1),
    "FLOAT2": ("vector", np.float32, 2),
    "FLOAT_VECTOR": ("vector", np.float32, 3),
    "FLOAT_COLOR": ("color", np.float32, 4),
    "BYTE_COLOR": ("color", np.float32, 4),
}


def record(context: bpy.types.Context, made: bpy.types.Object, source: bpy.types.Object) -> None:
    """Call this once `made` is complete."""
    earlier = [obj for obj in results_of(context, source) if obj != made]
    if not earlier:
        # A duplicate has its twin's token.
        source.conecut_token = uuid.uuid4().hex
    report = made.data.conecut.quads
    report.source_name, report.source_token = source.name, source.conecut_token
    report.serial = 1 + max((obj.data.conecut.quads.serial for obj in earlier), default=0)
    report.mesh_checksum, report.fingerprint = mesh_checksum(made.data), _fingerprint(made)


def source_of(context: bpy.types.Context, obj: bpy.types.Object) -> bpy.types.Object | None:
    """The object in this view layer that `obj` was made from, even if it was renamed."""
    report, objects = obj.data.conecut.quads, context.view_layer.objects
    if not report.source_token:
        return None
    named = objects.get(report.source_name)
    if named and named != obj and named.conecut_token == report.source_token:
        return named
    found = [one for one in objects if one and one.conecut_token == report.source_token]
    return found[0] if len(found) == 1 and found[0].type == "MESH" else None


def results_of(context: bpy.types.Context, source: bpy.types.Object) -> list[bpy.types.Object]:
    """The newest first, and an original before its duplicates."""
    meshes = [obj for obj in context.view_layer.objects if obj and obj.type == "MESH"]
    found = [obj for obj in meshes if source_of(context, obj) == source]
    return sorted(found, key=lambda obj: (-obj.data.conecut.quads.serial, obj.name))


def is_reshaped(obj: bpy.types.Object, current_checksum: str) -> bool:
    is_sculpted = any(modifier.type == "MULTIRES" for modifier in obj.modifiers)
    return is_sculpted or current_checksum != obj.data.conecut.quads.mesh_checksum


def is_untouched(obj: bpy.types.Object) -> bool:
    """Whether replacing the mesh of this result, which is in Object Mode, would lose no work."""
    mesh = obj.data
    return (
        not (obj.library or mesh.library or obj.override_library)
        and mesh.users == 1
        and all(modifier.type in _HARMLESS_MODIFIERS for modifier in obj.modifiers)
        and _fingerprint(obj) == mesh.conecut.quads.fingerprint
    )


def _fingerprint(obj: bpy.types.Object) -> str:
    """Of the place of the object and all that a user can change in its mesh, but the selection."""
    mesh = obj.data
    names = [slot.name for slot in obj.material_slots] + [str(mesh.has_custom_normals)]
    names += sorted(set(mesh.keys()) - {"conecut"})
    blocks = [np.array(obj.matrix_basis), arrays.read(mesh.edges, "use_seam", bool)]
    blocks.append(arrays.corner_vertices(mesh))
    for attribute in sorted(mesh.attributes, key=lambda attribute: attribute.name):
        if attribute.name.startswith(".") and not attribute.name.startswith(".sculpt"):
            continue
        field = _FIELDS.get(attribute.data_type)
        values = arrays.read(attribute.data, *field) if field else np.ones(1)
        # Edit Mode drops Blender's own flags if they are all off.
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
