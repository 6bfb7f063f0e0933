import bpy
from bpy.props import BoolProperty, StringProperty
import numpy as np

from ...background.jobs import Results
from ...core.system import limits
from ...scene.cones import cones
from ...scene.context import modes, targets
from ...scene.mesh import attributes
from ...scene.mesh.geometry import Geometry, read_any_geometry
from ...scene.palette import count_of
from ...scene.quads.history import lineage, subjects, visibility
from ...scene.quads.result import new_object, transfer_write
from ...scene.settings.properties import SKIP_SAVE, redeclared
from ...scene.settings.remesh import RemeshProperties
from ...scene.settings.search import SearchProperties
from ...scene.transaction import Transaction
from ..base.calls import Call
from ..base.job_operator import Report
from ..base.tasks import Task
from ..cones.cone_operator import ConeOperator
from .remesh_task import RemeshTask, plan_remesh
from .subject_operator import SubjectOperator


class CONECUT_OT_remesh(RemeshProperties, SubjectOperator, ConeOperator):
    """Make a new all-quad object from each selected mesh, which stays as it is"""

    bl_idname = "conecut.remesh"
    bl_label = "Quad Remesh"

    symmetry: redeclared(SearchProperties, "symmetry")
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
        self._made: list[bpy.types.Object] = []
        # The selected results, each of which stands for its source.
        self._standing_in: set[int] = set()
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
        return read_any_geometry(obj)

    def plan(self, call: Call, geometry: Geometry) -> Task:
        return plan_remesh(call, geometry)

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
        result = results["retopologise"]
        mesh = result.mesh
        pinned = task.job["retopologise"].get("index")
        made = new_object.write_quad_object(
            transaction, context.scene, obj, task.remeshed, task.data, mesh
        )
        if result.carried:
            transfer_write.write_carried(made, obj, task.data, result.carried)
        if result.grid:
            transfer_write.write_grid(made.data, result.grid)
        pins = 0
        if self.poles == "AUTO":
            cones.write_poles(
                transaction, made.data, task.remeshed.linear, mesh.index, self.symmetry
            )
            pins = 0 if pinned is None else np.count_nonzero(pinned)
        new_object.write_report(transaction, made.data, mesh, pins, task.warnings)
        transaction.on_success(self._present, context, obj, made)

    def _present(
        self, context: bpy.types.Context, source: bpy.types.Object, made: bpy.types.Object
    ) -> None:
        """Put the result in the last one's place, and make it what the user sees."""
        modes.make_active(context, [made])
        earlier = lineage.results_of(context, source)
        last = next((obj for obj in earlier if obj.session_uid in self._standing_in), None)
        last = last or next(iter(earlier), None)
        if last and self.replace and lineage.is_untouched(last):
            made, last = new_object.move_into(last, made, source), None
            made.hide_viewport = False
            visibility.set_hidden(context, made, False)
        if self.transfer or (self.use_modifiers and self.poles == "AUTO"):
            transfer_write.copy_armatures(source, made)
        lineage.record(context, made, source)
        self._made.append(made)
        modes.make_active(context, self._made)
        if self.hide_source:
            visibility.set_hidden(context, source, True)
            if last and last.matrix_world == source.matrix_world:
                visibility.set_hidden(context, last, True)

    def describe(self, obj: bpy.types.Object, results: Results) -> list[Report]:
        mesh = results["retopologise"].mesh
        figures = f"{count_of(len(mesh.quads), 'quad')}, {count_of(len(mesh.poles), 'pole')}"
        if grid := results["retopologise"].grid:
            figures += f", {count_of(grid.islands, 'island')} filling {grid.coverage:.0%}"
            figures += f", {count_of(grid.texels, 'texel')} to an edge" if grid.texels else ""
        return [
            *super().describe(obj, results),
            ("INFO", figures),
            *(("WARNING", note) for note in mesh.notes),
        ]
