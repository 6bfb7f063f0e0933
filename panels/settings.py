"""The settings that a newcomer can leave alone."""

import bpy

from ..scene.context import targets
from .base import SubPanel, titled


class CONECUT_PT_guides(SubPanel):
    bl_label = "Guides"

    def draw(self, context: bpy.types.Context) -> None:
        layout, settings = self.layout, context.scene.conecut
        titled(layout, "Symmetry").prop(settings, "symmetry", text="")
        layout.prop(settings, "follow_curvature")
        layout.prop(settings, "max_cones")
        if obj := targets.active_mesh_object(context):
            for title, name in (("Avoid", "avoid_group"), ("Importance", "importance_group")):
                titled(layout, title).prop_search(settings, name, obj, "vertex_groups", text="")


class CONECUT_PT_search(SubPanel):
    bl_label = "Search"

    def draw(self, context: bpy.types.Context) -> None:
        layout, settings = self.layout, context.scene.conecut
        titled(layout, "Method").prop(settings, "method", text="")
        row = titled(layout, "Angle Bounds").row(align=True)
        row.prop(settings, "bound_min", text="Min")
        row.prop(settings, "bound_max", text="Max")
        titled(layout, "Open Edges").prop(settings, "boundary", text="")
        column = layout.column(align=True)
        for name in ("n_g", "seed", "jump_weight"):
            column.prop(settings, name)
        layout.prop(settings, "weld")


class CONECUT_PT_display(SubPanel):
    bl_label = "Display"

    def draw(self, context: bpy.types.Context) -> None:
        row = self.layout.row()
        row.prop(context.scene.conecut, "show_dots")
        row.prop(context.scene.conecut, "show_legend")
