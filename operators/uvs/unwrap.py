import bpy
from bpy.props import StringProperty
import numpy as np

from ...background.jobs import Results
from ...core.checks import check_layout, check_margin, margin_of_pixels
from ...core.errors import ConeCutError
from ...scene.cones import cones
from ...scene.context import modes, selection
from ...scene.mesh.geometry import Geometry, flush_edit_mode, read_geometry
from ...scene.palette import count_of
from ...scene.settings.properties import SKIP_SAVE, redeclared
from ...scene.settings.remesh import RemeshProperties
from ...scene.settings.search import SearchProperties
from ...scene.settings.unwrap import UnwrapProperties
from ...scene.transaction import Transaction
from ...scene.uvs import stretch, uvs
from ...scene.uvs.aspect import image_aspect
from ..base.calls import Call
from ..base.job_operator import Report, Work
from ..base.tasks import Task
from ..cones.cone_operator import ConeOperator
from .sharing import pack_again, share_tiles
from .unwrap_task import UnwrapTask, unwrap_task

# The settings that core takes as they are.
_PASSED_ON = ("relax", "stack", "tiles", "texel_density", "resolution")


class CONECUT_OT_unwrap(UnwrapProperties, ConeOperator):
    """Cut seams, flatten and pack into a new UV map. Your own seams and maps stay"""

    bl_idname = "conecut.unwrap"
    bl_label = "Unwrap"
    acts_on_selection = True

    avoid_group: StringProperty(
        name="Avoid",
        description="A vertex group that seams go around. If empty, the one that the cones avoided",
        options=SKIP_SAVE,
    )
    crease_angle: redeclared(RemeshProperties, "crease_angle")
    weld: redeclared(SearchProperties, "weld")
    symmetry: redeclared(
        SearchProperties, "symmetry", description="Mirror the seams along one of the object's axes"
    )

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        if context.mode != "EDIT_MESH":
            self.only_selected = False  # the panel hides the option outside Edit Mode
        return ConeOperator.invoke(self, context, event)

    def objects(self, context: bpy.types.Context) -> list[bpy.types.Object]:
        objects = super().objects(context)
        if self.only_selected and context.mode != "EDIT_MESH":
            raise ConeCutError("Only Selected Faces needs Edit Mode.")
        if self.only_selected:
            objects = [obj for obj in objects if _has_selected_faces(obj)]
            if not objects:
                raise ConeCutError("No faces are selected.")
        return objects

    def plan(self, call: Call, geometry: Geometry) -> Task:
        margin = self._margin()
        check_layout(self.aspect or 1, self.tiles, self.texel_density, self.resolution)
        uvs.check_room(call.obj.data)
        task = unwrap_task(call, geometry)
        task.job["unwrap"] |= {name: getattr(self, name) for name in _PASSED_ON}
        task.job["unwrap"] |= {"margin": margin, "aspect": self._aspect([call.obj])}
        return task

    def coordinate(self, objects: list[bpy.types.Object], tasks: list[Task]) -> None:
        """Objects on one texture have one aspect, and each has a share of the tiles."""
        if self.together:
            for task in tasks:
                task.job["unwrap"]["aspect"] = self._aspect(objects)
            if self.tiles > 1:
                share_tiles(tasks, self.tiles)

    def combine(self, context: bpy.types.Context, work: list[Work]) -> None:
        """Pack again where a square is shared: with other objects, or with faces that stay."""
        for group in [work] if self.together else [[one] for one in work]:
            staying = [
                uvs.staying_uvs(obj.data, task.geometry, task.is_chosen)
                for obj, task, _ in group
                if isinstance(task, UnwrapTask) and task.is_chosen is not None
            ]
            if self.together and self.only_selected:
                staying += _untouched_uvs(super().objects(context), [obj for obj, *_ in group])
            if len(group) > 1 or staying:
                pack_again(group, self.tiles, uvs.Staying.merged(staying))

    def write(
        self,
        context: bpy.types.Context,
        transaction: Transaction,
        obj: bpy.types.Object,
        task: Task,
        results: Results,
    ) -> None:
        assert isinstance(task, UnwrapTask)
        super().write(context, transaction, obj, task, results)
        mesh = obj.data
        is_automatic = self.cuts != "SEAMLESS"
        uvs.write_atlas(
            transaction, mesh, task.geometry, results["unwrap"], is_automatic, task.is_chosen
        )
        if is_automatic and (task.is_chosen is None or results["unwrap"].repairs):
            cones.write_repairs(transaction, mesh, results["unwrap"])
        if stretch.is_shown(mesh):
            transaction.on_success(_refresh_stretch, mesh, task.geometry)

    def describe(self, obj: bpy.types.Object, results: Results) -> list[Report]:
        atlas = results["unwrap"]
        figures = (
            f"{count_of(atlas.islands, 'island')}, stretch {atlas.angle_distortion:.3f}, "
            f"area distortion {atlas.area_distortion:.3f}, "
            f"texel density {atlas.texel_density:.5g}"
        )
        notes = (("WARNING" if note in atlas.warnings else "INFO", note) for note in atlas.notes)
        return [*super().describe(obj, results), ("INFO", atlas.repairs), *notes, ("INFO", figures)]

    def _margin(self) -> float:
        if self.margin_pixels:
            return margin_of_pixels(self.margin_pixels, self.resolution)
        check_margin(self.margin)
        return float(self.margin)

    def _aspect(self, objects: list[bpy.types.Object]) -> float:
        return float(self.aspect or next(filter(None, map(image_aspect, objects)), 1.0))


def _has_selected_faces(obj: bpy.types.Object) -> bool:
    flush_edit_mode(obj)
    return obj.data.is_editmode and bool(selection.selected_faces(obj.data).any())


def _untouched_uvs(
    objects: list[bpy.types.Object], unwrapped: list[bpy.types.Object]
) -> list[uvs.Staying]:
    """Those of the selected objects that have no selected faces, and share the square."""
    with modes.object_mode(bpy.context, objects):
        return [
            uvs.staying_uvs(obj.data, read_geometry(obj), np.zeros(len(obj.data.polygons), bool))
            for obj in objects
            if obj not in unwrapped and obj.data.polygons
        ]


def _refresh_stretch(mesh: bpy.types.Mesh, geometry: Geometry) -> None:
    with Transaction() as transaction:
        stretch.show_stretch(transaction, mesh, geometry)
