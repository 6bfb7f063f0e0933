import bpy

from ..scene import attributes, staleness
from ..scene.geometry import Geometry
from ..scene.settings import SearchProperties, search_values
from .core_call import JobOperator
from .tasks import Task, search_task


class CONECUT_OT_refine(SearchProperties, JobOperator):
    """Continue the search from the current cones. Pinned cones stay as they are"""

    bl_idname = "conecut.refine"
    bl_label = "Refine"
    needs_cones = can_stop_and_keep = shows_distortion = True

    def plan(self, context: bpy.types.Context, obj: bpy.types.Object, geometry: Geometry) -> Task:
        start, pinned = staleness.fresh_index(obj, geometry), attributes.PINNED.read(obj.data)
        return search_task(obj, geometry, search_values(self), start, pinned)
