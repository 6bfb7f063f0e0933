from ...scene.mesh.geometry import Geometry
from ...scene.settings.search import SearchProperties, search_values
from ..base.calls import Call
from ..base.tasks import Task
from .cone_operator import ConeOperator
from .cone_tasks import search_task


class CONECUT_OT_compute(SearchProperties, ConeOperator):
    """Find the few points where the selected meshes want their poles, replacing earlier cones"""

    bl_idname = "conecut.compute"
    bl_label = "Compute Cones"
    acts_on_selection = can_stop_and_keep = shows_distortion = True

    def plan(self, call: Call, geometry: Geometry) -> Task:
        return search_task(call.obj, geometry, search_values(self))
