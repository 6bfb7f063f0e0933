import bpy
from bpy.props import BoolProperty, StringProperty

from ...background.jobs import Results
from ...core.system import limits
from ...scene.context import modes, targets
from ...scene.context.depsgraph import update_matrix
from ...scene.mesh import attributes
from ...scene.mesh.geometry import Geometry, read_any_geometry
from ...scene.palette import count_of
from ...scene.quads.history import lineage, subjects, visibility
from ...scene.settings.properties import SKIP_SAVE, redeclared
from ...scene.settings.remesh import RemeshProperties
from ...scene.settings.search import SearchProperties
from ...scene.transaction import Transaction
from ..base.calls import Call
from ..base.job_operator import Report, Work
from ..base.tasks import Task
from ..cones.cone_operator import ConeOperator
from . import parts
from .remesh_result import place_result, write_result
from .remesh_task import RemeshTask, plan_remesh
from .subject_operator import SubjectOperator


class CONECUT_OT_remesh(RemeshProperties, SubjectOperator, ConeOperator):
    """Make a new all-quad object from each selected mesh, which stays as it is"""

    bl_idname = "conecut.remesh"
    bl_label = "Quad Remesh"

    symmetry: redeclared(SearchProperties, "symmetry")
    weld: redeclared(SearchProperties, "weld")
    avoid_group: StringProperty(
        name="Avoid",
        description="A vertex group that poles stay out of. If empty, the one that cones avoided",
        options=SKIP_SAVE,
    )
    use_selection: BoolProperty(
        name="All Selected",
        description="Remesh every selected mesh as the button does, not only the active one",
        default=False,
        options=SKIP_SAVE,
    )

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        if not self.properties.is_property_set("use_selection"):
            self.use_selection = True
        return ConeOperator.invoke(self, context, event)

    def objects(self, context: bpy.types.Context) -> list[bpy.types.Object]:
        picked = subjects.picked_meshes(context)[: None if self.use_selection else 1]
        self._made: dict[bpy.types.Object, list[bpy.types.Object]] = {}  # levels, by source
        # The selected results, each of which stands for its source.
        self._standing_in: set[int] = set()
        if parts.wants_selection(self, context):
            return parts.with_selected_faces(picked)
        if self.use_selection or self.replace:
            meant = [subjects.subject_of(context, obj) for obj in picked]
            self._standing_in = {obj.session_uid for obj in picked if obj not in meant}
            picked = list(dict.fromkeys(meant))
        return picked if self.poles == "AUTO" else targets.one_for_each_mesh(picked)

    def check_object(self, obj: bpy.types.Object) -> None:
        if self.poles == "CONES":
            targets.check_workable(obj)
        else:
            # Nothing is stored on the mesh, so it may be linked or under Dyntopo.
            limits.check_size(len(obj.data.vertices))
            attributes.check_names_are_free(obj)

    def read(self, obj: bpy.types.Object) -> Geometry:
        """A Skin or Screw modifier makes faces from a mesh that has none."""
        update_matrix(bpy.context, obj)
        return read_any_geometry(obj)

    def plan(self, call: Call, geometry: Geometry) -> Task:
        if parts.wants_selection(self, call.context):
            return parts.plan_selection(call, geometry)
        return plan_remesh(call, geometry)

    def coordinate(self, objects: list[bpy.types.Object], tasks: list[Task]) -> None:
        own = [task for task in tasks if isinstance(task, RemeshTask)]
        parts.settle_sizes(self, own)
        if self.shared_borders and self.poles == "AUTO":
            parts.share_borders(objects, own)

    def write(
        self,
        context: bpy.types.Context,
        transaction: Transaction,
        obj: bpy.types.Object,
        task: Task,
        results: Results,
    ) -> None:
        assert isinstance(task, RemeshTask)
        super().write(context, transaction, obj, task, results)
        symmetry = self.symmetry if self.poles == "AUTO" else None
        result = results["retopologise"]
        self._made[obj] = write_result(context, transaction, obj, task, result, symmetry)

    def present(self, context: bpy.types.Context, work: list[Work]) -> None:
        modes.leave_mode(context)
        for source, task, results in work:
            assert isinstance(task, RemeshTask)
            last = self._last_result(context, source)
            result = results["retopologise"]
            earlier = lineage.levels_with(context, last, source) if last else {}
            uids = {obj.session_uid for obj in earlier.values()}
            made = place_result(
                context, source, self._made[source], earlier if self.replace else {}, task, result
            )
            self._made[source] = made
            if self.hide_source:
                visibility.set_hidden(context, source, True)
                for obj in lineage.results_of(context, source):
                    is_kept = obj.session_uid in uids and obj not in made
                    if is_kept and obj.matrix_world == source.matrix_world:
                        visibility.set_hidden(context, obj, True)
        modes.make_active(context, [made[0] for made in self._made.values()])

    def describe(self, obj: bpy.types.Object, results: Results) -> list[Report]:
        report = self._made[obj][0].data.conecut.quads
        figures = f"{count_of(report.faces, 'quad')}, {count_of(report.poles, 'pole')}"
        if grid := results["retopologise"].grid:
            figures += f", {count_of(grid.islands, 'island')} filling {grid.coverage:.0%}"
            figures += f", {count_of(grid.texels, 'texel')} to an edge" if grid.texels else ""
        if baked := results["retopologise"].baked:
            size = len(baked.images["normal"])
            figures += f", {count_of(len(baked.images), 'map')} baked at {size} px"
        if levels := results["retopologise"].levels:
            figures += f", {count_of(len(levels), 'further level')}"
        remarks = report.remarks.splitlines()
        notes = [
            ("INFO" if one in remarks else "WARNING", one) for one in report.notes.splitlines()
        ]
        return [*super().describe(obj, results), *notes, ("INFO", figures)]

    def _last_result(
        self, context: bpy.types.Context, source: bpy.types.Object
    ) -> bpy.types.Object | None:
        """The one that was selected, or else the newest."""
        earlier = lineage.results_of(context, source)
        selected = (obj for obj in earlier if obj.session_uid in self._standing_in)
        return next(selected, next(iter(earlier), None))
