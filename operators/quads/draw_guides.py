import bpy

from ...scene.context import modes
from ...scene.quads.history import visibility
from ...scene.quads.result import new_object
from ...scene.quads.source import guides
from .subject_operator import SubjectOperator

# In pixels. Blender's own 8 turn a ring round an eye into a curve of two knots.
FIT_TOLERANCE = 3


class CONECUT_OT_draw_guides(SubjectOperator):
    """Start drawing on the source's surface. Each stroke becomes an edge loop"""

    bl_idname = "conecut.draw_guides"
    bl_label = "Draw Guides"

    def perform(self, context: bpy.types.Context) -> None:
        drawable_guide(context, self.subject(context))
        bpy.ops.object.mode_set(mode="EDIT")

        paint = context.scene.tool_settings.curve_paint_settings
        paint.curve_type, paint.depth_mode = "BEZIER", "SURFACE"
        paint.use_stroke_endpoints, paint.surface_offset = False, 0
        paint.error_threshold = min(paint.error_threshold, FIT_TOLERANCE)
        if isinstance(context.space_data, bpy.types.SpaceView3D):
            bpy.ops.wm.tool_set_by_id(name="builtin.draw")


def drawable_guide(context: bpy.types.Context, obj: bpy.types.Object) -> bpy.types.Object:
    """The guide object of `obj`, new if it has none: active, in view and named in the panel."""
    settings = context.scene.conecut
    visibility.turn_to_source(context, obj)
    guide = context.view_layer.objects.get(guides.guide_name_for(obj, settings.guide_object))
    guide = (
        guide if _is_drawable(guide) else next(filter(_is_drawable, guides.own_guides(obj)), None)
    )
    if guide is None:
        guide = guides.new_guide(obj)
        new_object.link_beside(context, obj, guide)
    settings.guide_object = guide.name
    guide.hide_viewport = False
    guide.hide_set(False)
    modes.make_active(context, [guide])
    return guide


def _is_drawable(obj: bpy.types.Object | None) -> bool:
    if obj is None or obj.type != "CURVE" or obj.library or obj.data.library:
        return False
    return obj.name in bpy.context.view_layer.objects
