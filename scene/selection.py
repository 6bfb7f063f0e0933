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
    if obj.mode != "EDIT":
        context.view_layer.objects.active = obj
        bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_mode(type="VERT")
    bpy.ops.mesh.select_all(action="DESELECT")
    edited = bmesh.from_edit_mesh(obj.data)
    edited.verts.ensure_lookup_table()
    for vertex in vertices.tolist():
        edited.verts[vertex].hide_set(False)
        edited.verts[vertex].select_set(True)
    edited.select_flush_mode()
    bmesh.update_edit_mesh(obj.data, loop_triangles=False, destructive=False)
