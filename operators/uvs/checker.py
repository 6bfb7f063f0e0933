import bpy

from ...scene import viewports
from ...scene.context import modes, targets
from ...scene.uvs import checker, stretch, uvs
from ..base.mesh_operator import MeshOperator


class CONECUT_OT_checker(MeshOperator):
    """Show or hide a checker texture on ConeCut's UV map. Renders and exports do not get it"""

    bl_idname = "conecut.checker"
    bl_label = "Checker Preview"

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str:
        obj = targets.active_mesh_object(context)
        if obj and not (uvs.has_uv_map(obj.data) or checker.is_shown(obj)):
            return uvs.NO_MAP
        return super().obstacle(context)

    def perform(self, context: bpy.types.Context) -> None:
        obj = targets.selected_mesh_objects(context)[0]
        targets.check_writable(obj)
        with modes.object_mode(context, [obj]):
            if checker.is_shown(obj):
                checker.hide_checker(obj)
            else:
                stretch.hide_stretch(obj.data)
                checker.show_checker(obj)
        viewports.show_surface_colors(context, "OBJECT" if checker.is_shown(obj) else "VERTEX")
