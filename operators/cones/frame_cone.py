import bpy

from ...core.errors import ConeCutError
from ...scene import viewports
from ...scene.context import targets
from ...scene.mesh.geometry import flush_edit_mode
from ..base.mesh_operator import MeshOperator
from .picking import PickingProperties


class CONECUT_OT_frame_cone(PickingProperties, MeshOperator):
    """Turn the view to face the selected cone"""

    bl_idname = "conecut.frame_cone"
    bl_label = "Frame Cone"
    bl_options: set[str] = set()  # like Blender's own view operators, it is no undo step
    needs_cones = True

    def perform(self, context: bpy.types.Context) -> None:
        obj = targets.selected_mesh_objects(context)[0]
        flush_edit_mode(obj)
        if not viewports.frame_vertex(context, obj, int(self.picked(context, obj)[0])):
            raise ConeCutError("There is no 3D viewport to turn.")
