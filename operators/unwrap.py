import bpy
from bpy.props import StringProperty

from ..background.jobs import Results
from ..core.errors import ConeCutError
from ..scene import arrays, groups, packing, uvs
from ..scene.geometry import Geometry
from ..scene.palette import count_of
from ..scene.settings import FRESH, UnwrapProperties
from ..scene.transaction import Transaction
from .core_call import JobOperator
from .tasks import Task, follow_up_task

# Past this the margins alone would fill the texture.
MAX_MARGIN = 0.25


class CONECUT_OT_unwrap(UnwrapProperties, JobOperator):
    """Cut short seams through the cones and add a seamless UV map. Your own seams and maps stay"""

    bl_idname = "conecut.unwrap"
    bl_label = "Unwrap"
    acts_on_selection = True

    avoid_group: StringProperty(
        name="Avoid",
        description="A vertex group that seams go around. If empty, the one that the cones avoided",
        options=FRESH,
    )

    def plan(self, context: bpy.types.Context, obj: bpy.types.Object, geometry: Geometry) -> Task:
        mesh = obj.data
        if not 0 <= self.margin <= MAX_MARGIN:
            raise ConeCutError(f"The margin must be between 0 and {MAX_MARGIN}.")
        uvs.check_room(mesh)
        settings = self.search_settings_if_none(context) | {"avoid_group": self.avoid_group}
        task = follow_up_task(obj, geometry, "unwrap", settings)
        seams = arrays.edge_vertices(mesh)[uvs.user_seams(mesh)] if self.follow_seams else None
        task.job["unwrap"] |= {
            "relax": self.relax,
            "boundary": task.settings["boundary"],
            "avoid": groups.read_members(obj, self.avoid_group or task.settings["avoid_group"]),
            "preferred_edges": seams,
        }
        return task

    def write(
        self,
        context: bpy.types.Context,
        transaction: Transaction,
        obj: bpy.types.Object,
        task: Task,
        results: Results,
    ) -> None:
        atlas = results["unwrap"]
        packed = packing.pack(context, atlas, self.margin)
        uvs.write_atlas(transaction, obj.data, task.geometry, atlas, packed)

    def describe(self, results: Results) -> list[tuple[str, str]]:
        atlas = results["unwrap"]
        figures = (
            f"{count_of(atlas.islands, 'island')}, area distortion {atlas.area_distortion:.3f}"
        )
        level = "INFO" if atlas.seamless else "WARNING"
        return [*((level, note) for note in atlas.notes), ("INFO", figures)]
