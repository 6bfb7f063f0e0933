"""The vertices that the user has picked, and picking vertices for them."""

import bpy
import bmesh
import numpy as np

from . import arrays, markers


def picked_vertices(context: bpy.types.Context, obj: bpy.types.Object) -> np.ndarray:
    """The selected vertices in edit mode; otherwise those under the selected markers."""
    if obj.data.is_editmode:
        return np.flatnonzero(arrays.read(obj.data.vertices, "select", bool))
    picked = [
        marker[markers.VERTEX]
        for marker in context.view_layer.objects.selected
        if markers.is_marker(marker) and marker.parent == obj
    ]
    return np.unique(np.array(picked, int))


def select_vertices(
    context: bpy.types.Context, obj: bpy.types.Object, vertices: np.ndarray
) -> None:
    """Enter edit mode with just these vertices selected and visible."""
    _select(context, obj, "VERT", vertices)


def select_faces(context: bpy.types.Context, obj: bpy.types.Object, faces: np.ndarray) -> None:
    _select(context, obj, "FACE", faces)


def _select(context: bpy.types.Context, obj: bpy.types.Object, kind: str, ids: np.ndarray) -> None:
    if obj.mode != "EDIT":
        context.view_layer.objects.active = obj
        bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_mode(type=kind)
    bpy.ops.mesh.select_all(action="DESELECT")
    edited = bmesh.from_edit_mesh(obj.data)
    elements = edited.verts if kind == "VERT" else edited.faces
    elements.ensure_lookup_table()
    for number in ids.tolist():
        elements[number].hide_set(False)
        elements[number].select_set(True)
    edited.select_flush_mode()
    bmesh.update_edit_mesh(obj.data, loop_triangles=False, destructive=False)
