import bpy
import numpy as np

from ..core.errors import ConeCutError
from ..scene.context import selection, targets
from ..scene.mesh import attributes
from ..scene.mesh.geometry import flush_edit_mode
from ..scene.quads.history import lineage, repairs, visibility
from .base.mesh_operator import MeshOperator


class CONECUT_OT_select_repairs(MeshOperator):
    """Select, in Edit Mode, the places where ConeCut had to work around faults in the mesh. \
On a quad mesh, go to those of its source"""

    bl_idname = "conecut.select_repairs"
    bl_label = "Select Repairs"

    def perform(self, context: bpy.types.Context) -> None:
        active = targets.selected_mesh_objects(context)[0]
        obj, vertices = _repaired(context, active)
        targets.check_writable(obj)
        if not len(vertices):
            raise ConeCutError("Nothing in this mesh needed repair.")
        if obj != active:
            visibility.turn_to_source(context, obj)
        selection.select_elements(context, obj, "VERT", vertices)


def _repaired(
    context: bpy.types.Context, obj: bpy.types.Object
) -> tuple[bpy.types.Object, np.ndarray]:
    """The object that was repaired, which is `obj` or its source, and the vertices where."""
    flush_edit_mode(obj)
    if attributes.REPAIRED.exists(obj.data):
        return obj, np.flatnonzero(attributes.REPAIRED.read(obj.data))
    if obj.data.conecut.quads.repaired:
        if (source := lineage.source_of(context, obj)) is None:
            raise ConeCutError("The repairs were in the source, which is not in this view layer.")
        return source, repairs.stored_vertices(obj, source, "repaired")
    if results := lineage.results_of(context, obj):
        return obj, repairs.stored_vertices(results[0], obj, "repaired")
    return obj, np.zeros(0, int)
