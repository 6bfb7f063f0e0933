from ...scene.cones import staleness
from ...scene.mesh import attributes
from ...scene.mesh.geometry import Geometry
from ..base.calls import Call
from ..base.tasks import Task
from .cone_operator import ConeOperator
from .cone_tasks import evaluation_task


class CONECUT_OT_update(ConeOperator):
    """Keep the cones on their vertices, and measure their distortion on the mesh as it now is"""

    bl_idname = "conecut.update"
    bl_label = "Keep These Cones"
    needs_cones = True

    def plan(self, call: Call, geometry: Geometry) -> Task:
        index = staleness.stored_index(call.obj)
        pinned = attributes.PINNED.read(call.obj.data)
        return evaluation_task(call, geometry, index, pinned)
