"""Quad Remesh: the count, the symmetry and the button, with the rest in closed sub-panels."""

import bpy

from ..scene import attributes, targets
from .base import SidebarPanel, SubPanel, draw_figures, draw_message, titled


class CONECUT_PT_remesh(SidebarPanel):
    bl_label = "Quads"

    def draw(self, context: bpy.types.Context) -> None:
        layout, settings = self.layout, context.scene.conecut
        layout.prop(settings, "faces")
        titled(layout, "Symmetry").row().prop(settings, "symmetry", expand=True)
        row = layout.row()
        row.scale_y = 1.5
        row.operator("conecut.remesh", icon="MOD_REMESH")
        obj = targets.active_mesh_object(context)
        if obj and obj.data.conecut.quads.faces:
            _draw_report(layout.box(), context, obj)


class CONECUT_PT_flow(SubPanel):
    bl_parent_id = "CONECUT_PT_remesh"
    bl_label = "Edge Flow"

    def draw(self, context: bpy.types.Context) -> None:
        settings = context.scene.conecut
        titled(self.layout, "Poles").prop(settings, "poles", text="")
        layout = self.layout.column()
        layout.active = settings.poles == "AUTO"
        layout.prop(settings, "crease_angle")
        layout.prop(settings, "adaptive")
        titled(layout, "Guides").prop(settings, "guide_object", text="", icon="CURVE_DATA")
        if obj := targets.active_mesh_object(context):
            for title, name in (("Density", "density_group"), ("Avoid", "avoid_group")):
                titled(layout, title).prop_search(settings, name, obj, "vertex_groups", text="")


def _draw_report(
    box: bpy.types.UILayout, context: bpy.types.Context, obj: bpy.types.Object
) -> None:
    report = obj.data.conecut.quads
    figures = {"Quads": f"{report.faces:,}", "Poles": f"{report.poles:,}"}
    if report.pins:
        figures["Pins Kept"] = f"{report.pins_kept:,} of {report.pins:,}"
    draw_figures(box, figures)
    for note in report.notes.splitlines():
        draw_message(box, context, note, "ERROR")
    if attributes.MAKESHIFT.exists(obj.data):
        box.operator("conecut.select_makeshift", icon="RESTRICT_SELECT_OFF")
