import bpy

from ...scene.mesh.geometry import Geometry
from ...scene.settings.search import SearchProperties, search_values
from ..base.job_operator import JobOperator
from ..base.tasks import Task, search_task


class CONECUT_OT_compute(SearchProperties, JobOperator):
    """Find the few points where the selected meshes want their poles, replacing earlier cones"""

    bl_idname = "conecut.compute"
    bl_label = "Compute Cones"
    acts_on_selection = can_stop_and_keep = shows_distortion = True

    def plan(self, context: bpy.types.Context, obj: bpy.types.Object, geometry: Geometry) -> Task:
        return search_task(obj, geometry, search_values(self))
