"""What ConeCut keeps in the open .blend, as plain values that JSON can hold."""

import bpy
import numpy as np


def describe_file():
    meshes = [obj for obj in bpy.data.objects if obj.type == "MESH"]
    return {
        "panel": _stored_values(bpy.context.scene.conecut),
        "collections": {one.name: sorted(one.objects.keys()) for one in bpy.data.collections},
        "objects": {obj.name: _describe_object(obj) for obj in meshes},
    }


def _describe_object(obj):
    mesh = obj.data
    ours = [one for one in mesh.attributes if one.name.startswith("conecut_")]
    empties = [one for one in obj.children if one.type == "EMPTY"]
    return {
        "summary": _stored_values(mesh.conecut),
        "attributes": {
            one.name: _digits(one.data, "color" if "COLOR" in one.data_type else "value")
            for one in ours
        },
        "uv_maps": {layer.name: _digits(layer.data, "uv") for layer in mesh.uv_layers},
        "seams": [edge.index for edge in mesh.edges if edge.use_seam],
        "groups": {
            group.name: [
                vertex.index
                for vertex in mesh.vertices
                if any(item.group == group.index for item in vertex.groups)
            ]
            for group in obj.vertex_groups
        },
        "empties": sorted([one["conecut_vertex"], one["conecut_index"]] for one in empties),
        "guides": [one.name for one in obj.children if "conecut_guides" in one],
        "token": getattr(obj, "conecut_token", ""),
        "shape_keys": mesh.shape_keys.key_blocks.keys() if mesh.shape_keys else [],
        "modifiers": obj.modifiers.keys(),
    }


def _digits(items, field):
    """One short line of text, to keep the record small."""
    return " ".join(f"{x:.4g}" for x in np.ravel([getattr(item, field) for item in items]) * 1.0)


def _stored_values(group):
    values = {}
    for item in group.bl_rna.properties:
        value = getattr(group, item.identifier)
        if item.type == "COLLECTION":
            values[item.identifier] = [_stored_values(member) for member in value]
        elif item.type != "POINTER":
            values[item.identifier] = list(value) if getattr(item, "is_array", False) else value
        elif item.identifier != "rna_type":
            values[item.identifier] = _stored_values(value)
    return values
