"""Quad Remesh: the count, the symmetry and the button, with the rest in closed sub-panels."""

import bpy

from ..background import runs
from ..scene.cones import watch
from ..scene.context import targets
from ..scene.mesh import attributes
from ..scene.quads.history import lineage, subjects
from .base import SidebarPanel, SubPanel, draw_figures, draw_message, draw_repairs, titled

_SIZE_SETTINGS = {"COUNT": "faces", "LENGTH": "edge_length", "SHARE": "face_share"}


class CONECUT_PT_remesh(SidebarPanel):
    bl_label = "Quads"

    def draw(self, context: bpy.types.Context) -> None:
        layout, settings = self.layout, context.scene.conecut
        layout.prop(settings, _SIZE_SETTINGS[settings.size_by])
        titled(layout, "Symmetry").prop(settings, "symmetry", text="")
        row = layout.row()
        row.scale_y = 1.5
        if (run := runs.current()) and "retopologise" in run.assignment.job:
            row.progress(
                factor=run.fraction, text=run.progress.stage if run.progress else "Starting"
            )
            return
        row.operator("conecut.remesh", icon="MOD_REMESH")
        obj = targets.active_mesh_object(context)
        if obj and obj.data.conecut.quads.faces and not _is_reshaped(obj):
            _draw_report(layout.box(), context, obj)
        elif obj and attributes.MAKESHIFT.exists(obj.data):
            layout.operator("conecut.select_makeshift", icon="RESTRICT_SELECT_OFF")


class QuadsSubPanel(SubPanel):
    bl_parent_id = "CONECUT_PT_remesh"


class CONECUT_PT_parts(QuadsSubPanel):
    bl_label = "Size and Parts"

    def draw(self, context: bpy.types.Context) -> None:
        layout, settings = self.layout, context.scene.conecut
        titled(layout, "Size By").prop(settings, "size_by", text="")
        is_automatic = settings.poles == "AUTO"
        for name, is_heeded in (
            ("share_faces", settings.size_by == "COUNT"),
            ("shared_borders", is_automatic),
            ("only_selected", is_automatic and context.mode == "EDIT_MESH"),
        ):
            row = layout.row()
            row.active = is_heeded
            row.prop(settings, name)


class CONECUT_PT_cleanup(QuadsSubPanel):
    bl_label = "Clean-up"

    def draw(self, context: bpy.types.Context) -> None:
        layout, settings = self.layout, context.scene.conecut
        layout.active = settings.poles == "AUTO"
        layout.prop(settings, "cleanup", text="")
        if settings.cleanup != "NONE":
            layout.prop(settings, "detail_size")


class CONECUT_PT_flow(QuadsSubPanel):
    bl_label = "Edge Flow"

    def draw(self, context: bpy.types.Context) -> None:
        settings = context.scene.conecut
        titled(self.layout, "Poles").prop(settings, "poles", text="")
        layout = self.layout.column()
        layout.active = settings.poles == "AUTO"
        layout.prop(settings, "crease_angle")
        layout.prop(settings, "adaptive")
        layout.prop(settings, "face_sets")
        layout.prop(settings, "face_rings")
        column = titled(layout, "Guides")
        column.prop(settings, "guide_object", text="", icon="CURVE_DATA")
        column.operator("conecut.draw_guides", icon="GREASEPENCIL")
        row = column.row(align=True)
        row.operator("conecut.face_guides", icon="MONKEY")
        row.operator("conecut.face_guides", text="", icon="EYEDROPPER").pick = True
        if obj := subjects.active_subject(context, _cached_checksum):
            column = titled(layout, "Density")
            column.prop_search(settings, "density_group", obj, "vertex_groups", text="")
            column.operator("conecut.paint_density", icon="WPAINT_HLT")
            column = titled(layout, "Coarseness")
            column.prop_search(settings, "coarse_group", obj, "vertex_groups", text="")
            paint = column.operator(
                "conecut.paint_density", text="Paint Coarser", icon="WPAINT_HLT"
            )
            paint.coarser = True
            titled(layout, "Avoid").prop_search(
                settings, "avoid_group", obj, "vertex_groups", text=""
            )


class CONECUT_PT_data(QuadsSubPanel):
    bl_label = "Data"

    def draw(self, context: bpy.types.Context) -> None:
        layout, settings = self.layout, context.scene.conecut
        row = layout.row()
        row.active = settings.poles == "AUTO"
        row.prop(settings, "use_modifiers")
        layout.prop(settings, "transfer")
        column = titled(layout, "UVs")
        column.prop(settings, "uvs", text="")
        if settings.uvs in ("GRID", "BAKE", "AUTO"):
            column.prop(settings, "texture_size")
        if settings.uvs in ("BAKE", "AUTO"):
            column.prop(settings, "occlusion")


class CONECUT_PT_result(QuadsSubPanel):
    bl_label = "Result"

    def draw(self, context: bpy.types.Context) -> None:
        titled(self.layout, "Fit").prop(context.scene.conecut, "fit", text="")
        for name in ("lods", "hide_source", "replace"):
            self.layout.prop(context.scene.conecut, name)


def _cached_checksum(obj: bpy.types.Object) -> str:
    return watch.mesh_state(obj).mesh_checksum


def _is_reshaped(obj: bpy.types.Object) -> bool:
    return lineage.is_reshaped(obj, _cached_checksum(obj))


def _draw_report(
    box: bpy.types.UILayout, context: bpy.types.Context, obj: bpy.types.Object
) -> None:
    report = obj.data.conecut.quads
    figures = {"Quads": f"{report.faces:,}", "Poles": f"{report.poles:,}"}
    if report.level:
        figures = {"Level of Detail": str(report.level), "Triangles": f"{report.faces:,}"}
    if report.pins:
        figures["Pins Kept"] = f"{report.pins_kept:,} of {report.pins:,}"
    draw_figures(box, figures)
    for note in report.notes.splitlines():
        if note != report.repairs:
            draw_message(box, context, note, "INFO" if note in report.remarks else "ERROR")
    if report.left_out:
        box.operator("conecut.select_left_out", icon="RESTRICT_SELECT_OFF")
    draw_repairs(box, context, report.repairs)
    if attributes.MAKESHIFT.exists(obj.data):
        box.operator("conecut.select_makeshift", icon="RESTRICT_SELECT_OFF")
    if source := lineage.source_of(context, obj):
        box.operator(
            "conecut.show_source", text=f"Show {source.name}", icon="HIDE_OFF", translate=False
        )
