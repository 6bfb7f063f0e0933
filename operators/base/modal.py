"""Keeping watch over a background run, from the events of a modal operator."""

import contextlib

import bpy

from ...background import runs
from ...background.jobs import Results
from ...core.errors import ConeCutError
from ...scene import viewports
from ...scene.cones import staleness
from ...scene.mesh.geometry import Geometry, flush_edit_mode, mesh_checksum, proportions
from .mesh_operator import naming
from .tasks import Task

TICK_SECONDS = 0.05
# The child holds a factorisation, gigabytes for a sculpt, so it goes once the artist moves on.
IDLE_SECONDS = 300
# Tools that hold pointers into a mesh while the mouse is down.
_MESH_TOOLS = tuple(
    f"{family}_OT_" for family in ("TRANSFORM", "MESH", "SCULPT", "PAINT", "OBJECT", "UV", "VIEW3D")
)


class Abandoned(Exception):
    """The run is over and nothing is to be written. The message says why."""


class Supervisor:
    """Starts the tasks in the child process, and says when their results may be written."""

    def __init__(
        self,
        context: bpy.types.Context,
        label: str,
        objects: list[bpy.types.Object],
        tasks: list[Task],
        can_keep: bool,
    ) -> None:
        self.tasks = tasks
        assignments = [
            runs.Assignment(
                task.job, obj.name, obj.session_uid, task.geometry.local_vertices, task.preparation
            )
            for obj, task in zip(objects, tasks, strict=True)
        ]
        self.run = runs.Run(label, assignments, can_keep)
        _cancel_idle_timer()
        try:
            runs.begin(self.run)
        except OSError as error:
            runs.end_worker()
            raise ConeCutError(f"The background process could not be started: {error}") from error
        self.timer = context.window_manager.event_timer_add(TICK_SECONDS, window=context.window)
        _timers.append(self.timer)

    def poll(
        self, context: bpy.types.Context
    ) -> tuple[list[bpy.types.Object], list[Results]] | None:
        """The objects and their results, once it is safe to write them."""
        if self.run.is_cancelled:
            raise Abandoned("Cancelled.")
        by_uid = {obj.session_uid: obj for obj in context.view_layer.objects if obj}
        for assignment in self.run.assignments:
            if assignment.object_uid not in by_uid:
                raise Abandoned(f"{assignment.name} is no longer in the scene.")
        if self.run.is_preparing and _is_tool_running(context):
            return None
        shown = self.run.progress
        with naming(self.run.assignment.name):
            self.run.advance()
        # Redrawing a sculpt on every tick would compete with the search.
        if self.run.progress is not shown:
            self._show_progress(context)
        if not self.run.is_done or _is_tool_running(context):
            return None
        objects = [by_uid[assignment.object_uid] for assignment in self.run.assignments]
        for obj, task in zip(objects, self.tasks, strict=False):
            if not _is_unchanged(obj, task.geometry):
                raise Abandoned(f"{obj.name} was edited while ConeCut worked.")
        return objects, self.run.results

    def close(self, context: bpy.types.Context, keep_child: bool) -> None:
        if self.timer in _timers:
            _timers.remove(self.timer)
            context.window_manager.event_timer_remove(self.timer)
        # After a cancellation, the child may already be at work for another run.
        if runs.current() is self.run:
            _clear_status(context)
            if keep_child:
                runs.finish()
                _start_idle_timer()
            else:
                runs.end_worker()
        elif runs.current() is None:
            _clear_status(context)
        viewports.redraw()

    def _show_progress(self, context: bpy.types.Context) -> None:
        if context.workspace:
            text = f"{self.run.label}: {self.run.fraction:.0%}. Press Esc to cancel"
            context.workspace.status_text_set(text)
        viewports.redraw()


_timers: list[bpy.types.Timer] = []


def warm_up() -> None:
    """Have the child ready for the first click. If it cannot start, that click says why."""
    if runs.current() is None:
        with contextlib.suppress(OSError):
            runs.warm_up()
            _start_idle_timer()


def shut_down() -> None:
    """End the child and all timers. Blender drops a modal operator silently with its class."""
    if _timers:
        _clear_status(bpy.context)
    while _timers:
        bpy.context.window_manager.event_timer_remove(_timers.pop())
    _cancel_idle_timer()
    runs.end_worker()


def _clear_status(context: bpy.types.Context) -> None:
    if context.workspace:
        context.workspace.status_text_set(None)


def _start_idle_timer() -> None:
    _cancel_idle_timer()
    bpy.app.timers.register(runs.end_worker, first_interval=IDLE_SECONDS, persistent=True)


def _cancel_idle_timer() -> None:
    if bpy.app.timers.is_registered(runs.end_worker):
        bpy.app.timers.unregister(runs.end_worker)


def _is_tool_running(context: bpy.types.Context) -> bool:
    return any(
        operator.bl_idname.startswith(_MESH_TOOLS)
        for window in context.window_manager.windows
        for operator in window.modal_operators
    )


def _is_unchanged(obj: bpy.types.Object, geometry: Geometry) -> bool:
    flush_edit_mode(obj)
    return (
        obj.type == "MESH"
        and mesh_checksum(obj.data) == geometry.checksum
        and staleness.same_proportions(obj, proportions(geometry.linear))
    )
