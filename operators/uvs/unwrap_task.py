"""What Unwrap asks of core for one object."""

from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np

from ...scene.context import selection
from ...scene.mesh import arrays, groups, marks
from ...scene.mesh.geometry import Geometry
from ...scene.uvs import uvs
from ..base.tasks import Task, follow_up_task, pinned_cones, stored_settings


@dataclass(frozen=True)
class UnwrapTask(Task):
    """`is_chosen` is the mask of the polygons to unwrap, or None for all."""

    is_chosen: np.ndarray | None = None


def unwrap_task(
    operator: Any, obj: bpy.types.Object, geometry: Geometry, search: dict[str, Any]
) -> UnwrapTask:
    """`search` holds the settings with which missing cones would be computed."""
    if operator.cuts == "AUTO":
        task = _automatic(operator, obj, geometry, search)
    else:
        task = _seamless(operator, obj, geometry, search)
    is_chosen = selection.selected_faces(obj.data) if operator.only_selected else None
    if is_chosen is not None and is_chosen.all():
        is_chosen = None
    if is_chosen is not None:
        arguments, own = task.job["unwrap"], is_chosen[geometry.polygons]
        arguments |= {"faces": geometry.faces[own], "polygons": geometry.polygons[own]}
        arguments["is_excerpt"] = True
        if arguments.get("regions") is not None:
            arguments["regions"] = arguments["regions"][is_chosen]
    return UnwrapTask(**vars(task), is_chosen=is_chosen)


def _seamless(
    operator: Any, obj: bpy.types.Object, geometry: Geometry, search: dict[str, Any]
) -> Task:
    search = search | {"avoid_group": operator.avoid_group, "symmetry": operator.symmetry}
    task = follow_up_task(obj, geometry, "unwrap", search)
    task.job["unwrap"] |= {
        "boundary": task.settings["boundary"],
        "avoid": groups.read_members(obj, operator.avoid_group or task.settings["avoid_group"]),
        "preferred_edges": _own_seams(obj.data) if operator.follow_seams else None,
    }
    return task


def _automatic(
    operator: Any, obj: bpy.types.Object, geometry: Geometry, search: dict[str, Any]
) -> Task:
    mesh, avoid = obj.data, operator.avoid_group
    pins, warnings = pinned_cones(mesh, geometry)
    # The panel names its group for the whole scene, so there a missing one is no error.
    if avoid and operator.options.is_invoke and avoid not in obj.vertex_groups:
        warnings, avoid = (*warnings, f'There is no vertex group "{avoid}", so it was ignored.'), ""
    elif not (avoid or operator.options.is_invoke):
        avoid = stored_settings(obj)[0]["avoid_group"]
    arguments: dict[str, Any] = geometry.surface | {
        "index": None,
        "cuts": "AUTO",
        "weld": search["weld"],
        "avoid": groups.read_members(obj, avoid),
        "crease_angle": operator.crease_angle,
        "seam_edges": _own_seams(mesh),
        "sharp_edges": marks.sharp_edges(mesh),
        "regions": marks.material_regions(mesh, [slot.material for slot in obj.material_slots]),
        "pinned": None if pins is None else pins != 0,
        "symmetry": operator.symmetry,
        "local_vertices": None if operator.symmetry == "NONE" else geometry.local_vertices,
    }
    return Task(geometry, {"unwrap": arguments}, {}, warnings=warnings)


def _own_seams(mesh: bpy.types.Mesh) -> np.ndarray:
    return arrays.edge_vertices(mesh)[uvs.user_seams(mesh)]
