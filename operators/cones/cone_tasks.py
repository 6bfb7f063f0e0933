"""The kinds of work on cones that operators combine."""

from dataclasses import dataclass, field
from typing import Any

import bpy
import numpy as np

from ...core.errors import ConeCutError
from ...scene.cones import staleness
from ...scene.mesh import attributes, groups
from ...scene.mesh.geometry import Geometry
from ...scene.settings.search import search_values
from ..base.calls import Call
from ..base.tasks import Task, chosen


@dataclass(frozen=True, kw_only=True)
class ConeTask(Task):
    """`settings` and `pinned` are stored with any cones that the job returns."""

    settings: dict[str, Any] = field(default_factory=dict)
    pinned: np.ndarray | None = None


def search_task(
    obj: bpy.types.Object,
    geometry: Geometry,
    settings: dict[str, Any],
    start: np.ndarray | None = None,
    pinned: np.ndarray | None = None,
) -> ConeTask:
    arguments = {name: value for name, value in settings.items() if not name.endswith("_group")}
    arguments |= geometry.surface | {
        "avoid": groups.read_members(obj, settings["avoid_group"]),
        "importance": groups.read_weights(obj, settings["importance_group"]),
        "local_vertices": geometry.local_vertices if settings["symmetry"] != "NONE" else None,
        "start": start,
        "pinned": pinned,
    }
    return ConeTask(geometry, {"compute_cones": arguments}, settings=settings, pinned=pinned)


def evaluation_task(
    call: Call, geometry: Geometry, index: np.ndarray, pinned: np.ndarray | None
) -> ConeTask:
    """Measure given cones, under the settings with which the mesh's cones were computed."""
    settings = _stored_settings(call)
    arguments = geometry.surface | chosen(settings, "eps", "boundary", "weld", "jump_weight")
    arguments |= {
        "index": index,
        "importance": groups.read_weights(call.obj, settings["importance_group"]),
    }
    return ConeTask(geometry, {"evaluate_cones": arguments}, settings=settings, pinned=pinned)


def follow_up_task(
    call: Call, geometry: Geometry, function: str, settings_if_none: dict[str, Any]
) -> ConeTask:
    """Call a function of core on the stored cones, computing them first if there are none."""
    obj = call.obj
    if not staleness.has_cones(obj.data):
        task = search_task(obj, geometry, settings_if_none)
        task.job[function] = geometry.surface | chosen(task.settings, "weld")
        return task
    index = staleness.fresh_index(obj, geometry)
    if not obj.data.conecut.balanced:
        raise ConeCutError("The cones do not add up to a closed surface. Use Balance first.")
    settings = _stored_settings(call)
    arguments = geometry.surface | chosen(settings, "weld") | {"index": index}
    return ConeTask(geometry, {function: arguments}, settings=settings)


def pinned_cones(call: Call, geometry: Geometry) -> np.ndarray | None:
    """(n,) their index. They outlast sculpting, but no change of topology."""
    mesh = call.obj.data
    if not attributes.PINNED.exists(mesh):
        return None
    if not staleness.same_topology(mesh, geometry):
        call.warnings.append(
            "The mesh was edited after its cones were pinned, so the pins were ignored. "
            "Use Keep These Cones first."
        )
        return None
    return attributes.INDEX.read(mesh) * attributes.PINNED.read(mesh)


def _stored_settings(call: Call) -> dict[str, Any]:
    """The settings of the last search, without the groups that have gone since."""
    settings = search_values(call.obj.data.conecut.settings)
    for key in ("avoid_group", "importance_group"):
        settings[key] = call.group_if_present(settings[key])
    return settings
