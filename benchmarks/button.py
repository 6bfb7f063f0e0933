"""From a click on Quad Remesh to the new object, through the child process as the panel does it."""

import time
from statistics import geometric_mean
from typing import Any
from unittest.mock import patch

import bpy

from ..background import runs
from ..background.jobs import Results
from ..operators.base.job_operator import JobOperator
from ..operators.base.modal import TICK_SECONDS
from ..operators.base.tasks import Task
from .blender import blender_with, seconds
from .study import Mesh, Row, Section, Study

# Each click keeps the changes of those before it.
LATER_CLICKS: dict[str, dict[str, Any]] = {
    "another count": {"faces": 3000},
    "another adaptivity": {"adaptive": 0.8},
    "other UVs": {"uvs": "GRID"},
}
# About how long a user takes from opening the tab to the click.
PAUSE_SECONDS = 2


def button(study: Study) -> Section:
    rows: list[Row] = []
    # The bpy package has no window, and so no modal operators.
    with patch.object(JobOperator, "run_now", _in_child):
        for name, mesh in study.meshes.items():
            rows.append({"mesh": name} | _clicks(mesh))
            print(rows[-1], flush=True)
    means = {key: geometric_mean(row[key] for row in rows) for key in list(rows[0])[1:]}
    return Section("Quad Remesh by its button (geometric mean of seconds)", rows, [means])


def _clicks(mesh: Mesh) -> Row:
    with blender_with(mesh) as obj:
        row = {"without a child": seconds(_click, obj, {})}
        runs.end_worker()
        runs.warm_up()
        time.sleep(PAUSE_SECONDS)
        row["first click"] = seconds(_click, obj, {})
        changes: dict[str, Any] = {}
        for name, change in LATER_CLICKS.items():
            changes |= change
            row[name] = seconds(_click, obj, changes)
    return row


def _click(obj: Any, changes: dict[str, Any]) -> None:
    panel = bpy.context.scene.conecut
    remesh = bpy.ops.conecut.remesh
    names = [one.identifier for one in remesh.get_rna_type().properties[1:]]
    settings = {name: getattr(panel, name) for name in names if hasattr(panel, name)}
    for other in bpy.context.view_layer.objects:
        other.select_set(other == obj)
    bpy.context.view_layer.objects.active = obj
    remesh(**settings | changes | {"hide_source": False})
    bpy.context.view_layer.update()


def _in_child(_: JobOperator, obj: Any, task: Task) -> Results:
    assignment = runs.Assignment(task.job, obj.name, obj.session_uid, task.geometry.local_vertices)
    run = runs.Run("Quad Remesh", [assignment], can_keep=False)
    runs.begin(run)
    while not run.is_done:
        time.sleep(TICK_SECONDS)
        run.advance()
    runs.finish()
    return run.results[0]
