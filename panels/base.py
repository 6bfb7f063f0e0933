"""What the panels share: their place, and text that fits a narrow sidebar."""

import bpy
import blf

from ..scene.cones import staleness
from ..scene.context import targets

# In pixels at scale 1: the tabs, the panel's and a box's padding, and an icon.
_TEXT_INSET = 82


class SidebarPanel(bpy.types.Panel):
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "ConeCut"


class SubPanel(SidebarPanel):
    bl_parent_id = "CONECUT_PT_main"
    bl_options = {"DEFAULT_CLOSED"}


def object_with_result(context: bpy.types.Context) -> bpy.types.Object | None:
    """The active mesh object, if it has a result that this version can read."""
    obj = targets.active_mesh_object(context)
    return obj if obj and staleness.has_readable_cones(obj.data) else None


def titled(layout: bpy.types.UILayout, title: str) -> bpy.types.UILayout:
    """A title above its setting, as the default sidebar is too narrow for one beside it."""
    column = layout.column(align=True)
    column.label(text=title)
    return column


def draw_figures(layout: bpy.types.UILayout, figures: dict[str, str]) -> None:
    column = layout.column(align=True)
    for name, value in figures.items():
        split = column.split(factor=0.62)
        split.label(text=name)
        right = split.row()
        right.alignment = "RIGHT"
        right.label(text=value, translate=False)


def draw_message(
    layout: bpy.types.UILayout, context: bpy.types.Context, text: str, icon: str = "INFO"
) -> None:
    """A label that wraps, which Blender's own do not."""
    column = layout.column(align=True)
    column.scale_y = 0.8
    for number, line in enumerate(_wrapped(context, text)):
        column.label(text=line, icon="BLANK1" if number else icon, translate=False)


def draw_repairs(layout: bpy.types.UILayout, context: bpy.types.Context, repairs: str) -> None:
    if repairs:
        draw_message(layout, context, repairs, "TOOL_SETTINGS")
        layout.operator("conecut.select_repairs", icon="RESTRICT_SELECT_OFF")


def _wrapped(context: bpy.types.Context, text: str) -> list[str]:
    preferences = context.preferences
    scale = preferences.system.ui_scale
    width = context.region.width - _TEXT_INSET * scale
    blf.size(0, preferences.ui_styles[0].widget.points * scale)
    lines: list[str] = []
    for word in text.split():
        if lines and blf.dimensions(0, f"{lines[-1]} {word}")[0] <= width:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines
