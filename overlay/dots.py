"""The cones as dots of a constant size on screen, hidden where the surface is in front."""

import bpy
import gpu
import numpy as np

from ..scene.palette import cone_colors
from .shapes import OUTLINE_COLOR, discs, draw_shapes
from .sources import ShownCones, shown_cones

DOT_RADIUS, OUTLINE_RADIUS, PIN_RADIUS = 5.0, 6.5, 2.0  # in pixels at scale 1
# In pixels towards the eye: a dot on a slope would otherwise be half buried in it.
LIFT = 14.0
# The dots are rebuilt for every frame, and more than this would cover the model anyway.
MAX_DOTS = 5000


def draw_dots() -> None:
    context = bpy.context
    if not context.scene.conecut.show_dots:
        return
    shading = context.space_data.shading
    sees_through = shading.show_xray_wireframe if shading.type == "WIREFRAME" else shading.show_xray
    for cones in shown_cones(context):
        view = context.region_data
        gpu.state.depth_test_set("NONE" if sees_through else "LESS_EQUAL")
        # A dot's discs lie in one plane, and would flicker through each other.
        gpu.state.depth_mask_set(False)
        draw_cones(
            cones,
            np.array(view.view_matrix),
            np.array(view.window_matrix),
            context.region.height / context.preferences.system.ui_scale,
        )
        gpu.state.depth_mask_set(True)
        gpu.state.depth_test_set("NONE")


def draw_cones(cones: ShownCones, view: np.ndarray, projection: np.ndarray, height: float) -> None:
    """Draw into a viewport with these matrices, `height` pixels high."""
    points, to_world = cones.points[:MAX_DOTS], np.linalg.inv(view)
    across, up, backwards, eye = to_world[:3].T
    depth = points @ (projection @ view)[3, :3] + (projection @ view)[3, 3]
    pixel = (2 * depth / (projection[1, 1] * height))[:, None]
    if projection[3, 3] == 0:  # in perspective
        backwards = eye - points
        backwards /= np.linalg.norm(backwards, axis=1, keepdims=True).clip(1e-30)
    centres = points + LIFT * pixel * backwards

    def dots(radius: float) -> np.ndarray:
        return discs(centres, radius * pixel * across, radius * pixel * up)

    draw_shapes(dots(OUTLINE_RADIUS), OUTLINE_COLOR)
    draw_shapes(dots(DOT_RADIUS), cone_colors(cones.indices[:MAX_DOTS]))
    draw_shapes(dots(PIN_RADIUS)[cones.pinned[:MAX_DOTS]], OUTLINE_COLOR)
