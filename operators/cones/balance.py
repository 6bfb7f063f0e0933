from dataclasses import replace

import bpy

from ...scene.cones import staleness
from ...scene.mesh import attributes, groups
from ...scene.mesh.geometry import Geometry
from ..base.job_operator import JobOperator
from ..base.tasks import Task, chosen, evaluation_task


class CONECUT_OT_balance(JobOperator):
    """Add the quarter turns that a closed surface still needs (Gauss–Bonnet) where they help \
most. No cone is moved"""

    bl_idname = "conecut.balance"
    bl_label = "Balance"
    needs_cones = True

    def plan(self, context: bpy.types.Context, obj: bpy.types.Object, geometry: Geometry) -> Task:
        index, pinned = staleness.fresh_index(obj, geometry), attributes.PINNED.read(obj.data)
        task = evaluation_task(obj, geometry, index, pinned)
        arguments = task.job["evaluate_cones"] | chosen(task.settings, "bound_min", "bound_max")
        avoid = groups.read_members(obj, task.settings["avoid_group"])
        return replace(task, job={"balance_cones": arguments | {"avoid": avoid, "pinned": pinned}})
