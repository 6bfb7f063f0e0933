import bpy

from ...scene.context import targets
from ...scene.quads.history import visibility
from ..base.mesh_operator import naming
from .subject_operator import SubjectOperator

GROUP_NAME = "Quad Density"


class CONECUT_OT_paint_density(SubjectOperator):
    """Start weight-painting the source where its quads should be smaller. Red halves the edges"""

    bl_idname = "conecut.paint_density"
    bl_label = "Paint Density"

    def perform(self, context: bpy.types.Context) -> None:
        obj = self.subject(context)
        settings = context.scene.conecut
        with naming(obj.name):
            targets.check_writable(obj)
        visibility.turn_to_source(context, obj)
        name = settings.density_group or GROUP_NAME
        group = obj.vertex_groups.get(name) or obj.vertex_groups.new(name=name)
        obj.vertex_groups.active_index, settings.density_group = group.index, group.name
        bpy.ops.object.mode_set(mode="WEIGHT_PAINT")
