import bpy

from ...scene.cones import staleness
from ...scene.mesh import attributes
from ...scene.mesh.geometry import Geometry
from ..base.job_operator import JobOperator
from ..base.tasks import Task, evaluation_task


class CONECUT_OT_update(JobOperator):
    """Keep the cones on their vertices, and measure their distortion on the mesh as it now is"""

    bl_idname = "conecut.update"
    bl_label = "Keep These Cones"
    needs_cones = True

    def plan(self, context: bpy.types.Context, obj: bpy.types.Object, geometry: Geometry) -> Task:
        index, pinned = staleness.stored_index(obj), attributes.PINNED.read(obj.data)
        return evaluation_task(obj, geometry, index, pinned)
