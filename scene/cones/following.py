"""Whether a mesh's exploration still holds, and whether its cones may follow the slider."""

from typing import Any

import bpy
import numpy as np

from ...core.api.exploration import Exploration
from ...core.errors import ConeCutError
from ..mesh import groups
from ..mesh.geometry import Geometry
from ..settings.search import search_values
from . import explored, staleness, watch

MESH_CHANGED = "The mesh was edited after it was explored."
SCALE_CHANGED = "The object was stretched after it was explored."
GROUPS_CHANGED = "The Avoid or Importance group was changed after the mesh was explored."
PINS_CHANGED = "Cones were pinned after the mesh was explored."
# At twice this size, the first layout takes two seconds to measure, and the others 0.5 each.
MOST_SOLVED_LIVE = 150_000
# Weights are read in a Python loop, so past this size the panel trusts them. Writing never does.
MOST_WEIGHTS_WATCHED = 100_000


def check_fresh(obj: bpy.types.Object, geometry: Geometry) -> None:
    """Refuse an exploration that is missing, or is not of the object as it now is."""
    reason = _stale_reason(obj, geometry.checksum)
    if reason or not _same_groups(obj):
        raise ConeCutError(f"{reason or GROUPS_CHANGED} Use Explore again.")


def stale_reason(obj: bpy.types.Object) -> str:
    """Why the exploration is of no use, or "". Quick enough for drawing."""
    seen = watch.mesh_state(obj)
    try:
        if reason := _stale_reason(obj, seen.mesh_checksum):
            return reason
    except ConeCutError as error:
        return str(error)
    if len(obj.data.vertices) > MOST_WEIGHTS_WATCHED:
        return ""
    digest = obj.data.conecut.exploration.digest
    if digest not in seen.same_groups:
        seen.same_groups[digest] = _same_groups(obj)
    return "" if seen.same_groups[digest] else GROUPS_CHANGED


def pause_reason(obj: bpy.types.Object, exploration: Exploration) -> str:
    """Why the slider leaves the cones of a fresh exploration alone, or ""."""
    if obj.mode != "OBJECT" or obj.data.is_editmode:
        # Elsewhere Blender makes no undo step for a setting of the scene.
        return "The cones follow only in Object Mode."
    is_edited = obj.data.conecut.stop_reason == "EDITED"
    is_own = is_edited and explored.shown_place(obj.data, exploration) is None
    if is_own or watch.stale_reason(obj) == staleness.INDEX_CHANGED:
        return "You have edited these cones, so the slider leaves them alone."
    if is_too_slow(exploration):
        return "On a mesh this large, each layout takes seconds to measure."
    return ""


def is_too_slow(exploration: Exploration) -> bool:
    return not exploration.results and exploration.vertex_count > MOST_SOLVED_LIVE


def other_settings(mesh: bpy.types.Mesh, settings: dict[str, Any]) -> list[str]:
    """The names of the search `settings`, but for the target, that it was not explored with."""
    stored = search_values(mesh.conecut.exploration.settings)
    return [name for name in stored if name != "eps" and stored[name] != settings[name]]


def _stale_reason(obj: bpy.types.Object, mesh_checksum: str) -> str:
    summary = obj.data.conecut
    record = summary.exploration
    in_use = explored.read_exploration(obj.data)
    if record.mesh_checksum != mesh_checksum:
        return MESH_CHANGED
    if not staleness.same_proportions(obj, np.array(record.proportions)):
        return SCALE_CHANGED
    names = {record.settings.avoid_group, record.settings.importance_group} - {""}
    if not names <= set(obj.vertex_groups.keys()):
        return GROUPS_CHANGED
    pins = {(cone.vertex, cone.index) for cone in summary.cone_list if cone.pinned}
    return PINS_CHANGED if pins and not pins <= in_use.constant_cones else ""


def _same_groups(obj: bpy.types.Object) -> bool:
    record = obj.data.conecut.exploration
    avoid = groups.read_members(obj, record.settings.avoid_group)
    importance = groups.read_weights(obj, record.settings.importance_group)
    return explored.guidance_checksum(avoid, importance) == record.groups_checksum
