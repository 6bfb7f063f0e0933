import bpy

from ..background.jobs import Results
from ..scene import attributes, modes, quads
from ..scene.geometry import Geometry
from ..scene.palette import count_of
from ..scene.settings import RemeshProperties
from ..scene.transaction import Transaction
from .core_call import JobOperator
from .tasks import Task, follow_up_task


class CONECUT_OT_remesh(RemeshProperties, JobOperator):
    """Make a new all-quad object whose poles are the cones. The original stays as it is"""

    bl_idname = "conecut.remesh"
    bl_label = "Quad Remesh"

    def plan(self, context: bpy.types.Context, obj: bpy.types.Object, geometry: Geometry) -> Task:
        task = follow_up_task(obj, geometry, "remesh", self.search_settings_if_none(context))
        task.job["remesh"] |= {"quads": self.faces, "pinned": attributes.PINNED.read(obj.data)}
        return task

    def write(
        self,
        context: bpy.types.Context,
        transaction: Transaction,
        obj: bpy.types.Object,
        task: Task,
        results: Results,
    ) -> None:
        made = quads.write_quad_object(
            transaction, context.scene, obj, task.geometry, results["remesh"]
        )
        transaction.on_success(modes.make_active, context, [made])

    def describe(self, results: Results) -> list[tuple[str, str]]:
        mesh = results["remesh"]
        figures = f"{count_of(len(mesh.quads), 'quad')}, {count_of(len(mesh.poles), 'pole')}"
        # The new object has no panel to keep its notes in, so they must be seen now.
        return [("INFO", figures), *(("WARNING", note) for note in mesh.notes)]
