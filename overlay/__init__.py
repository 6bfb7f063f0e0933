"""Drawing in the 3D viewport: the checker preview, the cones as dots, and a legend."""

import bpy

from . import checker
from .dots import draw_dots
from .legend import draw_legend

_DRAWINGS = (
    (checker.draw_checkers, "POST_VIEW"),
    (draw_dots, "POST_VIEW"),
    (draw_legend, "POST_PIXEL"),
)
_handles: list[object] = []


def register() -> None:
    checker.register()
    for draw, stage in _DRAWINGS:
        _handles.append(bpy.types.SpaceView3D.draw_handler_add(draw, (), "WINDOW", stage))


def unregister() -> None:
    checker.unregister()
    while _handles:
        bpy.types.SpaceView3D.draw_handler_remove(_handles.pop(), "WINDOW")
