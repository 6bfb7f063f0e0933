"""Curve objects as guides: their splines as polylines."""

from itertools import pairwise

import bpy
import numpy as np
from mathutils.geometry import interpolate_bezier

from ....core.errors import ConeCutError
from ...context.depsgraph import update_matrix

# Points on each span of a Bézier spline: a quarter circle is then true to 0.03% of its radius.
SPAN_POINTS = 33
# Few enough to move by hand, and enough for the corners of a mouth.
RING_KNOTS = 12
# Marks the curves that Draw Guides made. They belong to their parent.
_TAG = "conecut_guides"


def new_guide(obj: bpy.types.Object) -> bpy.types.Object:
    """An empty curve that moves with `obj`, and is in no collection yet."""
    curve = bpy.data.curves.new(f"{obj.name} Guides", "CURVE")
    curve.dimensions = "3D"
    guide = bpy.data.objects.new(curve.name, curve)
    guide[_TAG], guide.parent, guide.hide_render = True, obj, True
    guide.show_in_front = True  # between its knots, a stroke dips under the surface
    return guide


def add_rings(context: bpy.types.Context, guide: bpy.types.Object, rings: list[np.ndarray]) -> int:
    """Closed polylines in world space as Bézier splines. Returns how many were not there yet."""
    context.view_layer.update()  # a new guide has no place yet
    inverse = np.array(guide.matrix_world.inverted_safe())
    taken = [_polyline(spline).mean(0) for spline in guide.data.splines if spline.use_cyclic_u]
    before = len(guide.data.splines)
    for ring in rings:
        knots = ring[: -1 : len(ring) // RING_KNOTS] @ inverse[:3, :3].T + inverse[:3, 3]
        middle = knots.mean(0)
        radius = np.linalg.norm(knots - middle, axis=1).max()
        if any(np.linalg.norm(other - middle) < radius for other in taken):
            continue
        spline = guide.data.splines.new("BEZIER")
        spline.bezier_points.add(len(knots) - 1)
        spline.use_cyclic_u = True
        for point, knot in zip(spline.bezier_points, knots, strict=True):
            point.co = knot
            point.handle_left_type = point.handle_right_type = "AUTO"
    return len(guide.data.splines) - before


def guided_mesh(guide: bpy.types.Object | None) -> bpy.types.Object | None:
    """The mesh that Draw Guides made this object for, if it did."""
    is_ours = guide and guide.type == "CURVE" and _TAG in guide and guide.parent
    return guide.parent if guide and is_ours and guide.parent.type == "MESH" else None


def own_guides(obj: bpy.types.Object) -> list[bpy.types.Object]:
    return [child for child in obj.children if guided_mesh(child)]


def guide_name_for(obj: bpy.types.Object, name: str) -> str:
    """The panel has one name for all objects. If it is another mesh's guide, `obj` gets its own."""
    if guided_mesh(bpy.data.objects.get(name)) in (None, obj):
        return name
    return next((guide.name for guide in own_guides(obj)), "")


def read_guides(
    context: bpy.types.Context, name: str, obj: bpy.types.Object
) -> dict[str, np.ndarray] | None:
    """The splines of the curve object `name`, by a name for messages, placed like `obj`'s geometry.

    A ring ends on its start.
    """
    if not name:
        return None
    guide = bpy.data.objects.get(name)
    if guide is None:
        raise ConeCutError(f'There is no guide object named "{name}".')
    if guide.type != "CURVE":
        raise ConeCutError(f'The guide object "{name}" is not a curve.')
    if guide.mode == "EDIT":
        guide.update_from_editmode()
    update_matrix(context, guide)
    matrix = np.array(guide.matrix_world)
    offset = matrix[:3, 3] - np.array(obj.matrix_world.translation)
    return {
        f'"{name}" (spline {number})': line @ matrix[:3, :3].T + offset
        for number, line in enumerate(map(_polyline, guide.data.splines), 1)
        if len(line)
    }


def _polyline(spline: bpy.types.Spline) -> np.ndarray:
    if spline.type == "BEZIER":
        return _bezier_line(spline)
    points = np.array([point.co for point in spline.points]).reshape(-1, 4)
    line = _nurbs_line(spline, points) if spline.type == "NURBS" else points[:, :3]
    return np.concatenate([line, line[:1]]) if spline.use_cyclic_u else line


def _bezier_line(spline: bpy.types.Spline) -> np.ndarray:
    knots = list(spline.bezier_points)
    knots += knots[:1] if spline.use_cyclic_u else []
    line = [knot.co for knot in knots[:1]]
    for start, end in pairwise(knots):
        span = start.co, start.handle_right, end.handle_left, end.co
        line += interpolate_bezier(*span, SPAN_POINTS)[1:]
    return np.array(line).reshape(-1, 3)


def _nurbs_line(spline: bpy.types.Spline, points: np.ndarray) -> np.ndarray:
    """Blender evaluates a bare copy, as the curve itself may be bevelled or filled."""
    curve = bpy.data.curves.new("ConeCut Guide", "CURVE")
    holder = bpy.data.objects.new(curve.name, curve)
    try:
        curve.dimensions = "3D"
        copy = curve.splines.new("NURBS")
        copy.points.add(len(points) - 1)
        copy.points.foreach_set("co", points.ravel())
        for setting in ("use_cyclic_u", "use_endpoint_u", "use_bezier_u", "order_u"):
            setattr(copy, setting, getattr(spline, setting))
        copy.resolution_u = SPAN_POINTS
        mesh = holder.to_mesh()
        return np.array([vertex.co for vertex in mesh.vertices] if mesh else []).reshape(-1, 3)
    finally:
        bpy.data.batch_remove([holder, curve])
