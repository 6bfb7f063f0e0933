"""Which cones a viewport shows: the stored ones, or those of a search that is still running."""

from dataclasses import dataclass

import bpy
import numpy as np

from ..background import runs
from ..scene.cones import staleness, watch
from ..scene.context import targets


@dataclass(frozen=True)
class ShownCones:
    points: np.ndarray  # (k, 3) in world space
    indices: np.ndarray
    pinned: np.ndarray


def shown_cones(context: bpy.types.Context) -> list[ShownCones]:
    """One entry for each selected, visible object with a result that is up to date."""
    space = context.space_data
    if not space.overlay.show_overlays:
        return []
    run, shown = runs.current(), []
    for obj in targets.selected_mesh_objects(context):
        if not obj.visible_get(viewport=space):
            continue
        if run and run.cones and run.assignment.object_uid == obj.session_uid:
            points, indices = run.assignment.local_vertices[run.cones.vertices], run.cones.indices
            pinned = np.zeros(len(indices), bool)
        elif _is_up_to_date(obj):
            seen = watch.mesh_state(obj)
            points, indices, pinned = seen.points, seen.indices, seen.pinned
        else:
            continue
        matrix = np.array(obj.matrix_world)
        shown.append(ShownCones(points @ matrix[:3, :3].T + matrix[:3, 3], indices, pinned))
    return shown


def _is_up_to_date(obj: bpy.types.Object) -> bool:
    return staleness.has_readable_cones(obj.data) and not watch.stale_reason(obj)
