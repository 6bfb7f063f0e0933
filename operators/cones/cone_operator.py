"""The base of the operators whose job may find or measure cones, which it then stores."""

from typing import Any

import bpy

from ...background.jobs import Results
from ...scene import viewports
from ...scene.cones import cones
from ...scene.context import targets
from ...scene.palette import count_of
from ...scene.transaction import Transaction
from ..base.job_operator import JobOperator, Report, Work
from ..base.tasks import Task
from .cone_tasks import ConeTask

_CONE_FUNCTIONS = ("compute_cones", "evaluate_cones", "balance_cones", "retarget_cones")


class ConeOperator(JobOperator):
    shows_distortion = False

    def write(
        self,
        context: bpy.types.Context,
        transaction: Transaction,
        obj: bpy.types.Object,
        task: Task,
        results: Results,
    ) -> None:
        if result := cone_result(results):
            assert isinstance(task, ConeTask)
            cones.write_cones(
                transaction, context.scene, obj, task.geometry, result, task.settings, task.pinned
            )

    def present(self, context: bpy.types.Context, work: list[Work]) -> None:
        if self.shows_distortion:
            viewports.show_surface_colors(context, "VERTEX")

    def describe(self, obj: bpy.types.Object, results: Results) -> list[Report]:
        if not (result := cone_result(results)):
            return []
        figures = f"{count_of(len(result.vertices), 'cone')}, distortion {result.distortion:.3f}"
        notes = (*targets.modifier_notes(obj), result.repairs, *cones.notes_on(result), figures)
        return [*(("INFO", note) for note in notes), ("WARNING", result.warning)]


def cone_result(results: Results) -> Any:
    return next((results[name] for name in _CONE_FUNCTIONS if name in results), None)
