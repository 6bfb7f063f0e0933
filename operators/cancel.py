import bpy

from ..background import runs


class CONECUT_OT_cancel(bpy.types.Operator):
    """Stop at once and change nothing (Esc)"""

    bl_idname = "conecut.cancel"
    bl_label = "Cancel"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return runs.current() is not None

    def execute(self, context: bpy.types.Context) -> set[str]:
        runs.end_worker()
        return {"FINISHED"}
