import bpy

from ...core.errors import ConeCutError
from ...scene.context import targets
from ...scene.quads.history import lineage, visibility
from ..base.mesh_operator import MeshOperator


class CONECUT_OT_show_source(MeshOperator):
    """Hide these quads, and show and select the object that they were made from"""

    bl_idname = "conecut.show_source"
    bl_label = "Show Source"

    def perform(self, context: bpy.types.Context) -> None:
        source = lineage.source_of(context, targets.selected_mesh_objects(context)[0])
        if source is None:
            raise ConeCutError("The object was not made from any mesh in this view layer.")
        visibility.turn_to_source(context, source)
