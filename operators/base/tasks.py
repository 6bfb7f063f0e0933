"""One object's share of an operator's work, and the kinds of cone work that operators combine."""

from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np

from ...background.jobs import Job
from ...core.errors import ConeCutError
from ...scene.cones import staleness
from ...scene.mesh import attributes, groups
from ...scene.mesh.geometry import Geometry
from ...scene.settings.search import search_values


@dataclass(frozen=True)
class Task:
    """Plain data only: undo and deletion may free any Blender data while the job runs."""

    geometry: Geometry
    job: Job
    settings: dict[str, Any]
    pinned: np.ndarray | None = None
    warnings: tuple[str, ...] = ()


def search_task(
    obj: bpy.types.Object,
    geometry: Geometry,
    settings: dict[str, Any],
    start: np.ndarray | None = None,
    pinned: np.ndarray | None = None,
) -> Task:
    arguments = {name: value for name, value in settings.items() if not name.endswith("_group")}
    arguments |= geometry.surface | {
        "avoid": groups.read_members(obj, settings["avoid_group"]),
        "importance": groups.read_weights(obj, settings["importance_group"]),
        "local_vertices": geometry.local_vertices if settings["symmetry"] != "NONE" else None,
        "start": start,
        "pinned": pinned,
    }
    return Task(geometry, {"compute_cones": arguments}, settings, pinned)


def evaluation_task(
    obj: bpy.types.Object, geometry: Geometry, index: np.ndarray, pinned: np.ndarray | None
) -> Task:
    """Measure given cones, under the settings with which the mesh's cones were computed."""
    settings, warnings = stored_settings(obj)
    arguments = geometry.surface | chosen(settings, "eps", "boundary", "weld", "jump_weight")
    arguments |= {
        "index": index,
        "importance": groups.read_weights(obj, settings["importance_group"]),
    }
    return Task(geometry, {"evaluate_cones": arguments}, settings, pinned, warnings)


def stored_settings(obj: bpy.types.Object) -> tuple[dict[str, Any], tuple[str, ...]]:
    """The settings of the last search, and a warning for each group that has gone since."""
    settings, warnings = search_values(obj.data.conecut.settings), []
    for key in ("avoid_group", "importance_group"):
        if settings[key] and settings[key] not in obj.vertex_groups:
            warnings.append(f'The vertex group "{settings[key]}" is gone, so it was ignored.')
            settings[key] = ""
    return settings, tuple(warnings)


def follow_up_task(
    obj: bpy.types.Object, geometry: Geometry, function: str, settings_if_none: dict[str, Any]
) -> Task:
    """Call a function of core on the stored cones, computing them first if there are none."""
    if not staleness.has_cones(obj.data):
        task = search_task(obj, geometry, settings_if_none)
        task.job[function] = geometry.surface | chosen(task.settings, "weld")
        return task
    index = staleness.fresh_index(obj, geometry)
    if not obj.data.conecut.balanced:
        raise ConeCutError("The cones do not add up to a closed surface. Use Balance first.")
    settings, warnings = stored_settings(obj)
    arguments = geometry.surface | chosen(settings, "weld") | {"index": index}
    return Task(geometry, {function: arguments}, settings, warnings=warnings)


def pinned_cones(
    mesh: bpy.types.Mesh, geometry: Geometry
) -> tuple[np.ndarray | None, tuple[str, ...]]:
    """(n,) their index, and any warning. They outlast sculpting, but no change of topology."""
    if not attributes.PINNED.exists(mesh):
        return None, ()
    if not staleness.same_topology(mesh, geometry):
        return None, (
            "The mesh was edited after its cones were pinned, so the pins were ignored. "
            "Use Keep These Cones first.",
        )
    return attributes.INDEX.read(mesh) * attributes.PINNED.read(mesh), ()


def chosen(settings: dict[str, Any], *names: str) -> dict[str, Any]:
    return {name: settings[name] for name in names}
