from typing import Any

import bpy
from bpy.props import BoolProperty, FloatVectorProperty
import numpy as np
from bpy_extras import view3d_utils
from mathutils import Vector

from ... import core
from ...core.errors import ConeCutError
from ...scene.context import modes
from ...scene.mesh.geometry import linear_part, read_geometry
from ...scene.quads.history import visibility
from ...scene.quads.source import guides
from ...scene.settings.properties import SKIP_SAVE
from .draw_guides import drawable_guide
from .subject_operator import SubjectOperator

PROMPTS = "Click the middle of an eye", "Click the middle of the mouth"
# The view can be moved while the operator waits for a click.
NAVIGATION = ("MIDDLEMOUSE", "WHEEL", "TRACKPAD", "NUMPAD_", "NDOF_", "MOUSEROTATE")


class CONECUT_OT_face_guides(SubjectOperator):
    """Put guides that you can move round the eyes and the mouth. If none are found, click them"""

    bl_idname = "conecut.face_guides"
    bl_label = "Face to Guides"

    eye: FloatVectorProperty(
        name="Eye",
        description="The middle of either eye, in world space. Give the mouth too",
        subtype="TRANSLATION",
        options=SKIP_SAVE,
    )
    mouth: FloatVectorProperty(
        name="Mouth",
        description="The middle of the mouth, in world space. Give an eye too",
        subtype="TRANSLATION",
        options=SKIP_SAVE,
    )
    pick: BoolProperty(
        name="Pick",
        description="Do not look for the face, but wait for a click on an eye and on the mouth",
        options=SKIP_SAVE,
    )

    @classmethod
    def description(
        cls, context: bpy.types.Context, properties: bpy.types.OperatorProperties
    ) -> str:
        return "Click an eye and the mouth, to put guides round them" if properties.pick else ""

    def perform(self, context: bpy.types.Context) -> None:
        if not self._ring_face(context):
            raise ConeCutError("No face was found. Give the places of an eye and of the mouth.")

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        return self.explaining_refusals(lambda: self._start(context))

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        if event.type.startswith(NAVIGATION):
            return {"PASS_THROUGH"}
        if event.value == "PRESS" and event.type in ("ESC", "RIGHTMOUSE"):
            self.cancel(context)
            return {"CANCELLED"}
        is_click = event.value == "PRESS" and event.type == "LEFTMOUSE"
        if not is_click or (point := _clicked(context, event, self.subject(context))) is None:
            return {"RUNNING_MODAL"}
        if not self.properties.is_property_set("eye"):
            self.eye = point
            context.area.header_text_set(f"{PROMPTS[1]}. Esc cancels")
            return {"RUNNING_MODAL"}
        self.mouth = point
        self.cancel(context)
        return self.execute(context)

    def cancel(self, context: bpy.types.Context) -> None:
        context.window.cursor_modal_restore()
        if context.area:
            context.area.header_text_set(None)

    def _start(self, context: bpy.types.Context) -> set[str] | None:
        if not isinstance(context.space_data, bpy.types.SpaceView3D) or self._given():
            self.perform(context)
            return None
        if not self.pick and self._ring_face(context):
            return None
        visibility.turn_to_source(context, self.subject(context))
        reason = "" if self.pick else "No face was found. "
        context.area.header_text_set(f"{reason}{PROMPTS[0]}. Esc cancels")
        context.window.cursor_modal_set("EYEDROPPER")
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def _given(self) -> list[str]:
        return [name for name in ("eye", "mouth") if self.properties.is_property_set(name)]

    def _ring_face(self, context: bpy.types.Context) -> bool:
        """Whether there was a face. Guides lie on what the viewport shows, so it is looked at."""
        obj = self.subject(context)
        modes.leave_mode(context)
        shown = obj.evaluated_get(context.evaluated_depsgraph_get())
        origin = np.array(shown.matrix_world.translation)
        arguments: dict[str, Any] = {
            name: np.array(getattr(self, name)) - origin for name in self._given()
        }
        arguments.update(read_geometry(shown, linear_part(shown)).surface)
        face = core.find_face(**arguments)
        if face is None:
            return False

        guide = drawable_guide(context, obj)
        added = guides.add_rings(context, guide, [ring + origin for ring in face.rings.values()])
        if added:
            self.report({"INFO"}, f"Guides were put round {face.features}")
        else:
            self.report({"INFO"}, "The face has its guides already")
        return True


def _clicked(
    context: bpy.types.Context, event: bpy.types.Event, obj: bpy.types.Object
) -> Vector | None:
    """The point of `obj` under the mouse. The operator itself may have started in the sidebar."""
    for region in context.area.regions:
        place = event.mouse_x - region.x, event.mouse_y - region.y
        if (
            region.type == "WINDOW"
            and 0 <= place[0] < region.width
            and 0 <= place[1] < region.height
        ):
            start = view3d_utils.region_2d_to_origin_3d(region, region.data, place)
            way = view3d_utils.region_2d_to_vector_3d(region, region.data, place)
            inverse = obj.matrix_world.inverted_safe()
            is_hit, point, _, _ = obj.ray_cast(inverse @ start, inverse.to_3x3() @ way)
            return obj.matrix_world @ point if is_hit else None
    return None
