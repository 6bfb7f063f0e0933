from dataclasses import replace

from ...scene.cones import staleness
from ...scene.mesh import attributes, groups
from ...scene.mesh.geometry import Geometry
from ..base.calls import Call
from ..base.tasks import Task, chosen
from .cone_operator import ConeOperator
from .cone_tasks import evaluation_task


class CONECUT_OT_balance(ConeOperator):
    """Add the quarter turns that a closed surface still needs (Gauss–Bonnet) where they help \
most. No cone is moved"""

    bl_idname = "conecut.balance"
    bl_label = "Balance"
    needs_cones = True

    def plan(self, call: Call, geometry: Geometry) -> Task:
        obj = call.obj
        index = staleness.fresh_index(obj, geometry)
        pinned = attributes.PINNED.read(obj.data)
        task = evaluation_task(call, geometry, index, pinned)
        arguments = task.job["evaluate_cones"] | chosen(task.settings, "bound_min", "bound_max")
        avoid = groups.read_members(obj, task.settings["avoid_group"])
        return replace(task, job={"balance_cones": arguments | {"avoid": avoid, "pinned": pinned}})
