import bpy
from bpy.props import EnumProperty, IntProperty
import numpy as np

from ...core.errors import ConeCutError
from ...scene.cones import staleness
from ...scene.mesh import attributes
from ...scene.mesh.geometry import Geometry
from ...scene.palette import cone_label
from ...scene.settings.properties import SKIP_SAVE
from ..base.calls import Call
from ..base.tasks import Task
from .cone_operator import ConeOperator
from .cone_tasks import evaluation_task
from .picking import PickingProperties

# Edit mode often opens with everything selected, and nobody places this many cones by hand.
MAX_NEW_CONES = 200


class CONECUT_OT_edit(PickingProperties, ConeOperator):
    """Add, remove or change cones on the selected vertices"""

    bl_idname = "conecut.edit"
    bl_label = "Edit Cones"

    action: EnumProperty(
        name="Action",
        description="What to do with the index",
        items=(
            ("SET", "Set", "Give the vertices this index; 0 removes their cones"),
            ("ADD", "Add", "Add the index to that of the cones among the vertices"),
        ),
        options=SKIP_SAVE,
    )
    index: IntProperty(
        name="Index",
        description="Curvature in quarter turns: +1 is a pole with 3 edges, -1 one with 5",
        default=1,
        soft_min=-8,
        soft_max=3,
        options=SKIP_SAVE,
    )

    @classmethod
    def description(cls, context: bpy.types.Context, properties: "CONECUT_OT_edit") -> str:
        index = properties.index
        if properties.action == "ADD":
            return f"Change the angle of the selected cones by {-90 * index:+d}°"
        if index == 0:
            return "Remove the selected cones"
        return (
            f"Make each selected vertex a {cone_label(index)} cone, a pole with {4 - index} edges"
        )

    def plan(self, call: Call, geometry: Geometry) -> Task:
        obj = call.obj
        index = np.zeros(len(geometry.vertices), np.intc)
        if staleness.has_cones(obj.data):
            index = staleness.fresh_index(obj, geometry)
        if self.action == "ADD":
            index[self.picked_cones(call.context, obj, index)] += self.index
        elif self.index == 0:
            index[self.picked_cones(call.context, obj, index)] = 0
        else:
            vertices = self.picked(call.context, obj)
            if np.count_nonzero(index[vertices] == 0) > MAX_NEW_CONES:
                raise ConeCutError(
                    f"{len(vertices):,} vertices are selected. "
                    f"Add at most {MAX_NEW_CONES} cones at a time."
                )
            index[vertices] = self.index
        return evaluation_task(call, geometry, index, attributes.PINNED.read(obj.data))
