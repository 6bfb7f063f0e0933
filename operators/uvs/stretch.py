import bpy

from ...scene import viewports
from ...scene.context import modes, targets
from ...scene.mesh import attributes
from ...scene.mesh.geometry import read_geometry
from ...scene.transaction import Transaction
from ...scene.uvs import checker, stretch, uvs
from ..base.mesh_operator import MeshOperator


class CONECUT_OT_stretch(MeshOperator):
    """Show or hide colours for how much ConeCut's UV map stretches the texture on each face"""

    bl_idname = "conecut.stretch"
    bl_label = "Show Stretch"

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str:
        obj = targets.active_mesh_object(context)
        if obj and not (uvs.has_uv_map(obj.data) or stretch.is_shown(obj.data)):
            return uvs.NO_MAP
        return super().obstacle(context)

    def perform(self, context: bpy.types.Context) -> None:
        obj = targets.selected_mesh_objects(context)[0]
        targets.check_writable(obj)
        attributes.check_names_are_free(obj)
        with modes.object_mode(context, [obj]), Transaction() as transaction:
            if stretch.is_shown(obj.data):
                stretch.hide_stretch(obj.data)
            else:
                stretch.show_stretch(transaction, obj.data, read_geometry(obj))
                transaction.on_success(checker.hide_checker, obj)
        viewports.show_surface_colors(context, "OBJECT" if checker.is_shown(obj) else "VERTEX")
