import bpy

from ..background import runs
from ..scene import viewports


class CONECUT_OT_stop(bpy.types.Operator):
    """Stop searching and keep the best cones found so far"""

    bl_idname = "conecut.stop"
    bl_label = "Stop and Keep"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        run = runs.current()
        return run is not None and run.can_keep and not run.is_stopping

    def execute(self, context: bpy.types.Context) -> set[str]:
        if run := runs.current():
            run.stop_and_keep()
        viewports.redraw()
        return {"FINISHED"}
