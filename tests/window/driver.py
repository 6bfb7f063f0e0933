"""Runs inside a Blender with a window: plays one scenario with simulated clicks and keys.

A scenario is a generator. Each `yield` hands control back to Blender's event loop.
"""

import os
import sys
import time
import traceback
from pathlib import Path

import bpy
import addon_utils
from bpy_extras.view3d_utils import location_3d_to_region_2d

# Only so that a broken add-on fails the test instead of hanging it.
PATIENCE_SECONDS = 120


def window():
    return bpy.context.window_manager.windows[0]


def area():
    return next(area for area in window().screen.areas if area.type == "VIEW_3D")


def region(kind):
    return next(region for region in area().regions if region.type == kind)


def in_viewport():
    return bpy.context.temp_override(window=window(), area=area(), region=region("WINDOW"))


def call(operator, *arguments, **settings):
    with in_viewport():
        return operator(*arguments, **settings)


def press(operator, **settings):
    """Start an operator as its button does."""
    return call(operator, "INVOKE_DEFAULT", True, **settings)


def settle(ticks=3):
    for _ in range(ticks):
        yield


def until(condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        yield


def tap(key, x=None, y=None):
    viewport = region("WINDOW")
    x, y = x or viewport.x + 150, y or viewport.y + viewport.height // 2
    for kind, value in (("MOUSEMOVE", "NOTHING"), (key, "PRESS"), (key, "RELEASE")):
        window().event_simulate(kind, value, x=x, y=y)
        yield from settle(2)


def in_sidebar(from_right, from_top):
    sidebar = region("UI")
    return sidebar.x + sidebar.width - from_right, sidebar.y + sidebar.height - from_top


def click_sidebar(from_right, from_top):
    yield from tap("LEFTMOUSE", *in_sidebar(from_right, from_top))


def drag(points):
    """A stroke of the mouse over these points of the scene."""
    viewport, view = region("WINDOW"), area().spaces.active.region_3d
    path = [location_3d_to_region_2d(viewport, view, point) for point in points]
    events = [("MOUSEMOVE", "NOTHING", place) for place in path]
    events[1:1] = [("LEFTMOUSE", "PRESS", path[0])]
    for kind, value, (x, y) in (*events, ("LEFTMOUSE", "RELEASE", path[-1])):
        window().event_simulate(kind, value, x=viewport.x + round(x), y=viewport.y + round(y))
        yield
    yield from settle()


def mouse(kind, value, from_right, from_top):
    """One event in the sidebar, for a drag that is looked at on its way."""
    x, y = in_sidebar(from_right, from_top)
    window().event_simulate(kind, value, x=x, y=y)
    yield from settle(2)


def reports():
    """Every message that the user has been shown, by way of the Info editor."""
    editor = area()
    editor.type = "INFO"
    with bpy.context.temp_override(window=window(), area=editor, region=editor.regions[-1]):
        bpy.ops.info.select_all(action="SELECT")
        bpy.ops.info.report_copy()
    editor.type = "VIEW_3D"
    return bpy.context.window_manager.clipboard


def screenshot(name):
    """Save the viewport, and return its pixels as (rows from the top, columns, RGB)."""
    import numpy as np

    area().tag_redraw()
    yield from settle()
    path = str(Path(os.environ["CONECUT_SCREENSHOTS"]) / f"{name}.png")
    call(bpy.ops.screen.screenshot_area, filepath=path)
    image = bpy.data.images.load(path)
    pixels = np.empty(len(image.pixels), np.float32)
    image.pixels.foreach_get(pixels)
    pixels = pixels.reshape(image.size[1], image.size[0], 4)[::-1, :, :3]
    bpy.data.images.remove(image)
    return pixels


def main():
    if bpy.app.version < (4, 2):
        from conecut.tests.window import legacy

        legacy.patch()
    from conecut.tests.window import scenarios

    addon_utils.enable("conecut", default_set=True)
    bpy.context.preferences.view.show_splash = False
    bpy.context.preferences.view.show_tooltips = False
    bpy.context.preferences.system.viewport_aa = "OFF"  # slow without a graphics card
    name = sys.argv[-1]
    steps = getattr(scenarios, name)()

    def step():
        try:
            next(steps)
        except StopIteration:
            print(f"{name} passed", flush=True)
            call(bpy.ops.wm.quit_blender)
            return None
        except BaseException:
            traceback.print_exc()
            sys.stdout.flush()
            os._exit(1)
        return 0.02

    bpy.app.timers.register(step, first_interval=0.2, persistent=True)


if __name__ == "__main__":
    main()
