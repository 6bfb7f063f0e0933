from pathlib import Path

import bpy
from bpy.props import StringProperty

from ...scene.mesh.geometry import Geometry
from ...scene.settings.properties import RELATIVE_PATH, SKIP_SAVE
from ..base.calls import Call
from ..base.tasks import Task
from .cone_operator import ConeOperator
from .cone_tasks import evaluation_task


class CONECUT_OT_import_cones(ConeOperator):
    """Replace the cones with those in a text file. The mesh must have the same vertex order"""

    bl_idname = "conecut.import_cones"
    bl_label = "Import Cones"
    shows_distortion = True

    filepath: StringProperty(
        name="File Path",
        description="The cone file",
        subtype="FILE_PATH",
        options=SKIP_SAVE | RELATIVE_PATH,
    )
    filter_glob: StringProperty(default="*.txt;*.cones", options={"HIDDEN"})

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        if self.filepath:
            return super().invoke(context, event)
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def execute(self, context: bpy.types.Context) -> set[str]:
        if not (self.options.is_invoke and self.filepath):
            return super().execute(context)
        # Blender frees an operator when its file browser closes, so another does the waiting.
        try:
            bpy.ops.conecut.import_cones("INVOKE_DEFAULT", True, filepath=self.filepath)
        except RuntimeError as error:
            self.report({"ERROR"}, str(error).removeprefix("Error: ").strip())
        return {"CANCELLED"}

    def plan(self, call: Call, geometry: Geometry) -> Task:
        from ...core.conefile import read_cones

        path = Path(bpy.path.abspath(self.filepath))
        index = read_cones(path, len(geometry.vertices))
        return evaluation_task(call, geometry, index, pinned=None)
