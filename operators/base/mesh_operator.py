"""What all operators on a mesh share: when they are available, and how they refuse."""

import contextlib
from collections.abc import Callable, Iterator

import bpy

from ...background import runs
from ...core.errors import ConeCutError
from ...scene import viewports
from ...scene.cones import staleness
from ...scene.context import targets


class MeshOperator(bpy.types.Operator):
    # Not REGISTER: the redo panel would run a whole search inside Blender at each change.
    bl_options = {"UNDO"}
    needs_cones = False

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        if obstacle := cls.obstacle(context):
            cls.poll_message_set(obstacle)
        return not obstacle

    @classmethod
    def active_mesh(cls, context: bpy.types.Context) -> bpy.types.Object | None:
        return targets.active_mesh_object(context)

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str:
        """Why the operator cannot run now, or ""."""
        obj = cls.active_mesh(context)
        if runs.current():
            return "ConeCut is still working"
        if obj is None:
            return "The active object is not a mesh"
        if cls.needs_cones and not staleness.has_cones(obj.data):
            return "The mesh has no cones yet. Use Compute Cones first"
        return ""

    def execute(self, context: bpy.types.Context) -> set[str]:
        return self.explaining_refusals(lambda: self.perform(context))

    def perform(self, context: bpy.types.Context) -> None:
        """Do the work, or raise ConeCutError having changed nothing."""
        raise NotImplementedError

    def explaining_refusals(self, action: Callable[[], set[str] | None]) -> set[str]:
        try:
            outcome = action() or {"FINISHED"}
        except ConeCutError as error:
            self.report({"ERROR"}, str(error))
            outcome = {"CANCELLED"}
        if outcome != {"PASS_THROUGH"}:
            viewports.redraw()
        return outcome


@contextlib.contextmanager
def naming(name: str) -> Iterator[None]:
    """Say which object a refusal is about, as several may be selected."""
    try:
        yield
    except ConeCutError as error:
        raise ConeCutError(f"{name}: {error}") from error
