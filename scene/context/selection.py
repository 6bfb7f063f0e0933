"""The vertices that the user has picked, and picking vertices or faces for them."""

import bpy
import bmesh
import numpy as np

from ...core.errors import ConeCutError
from ..cones import markers
from ..mesh import arrays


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


def selected_faces(mesh: bpy.types.Mesh) -> np.ndarray:
    """Mask of the polygons. In edit mode, as of the last `geometry.flush_edit_mode`."""
    return arrays.read(mesh.polygons, "select", bool) & ~arrays.read(mesh.polygons, "hide", bool)


def select_elements(
    context: bpy.types.Context, obj: bpy.types.Object, kind: str, ids: np.ndarray
) -> None:
    """Enter edit mode with just these elements ("VERT" or "FACE") selected and visible."""
    if not obj.visible_get():
        raise ConeCutError("The object is hidden.")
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
