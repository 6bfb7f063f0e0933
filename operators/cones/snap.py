import numpy as np

from ...scene.cones import markers
from ...scene.mesh import attributes
from ...scene.mesh.geometry import Geometry
from ..base.calls import Call
from ..base.tasks import Task
from .cone_operator import ConeOperator
from .cone_tasks import evaluation_task


class CONECUT_OT_snap(ConeOperator):
    """Snap the cones' empties to the nearest vertices and make those the cones. \
A deleted empty removes its cone and a duplicated one adds a cone"""

    bl_idname = "conecut.snap"
    bl_label = "Apply Moved Empties"
    needs_cones = True

    def plan(self, call: Call, geometry: Geometry) -> Task:
        was_pinned = attributes.PINNED.read(call.obj.data)
        index = np.zeros(len(was_pinned), np.intc)
        pinned = np.zeros_like(was_pinned)
        for home, nearest, cone_index in markers.read_markers(call.obj, geometry):
            index[nearest] += cone_index
            pinned[nearest] |= home < len(was_pinned) and was_pinned[home]
        return evaluation_task(call, geometry, index, pinned)
