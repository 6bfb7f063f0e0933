"""The UVs that are made from the cones."""

import bpy

from ..scene import checker, staleness, targets, uvs, watch
from .base import SidebarPanel, draw_figures, draw_message


class CONECUT_PT_unwrap(SidebarPanel):
    bl_label = "UVs"

    def draw(self, context: bpy.types.Context) -> None:
        layout, settings = self.layout, context.scene.conecut
        layout.operator("conecut.unwrap", icon="UV")
        column = layout.column(align=True)
        for name in ("relax", "follow_seams", "margin"):
            column.prop(settings, name)
        obj = targets.active_mesh_object(context)
        if obj and uvs.has_uv_map(obj.data):
            _draw_atlas(layout, context, obj)
        elif obj and checker.is_shown(obj):
            layout.operator("conecut.checker", icon="TEXTURE", depress=True)


def _draw_atlas(
    layout: bpy.types.UILayout, context: bpy.types.Context, obj: bpy.types.Object
) -> None:
    atlas, box = obj.data.conecut.uv, layout.box()
    is_fresh = staleness.has_cones(obj.data) and not watch.stale_reason(obj)
    if is_fresh and uvs.matches_cones(obj.data):
        figures = {
            "Islands": f"{atlas.islands:,}",
            "Seam Length": f"{atlas.seam_length:.2f}",
            "Area Distortion": f"{atlas.area_distortion:.3f}",
            "Angle Distortion": f"{atlas.angle_distortion:.3f}",
        }
        draw_figures(box, figures)
        for note in atlas.notes.splitlines():
            draw_message(box, context, note, "INFO" if atlas.seamless else "ERROR")
    else:
        draw_message(box, context, "The mesh or its cones have changed. Unwrap again.", "ERROR")
    layout.operator("conecut.checker", icon="TEXTURE", depress=checker.is_shown(obj))
    layout.operator("conecut.clear", text="Clear, Keep UVs", icon="X").keep_uvs = True
