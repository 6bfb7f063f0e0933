import bpy

from ...scene.context import selection, targets
from ...scene.mesh import attributes
from ..base.mesh_operator import MeshOperator


class CONECUT_OT_select_makeshift(MeshOperator):
    """Select, in Edit Mode, the quads that are split triangles because no grid would fit there"""

    bl_idname = "conecut.select_makeshift"
    bl_label = "Select Makeshift Faces"

    def perform(self, context: bpy.types.Context) -> None:
        obj = targets.selected_mesh_objects(context)[0]
        selection.select_flagged(
            context, obj, attributes.MAKESHIFT, "This mesh has no makeshift faces."
        )
