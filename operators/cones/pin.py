import bpy
from bpy.props import BoolProperty

from ...scene.cones import cones, staleness
from ...scene.context import modes, targets
from ...scene.mesh import attributes
from ...scene.mesh.geometry import read_geometry
from ...scene.settings.properties import SKIP_SAVE
from ...scene.transaction import Transaction
from ..base.mesh_operator import MeshOperator
from .picking import PickingProperties


class CONECUT_OT_pin(PickingProperties, MeshOperator):
    """Pin cones, so that Refine keeps their place and angle"""

    bl_idname = "conecut.pin"
    bl_label = "Pin Cones"
    needs_cones = True

    pinned: BoolProperty(
        name="Pinned", description="Pin the cones, or release them", default=True, options=SKIP_SAVE
    )

    @classmethod
    def description(cls, context: bpy.types.Context, properties: "CONECUT_OT_pin") -> str:
        which = "the selected cones" if properties.vertex == -1 else "this cone"
        return (
            f"{'Keep Refine from changing' if properties.pinned else 'Let Refine change'} {which}"
        )

    def perform(self, context: bpy.types.Context) -> None:
        obj = targets.selected_mesh_objects(context)[0]
        targets.check_workable(obj)
        index = staleness.fresh_index(obj, read_geometry(obj))
        pinned = attributes.PINNED.read(obj.data)
        pinned[self.picked_cones(context, obj, index)] = self.pinned
        with modes.object_mode(context, [obj]), Transaction() as transaction:
            cones.write_pins(transaction, obj.data, pinned)
