import bpy

from ..scene.context import selection, targets
from ..scene.mesh import attributes
from .base.mesh_operator import MeshOperator


class CONECUT_OT_select_repairs(MeshOperator):
    """Select, in Edit Mode, the places where ConeCut had to work around faults in the mesh"""

    bl_idname = "conecut.select_repairs"
    bl_label = "Select Repairs"
    needs_cones = True

    def perform(self, context: bpy.types.Context) -> None:
        obj = targets.selected_mesh_objects(context)[0]
        selection.select_flagged(
            context, obj, attributes.REPAIRED, "Nothing in this mesh needed repair."
        )
