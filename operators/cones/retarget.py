from typing import Any

import bpy

from ...background.jobs import Results
from ...core.settings import Settings
from ...scene.cones import explored, following
from ...scene.mesh import attributes
from ...scene.mesh.geometry import Geometry
from ...scene.settings.properties import redeclared
from ...scene.settings.search import SearchProperties, as_typed, search_values
from ..base.calls import Call
from ..base.tasks import Task
from .cone_operator import ConeOperator
from .cone_tasks import ConeTask


class CONECUT_OT_retarget(ConeOperator):
    """Show the fewest explored cones that meet the target. Nothing is searched"""

    bl_idname = "conecut.retarget"
    bl_label = "Show Explored Cones"
    acts_on_selection = shows_distortion = True

    eps: redeclared(SearchProperties, "eps")

    def objects(self, context: bpy.types.Context) -> list[bpy.types.Object]:
        """The explored ones. If there is none, the active one is refused."""
        objects = super().objects(context)
        return [obj for obj in objects if explored.has_exploration(obj.data)] or objects[:1]

    def plan(self, call: Call, geometry: Geometry) -> Task:
        task = retargeting_task(call.obj, geometry, as_typed(self.eps))
        if self.options.is_invoke:
            arguments = explored.measuring_arguments(call.obj, geometry, task.settings["eps"])
            task.job["retarget_cones"] = arguments
        return task

    def run_now(self, obj: bpy.types.Object, task: Task) -> Results:
        """With what this process has kept of the exploration, which a job could not use."""
        return {"retarget_cones": explored.result_for(obj, task.geometry, as_typed(self.eps))}


def retargeting_task(obj: bpy.types.Object, geometry: Geometry, eps: float) -> ConeTask:
    """What is stored with an explored layout. The job is left empty."""
    Settings(eps)  # refuses a bad target
    following.check_fresh(obj, geometry)
    settings: dict[str, Any] = search_values(obj.data.conecut.exploration.settings) | {"eps": eps}
    return ConeTask(geometry, {}, settings=settings, pinned=attributes.PINNED.read(obj.data))
