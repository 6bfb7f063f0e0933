from pathlib import Path

import bpy
from bpy.props import StringProperty
from bpy_extras.io_utils import ExportHelper

from ...scene.cones import staleness
from ...scene.context import targets
from ...scene.mesh.geometry import read_geometry
from ...scene.settings import summary
from ...scene.settings.properties import RELATIVE_PATH, redeclared
from ..base.mesh_operator import MeshOperator


class CONECUT_OT_export_cones(ExportHelper, MeshOperator):
    """Save the cones as plain text: a vertex and its curvature on each line"""

    bl_idname = "conecut.export_cones"
    bl_label = "Export Cones"
    bl_options: set[str] = set()
    needs_cones = True

    filename_ext = ".txt"
    filepath: redeclared(ExportHelper, "filepath", options=RELATIVE_PATH)
    filter_glob: StringProperty(default="*.txt;*.cones", options={"HIDDEN"})

    def perform(self, context: bpy.types.Context) -> None:
        from ...core.conefile import write_cones

        obj = targets.selected_mesh_objects(context)[0]
        summary.check_format(obj.data)
        index = staleness.fresh_index(obj, read_geometry(obj))
        path = Path(bpy.path.abspath(self.filepath))
        write_cones(path, index)
        self.report({"INFO"}, f"Saved {path.name}")
