"""What Unwrap asks of core for one object."""

from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np

from ...core.checks import check_distortion_bound
from ...scene.cones import staleness
from ...scene.context import selection
from ...scene.mesh import arrays, groups, marks
from ...scene.mesh.geometry import Geometry
from ...scene.settings.search import storable_symmetry
from ...scene.uvs import uvs
from ..base.calls import Call
from ..cones.cone_tasks import ConeTask, follow_up_task, pinned_cones


@dataclass(frozen=True, kw_only=True)
class UnwrapTask(ConeTask):
    """`is_chosen` is the mask of the polygons to unwrap, or None for all."""

    is_chosen: np.ndarray | None = None


def unwrap_task(call: Call, geometry: Geometry) -> UnwrapTask:
    operator = call.operator
    obj = call.obj
    if operator.cuts != "SHORTEST":
        call.warn_of_unused(("distortion_bound",), 'cuts="SHORTEST"')
    make_task = {"SEAMLESS": _seamless, "AUTO": _automatic, "SHORTEST": _shortest}[operator.cuts]
    task = make_task(call, geometry)
    if operator.stack:
        materials = [slot.material for slot in obj.material_slots]
        task.job["unwrap"]["regions"] = marks.material_regions(obj.data, materials)
    is_chosen = selection.selected_faces(obj.data) if operator.only_selected else None
    if is_chosen is not None and is_chosen.all():
        is_chosen = None
    if is_chosen is not None:
        arguments = task.job["unwrap"]
        own = is_chosen[geometry.polygons]
        arguments |= {"faces": geometry.faces[own], "polygons": geometry.polygons[own]}
        arguments["is_excerpt"] = True
        if arguments.get("regions") is not None:
            arguments["regions"] = arguments["regions"][is_chosen]
    return UnwrapTask(**vars(task), is_chosen=is_chosen)


def _seamless(call: Call, geometry: Geometry) -> ConeTask:
    operator = call.operator
    obj = call.obj
    call.warn_of_unused(("crease_angle", "weld"), 'cuts="AUTO"')
    is_other = storable_symmetry(operator.symmetry) != obj.data.conecut.settings.symmetry
    if staleness.has_cones(obj.data) and is_other and operator.symmetry != "AUTO":
        call.warn_of_unused(("symmetry",), 'cuts="AUTO", or a mesh without cones,')
    search = call.search_settings()
    search |= {"avoid_group": operator.avoid_group, "symmetry": operator.symmetry}
    task = follow_up_task(call, geometry, "unwrap", search)
    task.job["unwrap"] |= {
        "boundary": task.settings["boundary"],
        "avoid": groups.read_members(obj, operator.avoid_group or task.settings["avoid_group"]),
        "preferred_edges": _own_seams(obj.data) if operator.follow_seams else None,
    }
    return task


def _automatic(call: Call, geometry: Geometry) -> ConeTask:
    obj = call.obj
    mesh = obj.data
    pins = pinned_cones(call, geometry)
    arguments = _without_cones(call, geometry) | {
        "crease_angle": call.operator.crease_angle,
        "sharp_edges": marks.sharp_edges(mesh),
        "regions": marks.material_regions(mesh, [slot.material for slot in obj.material_slots]),
        "pinned": None if pins is None else pins != 0,
    }
    return ConeTask(geometry, {"unwrap": arguments})


def _shortest(call: Call, geometry: Geometry) -> ConeTask:
    bound = call.operator.distortion_bound
    check_distortion_bound(bound)
    call.warn_of_unused(("crease_angle",), 'cuts="AUTO"')
    arguments = _without_cones(call, geometry) | {"distortion_bound": bound}
    return ConeTask(geometry, {"unwrap": arguments})


def _without_cones(call: Call, geometry: Geometry) -> dict[str, Any]:
    """The arguments that automatic and shortest cuts share."""
    operator = call.operator
    return geometry.surface | {
        "index": None,
        "cuts": operator.cuts,
        "weld": call.weld(),
        "avoid": groups.read_members(call.obj, call.avoid_group()),
        "seam_edges": _own_seams(call.obj.data),
        "symmetry": operator.symmetry,
        "local_vertices": None if operator.symmetry == "NONE" else geometry.local_vertices,
    }


def _own_seams(mesh: bpy.types.Mesh) -> np.ndarray:
    return arrays.edge_vertices(mesh)[uvs.user_seams(mesh)]
