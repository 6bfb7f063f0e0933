from dataclasses import replace

import bpy
from bpy.props import BoolProperty, FloatProperty

from ...background.jobs import Results
from ...core.api.exploration import Exploration
from ...core.errors import ConeCutError
from ...core.settings import Settings
from ...scene.cones import explored, following
from ...scene.mesh import attributes
from ...scene.mesh.geometry import Geometry
from ...scene.palette import count_of
from ...scene.settings.properties import SKIP_SAVE, redeclared
from ...scene.settings.search import SearchProperties, as_typed, search_values
from ...scene.transaction import Transaction
from ..base.calls import Call
from ..base.job_operator import Report
from ..base.tasks import Task
from .cone_operator import ConeOperator
from .cone_tasks import ConeTask, pinned_cones, search_task

# The button explores down to this share of the target, so that the slider can go both ways.
REACH = 0.6


class CONECUT_OT_explore(SearchProperties, ConeOperator):
    """Search once for every target down to a lower one. The cones then follow Target Distortion \
as you drag it. Pinned cones stay"""

    bl_idname = "conecut.explore"
    bl_label = "Explore"
    acts_on_selection = can_stop_and_keep = shows_distortion = True

    eps: redeclared(
        SearchProperties,
        "eps",
        name="Lowest Target",
        description="The lowest target distortion to keep cones for",
        default=0.12,
    )
    target: FloatProperty(
        name="Target Distortion",
        description="The target whose cones are shown afterwards. 0 is the lowest",
        soft_min=0,
        options=SKIP_SAVE,
    )
    resume: BoolProperty(
        name="Resume",
        description="Go on from the last exploration, if the mesh and the settings are the same",
        options=SKIP_SAVE,
    )

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        target = context.scene.conecut.eps
        for name, value in (("eps", REACH * target), ("target", target), ("resume", True)):
            if not self.properties.is_property_set(name):
                setattr(self, name, value)
        return super().invoke(context, event)

    def plan(self, call: Call, geometry: Geometry) -> Task:
        obj = call.obj
        settings = search_values(self)
        target = as_typed(self.target) or settings["eps"]
        Settings(target)  # refuses a bad one before the search

        # With pins the search continues from the present cones, as Refine does.
        pins = pinned_cones(call, geometry)
        pinned = None if pins is None else pins != 0
        start = None if pins is None else attributes.INDEX.read(obj.data)
        task = search_task(obj, geometry, settings, start, pinned)
        arguments = task.job["compute_cones"] | {"memory": explored.MEMORY}
        if self.resume and _can_resume(obj, geometry, settings):
            earlier = explored.read_exploration(obj.data).exploration
            arguments["earlier"] = explored.as_fields(earlier)
        showing = geometry.surface | {"eps": target, "importance": arguments["importance"]}
        job = {"explore_cones": arguments, "retarget_cones": showing}
        return replace(task, job=job, settings=settings | {"eps": target})

    def write(
        self,
        context: bpy.types.Context,
        transaction: Transaction,
        obj: bpy.types.Object,
        task: Task,
        results: Results,
    ) -> None:
        assert isinstance(task, ConeTask)
        exploration = Exploration(**vars(results["explore_cones"]))
        super().write(context, transaction, obj, task, results)
        arguments = task.job["explore_cones"]
        guidance = explored.guidance_checksum(arguments["avoid"], arguments["importance"])
        settings = task.settings | {"eps": exploration.eps}
        explored.write_exploration(transaction, obj, task.geometry, exploration, settings, guidance)

    def describe(self, obj: bpy.types.Object, results: Results) -> list[Report]:
        exploration = results["explore_cones"]
        layouts = count_of(len(exploration.layouts), "layout")
        summary = f"Explored {layouts}, down to a distortion of {exploration.distortions[-1]:.3f}"
        return [*super().describe(obj, results), ("INFO", summary)]


def _can_resume(obj: bpy.types.Object, geometry: Geometry, settings: dict[str, object]) -> bool:
    try:
        following.check_fresh(obj, geometry)
    except ConeCutError:
        return False
    return not following.other_settings(obj.data, settings)
