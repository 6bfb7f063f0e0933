"""The list of cones, and the buttons that edit them."""

from typing import Any

import bpy

from ..scene.cones import watch
from ..scene.palette import cone_label
from ..scene.settings.summary import UNMEASURED
from .base import SubPanel, draw_figures, draw_message, object_with_result


class CONECUT_UL_cones(bpy.types.UIList):
    def draw_item(
        self,
        context: bpy.types.Context,
        layout: bpy.types.UILayout,
        data: Any,
        item: Any,
        icon: int,
        active_data: Any,
        active_property: str,
    ) -> None:
        row = layout.row(align=True)
        row.label(text=f"{cone_label(item.index)}  #{item.vertex}", translate=False)
        pin_icon = "PINNED" if item.pinned else "UNPINNED"
        pin = row.operator("conecut.pin", text="", icon=pin_icon, emboss=False)
        pin.vertex, pin.pinned = item.vertex, not item.pinned


class CONECUT_PT_cones(SubPanel):
    bl_label = "Details"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        obj = object_with_result(context)
        return obj is not None and not watch.stale_reason(obj)

    def draw(self, context: bpy.types.Context) -> None:
        if obj := object_with_result(context):
            summary = obj.data.conecut
            self.layout.template_list(
                "CONECUT_UL_cones", "", summary, "cone_list", summary, "active_cone"
            )
            figures = {
                "Parts": f"{summary.parts:,}",
                "Genus (Handles)": f"{summary.genus:,}",
                "Boundaries": f"{summary.boundaries:,}",
                "Scale Jump": f"{summary.scale_jump:.4f}",
            }
            if summary.stop_reason != UNMEASURED:
                draw_figures(self.layout, figures)


class CONECUT_PT_edit(SubPanel):
    bl_label = "Edit"

    def draw(self, context: bpy.types.Context) -> None:
        layout = self.layout
        if context.mode == "EDIT_MESH":
            layout.label(text="Selected vertices:")
        else:
            draw_message(layout, context, "Select cone empties, or vertices in Edit Mode.")
        column = layout.column(align=True)
        for buttons in (
            (("Set 270°", "SET", 1), ("Set 450°", "SET", -1)),
            (("−90°", "ADD", 1), ("+90°", "ADD", -1)),
            (("Remove", "SET", 0),),
        ):
            row = column.row(align=True)
            for text, action, index in buttons:
                button = row.operator("conecut.edit", text=text)
                button.action, button.index = action, index
        row = layout.row(align=True)
        row.operator("conecut.pin", text="Pin", icon="PINNED").pinned = True
        row.operator("conecut.pin", text="Unpin", icon="UNPINNED").pinned = False
        layout.separator()
        layout.operator("conecut.snap", icon="SNAP_ON")
        layout.operator("conecut.refine", icon="PLAY")
        row = layout.row(align=True)
        row.operator("conecut.import_cones", text="Import", icon="IMPORT")
        row.operator("conecut.export_cones", text="Export", icon="EXPORT")
