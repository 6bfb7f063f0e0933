import bpy
import numpy as np

from ..core.errors import ConeCutError
from ..scene import attributes, selection, targets
from ..scene.geometry import flush_edit_mode
from .base import MeshOperator


class CONECUT_OT_select_repairs(MeshOperator):
    """Select, in Edit Mode, the places where ConeCut had to work around faults in the mesh"""

    bl_idname = "conecut.select_repairs"
    bl_label = "Select Repairs"
    needs_cones = True

    def perform(self, context: bpy.types.Context) -> None:
        obj = targets.selected_mesh_objects(context)[0]
        targets.check_writable(obj)
        flush_edit_mode(obj)
        vertices = np.flatnonzero(attributes.REPAIRED.read(obj.data))
        if not len(vertices):
            raise ConeCutError("Nothing in this mesh needed repair.")
        if not obj.visible_get():
            raise ConeCutError("The object is hidden.")
        selection.select_vertices(context, obj, vertices)
