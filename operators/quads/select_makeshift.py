import bpy
import numpy as np

from ...core.errors import ConeCutError
from ...scene.context import selection, targets
from ...scene.mesh import attributes
from ...scene.mesh.geometry import flush_edit_mode
from ..base.mesh_operator import MeshOperator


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
        selection.select_elements(context, obj, "FACE", faces)
