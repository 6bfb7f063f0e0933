"""The first panel: one setting, two buttons and the result."""

from collections import Counter
from functools import cache

import bpy

from ..background import runs
from ..core.api.exploration import UNEXPLORED
from ..core.errors import ConeCutError
from ..operators.base.modal import warm_up
from ..scene.cones import explored, watch
from ..scene.context import targets
from ..scene.palette import cone_label, count_of
from ..scene.settings.summary import UNMEASURED
from .base import SidebarPanel, draw_figures, draw_message, draw_repairs, object_with_result
from .explored import draw_exploration

# Of the row of buttons: both names just fit the sidebar as it first opens.
_COMPUTE_SHARE = 0.68


class CONECUT_PT_main(SidebarPanel):
    bl_label = "Cones"

    def draw(self, context: bpy.types.Context) -> None:
        layout = self.layout
        _on_first_drawing()
        if run := runs.current():
            _draw_run(layout, run)
            return
        layout.prop(context.scene.conecut, "eps")
        row = layout.split(factor=_COMPUTE_SHARE, align=True)
        row.scale_y = 1.5
        row.operator("conecut.compute", icon="CONE")
        row.operator("conecut.explore")
        obj = targets.active_mesh_object(context)
        if obj is None:
            draw_message(layout, context, "Select a mesh object.")
            return
        try:
            targets.check_writable(obj)
        except ConeCutError as error:
            draw_message(layout.box(), context, str(error), "ERROR")
        if object_with_result(context):
            _draw_result(layout, context, obj)
            layout.operator("conecut.clear", icon="X")
        for note in targets.modifier_notes(obj):
            draw_message(layout.box(), context, note, "MODIFIER")


@cache
def _on_first_drawing() -> None:
    """Whoever opens the tab is about to click. Only once, so that an idle child stays ended."""
    warm_up()


def _draw_run(layout: bpy.types.UILayout, run: runs.Run) -> None:
    stage = run.progress.stage if run.progress else "Starting"
    layout.label(text=run.assignment.name, icon="OBJECT_DATA", translate=False)
    layout.progress(factor=run.fraction, text="Stopping" if run.is_stopping else stage)
    if run.cones:
        count, distortion = len(run.cones.vertices), run.cones.distortion
        draw_figures(layout.box(), {"Cones": f"{count:,}", "Distortion": f"{distortion:.3f}"})
    column = layout.column(align=True)
    if run.can_keep:
        column.operator("conecut.stop", icon="CHECKMARK")
    column.operator("conecut.cancel", text="Cancel (Esc)", icon="X")


def _draw_result(
    layout: bpy.types.UILayout, context: bpy.types.Context, obj: bpy.types.Object
) -> None:
    summary = obj.data.conecut
    if reason := watch.stale_reason(obj):
        box = layout.box()
        box.alert = True
        box.label(text="Out of date", icon="ERROR")
        box.alert = False
        draw_message(box, context, f"{reason} Compute them again, or:", "BLANK1")
        box.operator("conecut.update", icon="FILE_REFRESH")
        return
    if explored.has_exploration(obj.data):
        draw_exploration(layout, context, obj)
    by_index = Counter(watch.mesh_state(obj).indices.tolist())
    if summary.stop_reason == UNMEASURED:
        box = layout.box()
        draw_figures(box, {"Poles as Cones": f"{summary.cones:,}", **_angles(by_index)})
        box.operator("conecut.update", text="Measure", icon="FILE_REFRESH")
        return
    _draw_summary(layout.box(), summary, by_index)
    if not summary.balanced:
        box = layout.box()
        draw_message(box, context, _debt(summary.owed), "ERROR")
        box.operator("conecut.balance")
    elif summary.warning and summary.stop_reason != UNEXPLORED:
        box = layout.box()
        draw_message(box, context, summary.warning, "ERROR")
        box.operator("conecut.select_distorted", icon="RESTRICT_SELECT_OFF")
    for note in summary.notes.splitlines():
        draw_message(layout.box(), context, note)
    if summary.repairs:
        draw_repairs(layout.box(), context, summary.repairs)


def _draw_summary(
    box: bpy.types.UILayout, summary: bpy.types.PropertyGroup, by_index: Counter[int]
) -> None:
    verdict, icon = ("met", "CHECKMARK") if summary.reached else ("not met", "ERROR")
    box.label(text=f"Target {summary.settings.eps:.3g} {verdict}", icon=icon)
    draw_figures(
        box,
        {
            "Cones": f"{summary.cones:,}",
            **_angles(by_index),
            "Distortion": f"{summary.distortion:.3f}",
            "Time": f"{summary.seconds:.2f} s",
        },
    )


def _angles(by_index: Counter[int]) -> dict[str, str]:
    return {f"    {cone_label(i)}": f"{by_index[i]:,}" for i in sorted(by_index, reverse=True)}


def _debt(owed: int) -> str:
    if owed == 0:
        return "Some closed parts have too many quarter turns and others too few."
    sign = "positive" if owed > 0 else "negative"
    return f"The surface still needs {count_of(abs(owed), f'{sign} quarter turn')} to close."
