"""The part of the first panel that shows an exploration: its curve, and what the slider does."""

import bpy

from ..core.api.exploration import Exploration
from ..scene.cones import explored, following
from ..scene.palette import count_of
from ..scene.settings.search import as_typed, search_values
from .base import draw_message
from .curve_picture import curve_icon

# In pixels at scale 1: a row of the interface, and what an icon leaves free within its button.
_UNIT = 20
_ICON_PADDING = 8
# What the tabs and the panel take of the sidebar's width.
_INSET = 46
# Icons are square. A wider picture would push the result out of sight.
_WIDEST = 180


def draw_exploration(
    layout: bpy.types.UILayout, context: bpy.types.Context, obj: bpy.types.Object
) -> None:
    if reason := following.stale_reason(obj):
        draw_message(layout.box(), context, f"{reason} The slider waits for Explore.", "ERROR")
        return
    exploration = explored.read_exploration(obj.data).exploration
    eps = as_typed(context.scene.conecut.eps)
    shown = explored.shown_place(obj.data, exploration)
    _draw_curve(layout, context, exploration, shown)
    if exploration.place(eps) != shown:
        _draw_offer_to_show(layout.box(), context, obj, exploration, eps)
    if eps < exploration.distortions[-1] and exploration.can_go_on:
        box = layout.box()
        lowest = exploration.distortions[-1]
        draw_message(box, context, f"Explored only down to {lowest:.3g}.", "ERROR")
        box.operator("conecut.explore", text="Explore Further", icon="PLAY")
    panel = context.scene.conecut
    if changed := following.other_settings(obj.data, search_values(panel)):
        names = ", ".join(panel.bl_rna.properties[name].name for name in changed)
        draw_message(layout.box(), context, f"Explore again to use the new {names}.")


def _draw_curve(
    layout: bpy.types.UILayout,
    context: bpy.types.Context,
    exploration: Exploration,
    shown: int | None,
) -> None:
    scale = context.preferences.system.ui_scale
    units = max(min(context.region.width / scale - _INSET, _WIDEST) // _UNIT, 4)
    size = round(scale * units * _UNIT) - _ICON_PADDING
    column = layout.column(align=True)
    column.label(text="Cones against distortion")
    column.template_icon(curve_icon(context, exploration, shown, size, scale), scale=units)


def _draw_offer_to_show(
    box: bpy.types.UILayout,
    context: bpy.types.Context,
    obj: bpy.types.Object,
    exploration: Exploration,
    eps: float,
) -> None:
    if reason := following.pause_reason(obj, exploration):
        draw_message(box, context, reason)
    count = int(exploration.counts[exploration.place(eps)])
    box.operator("conecut.retarget", text=f"Show {count_of(count, 'Cone')}", icon="CONE")
    size = explored.RESULT_BYTES * exploration.vertex_count * len(exploration.layouts)
    if following.is_too_slow(exploration) and size <= explored.MEMORY:
        button = box.operator("conecut.explore", text="Measure All", icon="FILE_REFRESH")
        button.eps = exploration.eps
