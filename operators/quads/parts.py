"""Plans Quad Remesh for selected faces, and for several objects in view of each other."""

from dataclasses import replace
from typing import Any

import bpy
import numpy as np

from ...background.jobs import core_function
from ...core.errors import ConeCutError
from ...scene.mesh import marks
from ...scene.mesh.geometry import Geometry
from ...scene.quads.source import kept_stack
from ..base.calls import Call
from .remesh_task import RemeshTask, plan_remesh

NOTHING_SELECTED = "No face is selected. Select some, or turn Only Selected Faces off."
KEEPS_ITS_LOOK = (
    "The other faces keep their UVs and materials, so the quads take the source's, and get no "
    "textures or levels of detail of their own."
)


class _Overridden:
    """An operator's arguments, of which some have other values."""

    def __init__(self, operator: Any, **values: Any) -> None:
        self._operator = operator
        vars(self).update(values)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._operator, name)


def wants_selection(operator: Any, context: bpy.types.Context) -> bool:
    """The panel's setting is for Edit Mode. A script may mean what was last selected there."""
    return bool(operator.only_selected) and (
        context.mode == "EDIT_MESH" or not operator.options.is_invoke
    )


def with_selected_faces(objects: list[bpy.types.Object]) -> list[bpy.types.Object]:
    edited = [obj for obj in objects if obj.mode == "EDIT"] or objects
    found = [obj for obj in edited if marks.selected_polygons(obj.data).any()]
    if not found:
        raise ConeCutError(NOTHING_SELECTED)
    return found


def plan_selection(call: Call, base: Geometry) -> RemeshTask:
    """The rest keeps all its data and its modifiers, so the quads need the same."""
    selection = marks.selected_polygons(call.obj.data)
    if selection.all():
        return plan_remesh(call, base)
    operator = call.operator
    if operator.poles != "AUTO":
        raise ConeCutError("Only Selected Faces needs automatic poles.")
    is_new_look = operator.uvs in ("GRID", "BAKE") or operator.lods
    uvs = "SOURCE" if call.obj.data.uv_layers else "NONE"
    call.operator = _Overridden(operator, use_modifiers=False, transfer=True, uvs=uvs, lods=0)
    task = plan_remesh(call, base)
    task.job["retopologise"] |= {"selection": selection, "vertex_values": task.data.vertex_values}
    task.data.deformers = kept_stack.whole_stack(call.obj, task.data.deformers)
    call.warnings += [KEEPS_ITS_LOOK] if is_new_look else []
    remarks = kept_stack.remarks_on_rest(call.obj, task.data.deformers)
    return replace(task, selection=selection, remarks=remarks)


def settle_sizes(operator: Any, tasks: list[RemeshTask]) -> None:
    """Give each task its count, if that is not simply Faces."""
    if operator.size_by == "LENGTH":
        size = {"edge_length": operator.edge_length}
    elif operator.size_by == "SHARE":
        size = {"share": operator.face_share}
    elif operator.share_faces and len(tasks) > 1:
        size = {"total": operator.faces}
    else:
        return
    meshes = [task.remeshed.surface | {"selection": task.selection} for task in tasks]
    for task, count in zip(tasks, core_function("quad_counts")(meshes, **size), strict=True):
        task.job["retopologise"]["quads"] = count
        task.job["retopologise"]["edge_length"] = size.get("edge_length")


def share_borders(objects: list[bpy.types.Object], tasks: list[RemeshTask]) -> None:
    """Give the tasks common vertices where their objects meet."""
    pairs = zip(objects, tasks, strict=True)
    whole = [(obj, task.job["retopologise"]) for obj, task in pairs if task.selection is None]
    if len(whole) < 2:
        return
    # Each object's arrays lack its translation.
    offsets = [np.array(obj.matrix_world.translation) for obj, _ in whole]
    meshes = [
        arguments | {"vertices": arguments["vertices"] + offset}
        for (_, arguments), offset in zip(whole, offsets, strict=True)
    ]
    found = core_function("shared_borders")(meshes)
    for (_, arguments), borders, offset in zip(whole, found, offsets, strict=True):
        arguments["borders"] = [points - offset for points in borders]
