import bpy
import numpy as np

from ...scene.cones import markers
from ...scene.mesh import attributes
from ...scene.mesh.geometry import Geometry
from ..base.job_operator import JobOperator
from ..base.tasks import Task, evaluation_task


class CONECUT_OT_snap(JobOperator):
    """Snap the cones' empties to the nearest vertices and make those the cones. \
A deleted empty removes its cone and a duplicated one adds a cone"""

    bl_idname = "conecut.snap"
    bl_label = "Apply Moved Empties"
    needs_cones = True

    def plan(self, context: bpy.types.Context, obj: bpy.types.Object, geometry: Geometry) -> Task:
        was_pinned = attributes.PINNED.read(obj.data)
        index, pinned = np.zeros(len(was_pinned), np.intc), np.zeros_like(was_pinned)
        for home, nearest, cone_index in markers.read_markers(obj, geometry):
            index[nearest] += cone_index
            pinned[nearest] |= home < len(was_pinned) and was_pinned[home]
        return evaluation_task(obj, geometry, index, pinned)
