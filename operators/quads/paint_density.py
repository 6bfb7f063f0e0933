import bpy
from bpy.props import BoolProperty

from ...scene.context import targets
from ...scene.quads.history import visibility
from ...scene.settings.properties import SKIP_SAVE
from ..base.mesh_operator import naming
from .subject_operator import SubjectOperator

GROUP_NAME = "Quad Density"
COARSE_GROUP_NAME = "Quad Coarseness"


class CONECUT_OT_paint_density(SubjectOperator):
    """Start weight-painting the source where its quads should be smaller. Red halves the edges"""

    bl_idname = "conecut.paint_density"
    bl_label = "Paint Density"

    coarser: BoolProperty(
        name="Coarser",
        description="Paint where the quads should be larger instead. Red doubles the edges",
        options=SKIP_SAVE,
    )

    @classmethod
    def description(
        cls, _context: bpy.types.Context, properties: bpy.types.OperatorProperties
    ) -> str:
        if properties.coarser:
            return "Start weight-painting where the quads should be larger. Red doubles the edges"
        return ""

    def perform(self, context: bpy.types.Context) -> None:
        obj = self.subject(context)
        settings = context.scene.conecut
        with naming(obj.name):
            targets.check_writable(obj)
        visibility.turn_to_source(context, obj)
        setting = "coarse_group" if self.coarser else "density_group"
        name = getattr(settings, setting) or (COARSE_GROUP_NAME if self.coarser else GROUP_NAME)
        group = obj.vertex_groups.get(name) or obj.vertex_groups.new(name=name)
        obj.vertex_groups.active_index = group.index
        setattr(settings, setting, group.name)
        bpy.ops.object.mode_set(mode="WEIGHT_PAINT")
