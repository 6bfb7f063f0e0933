import bpy

from ...core.errors import ConeCutError
from ...scene.context import selection, targets
from ...scene.quads.history import lineage, repairs, visibility
from ..base.mesh_operator import MeshOperator


class CONECUT_OT_select_left_out(MeshOperator):
    """Go to the source of these quads, and select in Edit Mode what clean-up left out or closed"""

    bl_idname = "conecut.select_left_out"
    bl_label = "Show Left Out"

    def perform(self, context: bpy.types.Context) -> None:
        active = targets.selected_mesh_objects(context)[0]
        if active.data.conecut.quads.faces:
            result, source = active, lineage.source_of(context, active)
        else:
            result, source = next(iter(lineage.results_of(context, active)), None), active
        if not (result and result.data.conecut.quads.left_out):
            raise ConeCutError("Clean-up left out nothing of this mesh.")
        if source is None:
            raise ConeCutError(
                "What was left out is in the source, which is not in this view layer."
            )
        targets.check_writable(source)
        vertices = repairs.stored_vertices(result, source, "left_out")
        if source != active:
            visibility.turn_to_source(context, source)
        selection.select_elements(context, source, "VERT", vertices)
