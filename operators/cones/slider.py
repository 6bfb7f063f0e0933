"""Makes explored cones follow Target Distortion.

Blender calls this at each move of a drag, and makes one undo step when the drag ends. It says
nothing at that moment, so every call must leave a whole result.
"""

import contextlib

import bpy

from ...background import runs
from ...core.errors import ConeCutError
from ...scene import viewports
from ...scene.cones import cones, explored, following, watch
from ...scene.context import targets
from ...scene.mesh.geometry import read_geometry
from ...scene.transaction import Transaction
from .retarget import retargeting_task


def follow_target(context: bpy.types.Context, eps: float) -> None:
    if runs.current() or eps <= 0:
        return
    for obj in targets.one_for_each_mesh(targets.selected_mesh_objects(context)):
        if explored.has_exploration(obj.data):
            # A setting cannot report. The panel then offers the button, which says what is wrong.
            with contextlib.suppress(ConeCutError):
                _follow(context.scene, obj, eps)
            viewports.redraw()


def _follow(scene: bpy.types.Scene, obj: bpy.types.Object, eps: float) -> None:
    targets.check_workable(obj)
    exploration = explored.read_exploration(obj.data).exploration
    if following.stale_reason(obj) or following.pause_reason(obj, exploration):
        return

    # Most moves stay on the same layout, and change nothing but the target.
    summary = obj.data.conecut
    place = exploration.place(eps)
    is_shown = explored.shown_place(obj.data, exploration) == place and not watch.stale_reason(obj)
    if is_shown and summary.reached == (exploration.distortions[place] <= eps):
        summary.settings.eps = eps
        return

    task = retargeting_task(obj, read_geometry(obj), eps)
    result = explored.result_for(obj, task.geometry, eps)
    with Transaction() as transaction:
        cones.write_cones(
            transaction, scene, obj, task.geometry, result, task.settings, task.pinned
        )
