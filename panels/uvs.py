"""Unwrap: the kind of cuts, the button and the result, with the rest in closed sub-panels."""

import bpy

from ..scene.context import targets
from ..scene.uvs import checker, stretch, uvs
from .base import SidebarPanel, SubPanel, draw_figures, draw_message, draw_repairs, titled


class CONECUT_PT_unwrap(SidebarPanel):
    bl_label = "UVs"

    def draw(self, context: bpy.types.Context) -> None:
        layout, settings = self.layout, context.scene.conecut
        layout.prop(settings, "cuts", text="")
        if context.mode == "EDIT_MESH":
            layout.prop(settings, "only_selected")
        row = layout.row()
        row.scale_y = 1.5
        row.operator("conecut.unwrap", icon="UV")
        obj = targets.active_mesh_object(context)
        if obj is None:
            return
        has_map = uvs.has_uv_map(obj.data)
        if has_map:
            _draw_atlas(layout.box(), context, obj)
        row = layout.row(align=True)
        if has_map or checker.is_shown(obj):
            row.operator("conecut.checker", text="Checker", depress=checker.is_shown(obj))
        if has_map or stretch.is_shown(obj.data):
            row.operator("conecut.stretch", text="Stretch", depress=stretch.is_shown(obj.data))
        if stretch.is_shown(obj.data):
            draw_message(layout, context, stretch.KEY, "COLOR")
        if has_map:
            layout.operator("conecut.clear", text="Clear, Keep UVs", icon="X").keep_uvs = True


class CONECUT_PT_seams(SubPanel):
    bl_parent_id = "CONECUT_PT_unwrap"
    bl_label = "Seams"

    def draw(self, context: bpy.types.Context) -> None:
        layout, settings = self.layout, context.scene.conecut
        titled(layout, "Symmetry").prop(settings, "symmetry", text="")
        if settings.cuts == "SHORTEST":
            titled(layout, "Allowed Distortion").prop(settings, "allowed_distortion", text="")
        else:
            layout.prop(settings, "crease_angle" if settings.cuts == "AUTO" else "follow_seams")
            layout.prop(settings, "relax")
        if obj := targets.active_mesh_object(context):
            avoid = titled(layout, "Avoid")
            avoid.prop_search(settings, "avoid_group", obj, "vertex_groups", text="")


class CONECUT_PT_packing(SubPanel):
    bl_parent_id = "CONECUT_PT_unwrap"
    bl_label = "Packing"

    def draw(self, context: bpy.types.Context) -> None:
        layout, settings = self.layout, context.scene.conecut
        layout.prop(settings, "together")
        layout.prop(settings, "stack")
        column = layout.column(align=True)
        column.prop(settings, "resolution")
        column.prop(settings, "aspect", text="Aspect" if settings.aspect else "Aspect (Image's)")
        column = layout.column(align=True)
        column.prop(settings, "tiles")
        column.prop(settings, "texel_density")
        column = layout.column(align=True)
        column.prop(settings, "margin_pixels")
        if not settings.margin_pixels:
            column.prop(settings, "margin")


def _density_text(density: float, units: bpy.types.UnitSettings) -> str:
    """In the unit of the setting, which is Blender's own. That is a metre unless it was scaled."""
    unit = "m" if units.system != "NONE" and units.scale_length == 1 else "unit"
    return f"{density:,.0f} px/{unit}" if density >= 100 else f"{density:.3g} px/{unit}"


def _draw_atlas(box: bpy.types.UILayout, context: bpy.types.Context, obj: bpy.types.Object) -> None:
    atlas = obj.data.conecut.uv
    if not uvs.is_up_to_date(obj):
        changed = "The mesh has" if atlas.is_automatic else "The mesh or its cones have"
        draw_message(box, context, f"{changed} changed. Unwrap again.", "ERROR")
        return
    figures = {
        "Islands": f"{atlas.islands:,}",
        "Seam Length": f"{atlas.seam_length:.2f}",
        "Stretch": f"{atlas.angle_distortion:.3f}",
        "Area Distortion": f"{atlas.area_distortion:.3f}",
    }
    if atlas.filled:
        name = f"{atlas.tiles} Tiles Filled" if atlas.tiles > 1 else "Square Filled"
        figures[name] = f"{atlas.filled:.0%}"
    if atlas.texel_density:
        figures["Texel Density"] = _density_text(atlas.texel_density, context.scene.unit_settings)
    draw_figures(box, figures)
    for note in atlas.notes.splitlines():
        draw_message(box, context, note, "ERROR" if note in atlas.warnings else "INFO")
    if atlas.is_automatic:
        draw_repairs(box, context, obj.data.conecut.repairs)
