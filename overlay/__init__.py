"""Drawing in the 3D viewport: the cones as dots, and a legend."""

import bpy

from .dots import draw_dots
from .legend import draw_legend

_handles: list[object] = []


def register() -> None:
    for draw, stage in ((draw_dots, "POST_VIEW"), (draw_legend, "POST_PIXEL")):
        _handles.append(bpy.types.SpaceView3D.draw_handler_add(draw, (), "WINDOW", stage))


def unregister() -> None:
    while _handles:
        bpy.types.SpaceView3D.draw_handler_remove(_handles.pop(), "WINDOW")
