import bpy
from bpy.props import StringProperty
import numpy as np

from ..background.jobs import Results
from ..scene import attributes, cones, modes, quads
from ..scene.geometry import Geometry
from ..scene.palette import count_of
from ..scene.properties import FRESH, redeclared
from ..scene.remesh_settings import RemeshProperties
from ..scene.settings import SearchProperties
from ..scene.transaction import Transaction
from .core_call import JobOperator
from .steering import Steering
from .tasks import Task, follow_up_task

_ONLY_AUTOMATIC = ("crease_angle", "symmetry", "adaptive", "density_group", "guide_object")


class CONECUT_OT_remesh(RemeshProperties, JobOperator):
    """Make a new all-quad object. The original's mesh stays as it is"""

    bl_idname = "conecut.remesh"
    bl_label = "Quad Remesh"

    symmetry: redeclared(SearchProperties, "symmetry")
    avoid_group: StringProperty(
        name="Avoid",
        description="A vertex group that poles stay out of. If empty, the one that cones avoided",
        options=FRESH,
    )

    def plan(self, context: bpy.types.Context, obj: bpy.types.Object, geometry: Geometry) -> Task:
        settings = self.search_settings_if_none(context)
        if self.poles == "CONES":
            task = follow_up_task(obj, geometry, "remesh", settings)
            task.job["remesh"] |= {"quads": self.faces, "pinned": attributes.PINNED.read(obj.data)}
            return Task(
                geometry, task.job, task.settings, warnings=task.warnings + self._unheeded()
            )
        steering = Steering(self, obj, geometry)
        weld = settings["weld"] if self.options.is_invoke else obj.data.conecut.settings.weld
        job = {"remesh": steering.arguments() | {"quads": self.faces, "weld": weld}}
        return Task(geometry, job, settings, warnings=tuple(steering.warnings))

    def _unheeded(self) -> tuple[str, ...]:
        """The panel greys these settings out, but a script has to be told."""
        names = [name for name in _ONLY_AUTOMATIC if self.properties.is_property_set(name)]
        if self.options.is_invoke or not names:
            return ()
        return (f'Only poles="AUTO" heeds {", ".join(names)}.',)

    def write(
        self,
        context: bpy.types.Context,
        transaction: Transaction,
        obj: bpy.types.Object,
        task: Task,
        results: Results,
    ) -> None:
        mesh, arguments = results["remesh"], task.job["remesh"]
        made = quads.write_quad_object(transaction, context.scene, obj, task.geometry, mesh)
        pins = 0
        if self.poles == "AUTO":
            cones.write_poles(
                transaction, made.data, task.geometry.linear, mesh.index, self.symmetry
            )
            pins = 0 if arguments["index"] is None else np.count_nonzero(arguments["index"])
        quads.write_report(transaction, made.data, mesh, pins)
        transaction.on_success(modes.make_active, context, [made])

    def describe(self, results: Results) -> list[tuple[str, str]]:
        mesh = results["remesh"]
        figures = f"{count_of(len(mesh.quads), 'quad')}, {count_of(len(mesh.poles), 'pole')}"
        return [("INFO", figures), *(("WARNING", note) for note in mesh.notes)]
