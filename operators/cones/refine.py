from ...scene.cones import staleness
from ...scene.mesh import attributes
from ...scene.mesh.geometry import Geometry
from ...scene.settings.search import SearchProperties, search_values
from ..base.calls import Call
from ..base.tasks import Task
from .cone_operator import ConeOperator
from .cone_tasks import search_task


class CONECUT_OT_refine(SearchProperties, ConeOperator):
    """Continue the search from the current cones. Pinned cones stay as they are"""

    bl_idname = "conecut.refine"
    bl_label = "Refine"
    needs_cones = can_stop_and_keep = shows_distortion = True

    def plan(self, call: Call, geometry: Geometry) -> Task:
        obj = call.obj
        start = staleness.fresh_index(obj, geometry)
        pinned = attributes.PINNED.read(obj.data)
        return search_task(obj, geometry, search_values(self), start, pinned)
