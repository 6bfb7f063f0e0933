import bpy

from ...scene.cones import staleness
from ...scene.mesh import attributes
from ...scene.mesh.geometry import Geometry
from ...scene.settings.search import SearchProperties, search_values
from ..base.job_operator import JobOperator
from ..base.tasks import Task, search_task


class CONECUT_OT_refine(SearchProperties, JobOperator):
    """Continue the search from the current cones. Pinned cones stay as they are"""

    bl_idname = "conecut.refine"
    bl_label = "Refine"
    needs_cones = can_stop_and_keep = shows_distortion = True

    def plan(self, context: bpy.types.Context, obj: bpy.types.Object, geometry: Geometry) -> Task:
        start, pinned = staleness.fresh_index(obj, geometry), attributes.PINNED.read(obj.data)
        return search_task(obj, geometry, search_values(self), start, pinned)
