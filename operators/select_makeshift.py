import bpy
import numpy as np

from ..core.errors import ConeCutError
from ..scene import attributes, selection, targets
from ..scene.geometry import flush_edit_mode
from .base import MeshOperator


class CONECUT_OT_select_makeshift(MeshOperator):
    """Select, in Edit Mode, the quads that are split triangles because no grid would fit there"""

    bl_idname = "conecut.select_makeshift"
    bl_label = "Select Makeshift Faces"

    def perform(self, context: bpy.types.Context) -> None:
        obj = targets.selected_mesh_objects(context)[0]
        targets.check_writable(obj)
        flush_edit_mode(obj)
        faces = np.flatnonzero(attributes.MAKESHIFT.read(obj.data))
        if not len(faces):
            raise ConeCutError("This mesh has no makeshift faces.")
        if not obj.visible_get():
            raise ConeCutError("The object is hidden.")
        selection.select_faces(context, obj, faces)
