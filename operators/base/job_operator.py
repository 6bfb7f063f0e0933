"""Operators that call core: at once from a script, and in the background from a button."""

from dataclasses import replace

import bpy

from ...background.jobs import Results, run_job
from ...core.errors import ConeCutError
from ...scene.context import modes, targets
from ...scene.mesh.geometry import Geometry, read_geometry
from ...scene.transaction import Transaction
from .calls import Call, call_of
from .mesh_operator import MeshOperator, naming
from .modal import Abandoned, Supervisor
from .tasks import Task

Work = tuple[bpy.types.Object, Task, Results]
# A level, such as "INFO", and its text.
Report = tuple[str, str]


class JobOperator(MeshOperator):
    """A subclass plans a task for each object, and writes and describes what comes of it."""

    acts_on_selection = False  # otherwise only on the active object
    can_stop_and_keep = False

    def objects(self, context: bpy.types.Context) -> list[bpy.types.Object]:
        objects = targets.one_for_each_mesh(targets.selected_mesh_objects(context))
        return objects if self.acts_on_selection else objects[:1]

    def check_object(self, obj: bpy.types.Object) -> None:
        targets.check_workable(obj)

    def read(self, obj: bpy.types.Object) -> Geometry:
        return read_geometry(obj)

    def plan(self, call: Call, geometry: Geometry) -> Task:
        raise NotImplementedError

    def coordinate(self, objects: list[bpy.types.Object], tasks: list[Task]) -> None:
        """Change the tasks' jobs in view of each other, before any is run."""

    def run_now(self, obj: bpy.types.Object, task: Task) -> Results:
        """For a script, which waits in Blender's own process."""
        return run_job(task.job)

    def combine(self, context: bpy.types.Context, work: list[Work]) -> None:
        """Change the results in view of each other, before any is written."""

    def write(
        self,
        context: bpy.types.Context,
        transaction: Transaction,
        obj: bpy.types.Object,
        task: Task,
        results: Results,
    ) -> None:
        raise NotImplementedError

    def present(self, context: bpy.types.Context, work: list[Work]) -> None:
        """Show the results, once all are written."""

    def describe(self, obj: bpy.types.Object, results: Results) -> list[Report]:
        raise NotImplementedError

    def perform(self, context: bpy.types.Context) -> None:
        objects, tasks = self._plan_all(context)
        outcomes = []
        for obj, task in zip(objects, tasks, strict=True):
            with naming(obj.name):
                for _ in task.preparation or ():
                    pass
                outcomes.append(self.run_now(obj, task))
        self._write_all(context, objects, tasks, outcomes)

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        panel = context.scene.conecut
        for name in self.properties.bl_rna.properties.keys():  # noqa: SIM118 (not a dict)
            is_setting = name != "rna_type" and hasattr(panel, name)
            if is_setting and not self.properties.is_property_set(name):
                setattr(self, name, getattr(panel, name))

        def start() -> set[str]:
            objects, tasks = self._plan_all(context)
            self._supervisor = Supervisor(
                context, self.bl_label, objects, tasks, self.can_stop_and_keep
            )
            context.window_manager.modal_handler_add(self)
            return {"RUNNING_MODAL"}

        return self.explaining_refusals(start)

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        if event.type == "ESC" and event.value == "PRESS":
            self._supervisor.run.is_cancelled = True
        elif event.type != "TIMER":
            return {"PASS_THROUGH"}
        return self.explaining_refusals(lambda: self._tick(context))

    def cancel(self, context: bpy.types.Context) -> None:
        """Blender calls this when it loads a file or closes the window, or a file browser."""
        if hasattr(self, "_supervisor"):
            self._supervisor.close(context, keep_child=False)

    def _tick(self, context: bpy.types.Context) -> set[str]:
        supervisor = self._supervisor
        try:
            finished = supervisor.poll(context)
        except Abandoned as reason:
            supervisor.close(context, keep_child=False)
            self.report({"WARNING"}, f"{reason} Nothing was changed.")
            return {"CANCELLED"}
        except BaseException as error:
            # After a refusal the child is idle; after anything else it may still be at work.
            supervisor.close(context, keep_child=isinstance(error, ConeCutError))
            raise
        if finished is None:
            return {"PASS_THROUGH"}
        supervisor.close(context, keep_child=True)
        objects, outcomes = finished
        for obj in objects:
            with naming(obj.name):
                self.check_object(obj)
        self._write_all(context, objects, supervisor.tasks[: len(objects)], outcomes)
        return {"FINISHED"}

    def _plan_all(self, context: bpy.types.Context) -> tuple[list[bpy.types.Object], list[Task]]:
        objects = self.objects(context)
        tasks = []
        for obj in objects:
            with naming(obj.name):
                self.check_object(obj)
                call = call_of(self, context, obj)
                task = self.plan(call, self.read(obj))
                tasks.append(replace(task, warnings=tuple(dict.fromkeys(call.warnings))))
        self.coordinate(objects, tasks)
        return objects, tasks

    def _write_all(
        self,
        context: bpy.types.Context,
        objects: list[bpy.types.Object],
        tasks: list[Task],
        outcomes: list[Results],
    ) -> None:
        work = list(zip(objects, tasks, outcomes, strict=True))
        with modes.object_mode(context, objects), Transaction() as transaction:
            self.combine(context, work)
            for obj, task, results in work:
                with naming(obj.name):
                    self.write(context, transaction, obj, task, results)
            transaction.on_success(self.present, context, work)
        self._report_all(work)

    def _report_all(self, work: list[Work]) -> None:
        reports = []
        for obj, task, results in work:
            own = [("WARNING", text) for text in task.warnings] + self.describe(obj, results)
            reports += [(level, f"{obj.name}: {text}") for level, text in own if text]
        # The status bar shows only the last report, which must not hide a warning.
        for level, text in sorted(dict.fromkeys(reports), key=lambda one: one[0] == "WARNING"):
            self.report({level}, text)
