"""Operators that call core: at once from a script, and in the background from a button."""

from typing import Any

import bpy

from ...background.jobs import Results, run_job
from ...core.errors import ConeCutError
from ...scene import viewports
from ...scene.cones import cones
from ...scene.context import modes, targets
from ...scene.mesh.geometry import Geometry, read_geometry
from ...scene.palette import count_of
from ...scene.settings.search import default_search_values, search_values
from ...scene.transaction import Transaction
from .mesh_operator import MeshOperator, naming
from .modal import Abandoned, Supervisor
from .tasks import Task

_CONE_FUNCTIONS = ("compute_cones", "evaluate_cones", "balance_cones")
Work = tuple[bpy.types.Object, Task, Results]


class JobOperator(MeshOperator):
    """A subclass plans a task for each object. Any cones that come of it are stored here."""

    acts_on_selection = False  # otherwise only on the active object
    can_stop_and_keep = False
    shows_distortion = False

    def objects(self, context: bpy.types.Context) -> list[bpy.types.Object]:
        objects = targets.one_for_each_mesh(targets.selected_mesh_objects(context))
        return objects if self.acts_on_selection else objects[:1]

    def check_object(self, obj: bpy.types.Object) -> None:
        targets.check_workable(obj)

    def read(self, obj: bpy.types.Object) -> Geometry:
        return read_geometry(obj)

    def plan(self, context: bpy.types.Context, obj: bpy.types.Object, geometry: Geometry) -> Task:
        raise NotImplementedError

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
        """Store what the task made besides cones."""

    def describe(self, results: Results) -> list[tuple[str, str]]:
        """The level and text of each report on what the task made besides cones."""
        return []

    def search_settings_if_none(self, context: bpy.types.Context) -> dict[str, Any]:
        from_panel = self.options.is_invoke
        return search_values(context.scene.conecut) if from_panel else default_search_values()

    def perform(self, context: bpy.types.Context) -> None:
        objects, tasks = self._plan_all(context)
        outcomes = []
        for obj, task in zip(objects, tasks, strict=True):
            with naming(obj.name):
                outcomes.append(run_job(task.job))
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
        objects, tasks = self.objects(context), []
        for obj in objects:
            with naming(obj.name):
                self.check_object(obj)
                tasks.append(self.plan(context, obj, self.read(obj)))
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
                    if result := _cone_result(results):
                        cones.write_cones(
                            *(transaction, context.scene, obj, task.geometry),
                            *(result, task.settings, task.pinned),
                        )
                    self.write(context, transaction, obj, task, results)
        if self.shows_distortion:
            viewports.show_surface_colors(context, "VERTEX")
        reports = [
            (level, f"{obj.name}: {text}")
            for obj, task, results in work
            for level, text in (*_describe_cones(obj, task, results), *self.describe(results))
            if text
        ]
        # The status bar shows only the last report, which must not hide a warning.
        for level, text in sorted(reports, key=lambda report: report[0] == "WARNING"):
            self.report({level}, text)


def _cone_result(results: Results) -> Any:
    return next((results[name] for name in _CONE_FUNCTIONS if name in results), None)


def _describe_cones(obj: bpy.types.Object, task: Task, results: Results) -> list[tuple[str, str]]:
    reports = [("WARNING", warning) for warning in task.warnings]
    if result := _cone_result(results):
        figures = f"{count_of(len(result.vertices), 'cone')}, distortion {result.distortion:.3f}"
        notes = (*targets.modifier_notes(obj), result.repairs, *cones.notes_on(result), figures)
        reports += [*(("INFO", note) for note in notes), ("WARNING", result.warning)]
    return reports
