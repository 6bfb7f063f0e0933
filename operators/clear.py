import bpy
from bpy.props import BoolProperty

from ..scene import viewports
from ..scene.cones import cones, staleness
from ..scene.context import modes, targets
from ..scene.settings.properties import SKIP_SAVE
from ..scene.uvs import checker, stretch, uvs
from .base.mesh_operator import MeshOperator, naming


class CONECUT_OT_clear(MeshOperator):
    """Remove what ConeCut added to the selected meshes, and nothing else"""

    bl_idname = "conecut.clear"
    bl_label = "Clear"

    keep_uvs: BoolProperty(
        name="Keep UVs",
        description="Leave the UV map and its seams, which become your own",
        default=False,
        options=SKIP_SAVE,
    )

    @classmethod
    def description(cls, context: bpy.types.Context, properties: "CONECUT_OT_clear") -> str:
        if properties.keep_uvs:
            return "Remove the cones, their colours and their empties, and keep the UVs and seams"
        return "Remove the cones, colours, empties, UV map and seams that ConeCut added"

    def perform(self, context: bpy.types.Context) -> None:
        objects = targets.one_for_each_mesh(targets.selected_mesh_objects(context))
        for obj in objects:
            with naming(obj.name):
                targets.check_writable(obj)
        with modes.object_mode(context, objects):
            for obj in objects:
                for user in targets.users_of(obj.data):
                    checker.hide_checker(user)
                stretch.hide_stretch(obj.data)
                (uvs.release_atlas if self.keep_uvs else uvs.clear_atlas)(obj.data)
                cones.clear_cones(obj)
        remaining = (obj.data for obj in context.scene.objects if obj.type == "MESH")
        if not any(map(staleness.has_cones, remaining)):
            viewports.restore_shading()
