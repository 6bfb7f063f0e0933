"""The overlay on a supported Blender's GPU module. Before 5.2, bpy cannot draw without a window."""

import bpy
import gpu
import numpy as np
import pytest
from mathutils import Matrix

from conecut.overlay import checker, dots, legend, shapes
from conecut.overlay.sources import ShownCones
from conecut.scene import palette
from conecut.tests import scenes

pytestmark = pytest.mark.skipif(not hasattr(gpu, "init"), reason="needs Blender 5.2")
SIZE = 200


def drawn(draw, projection):
    """(y, x, RGB) pixels."""
    gpu.init()
    target = gpu.types.GPUOffScreen(SIZE, SIZE)
    with target.bind(), gpu.matrix.push_pop(), gpu.matrix.push_pop_projection():
        frame = gpu.state.active_framebuffer_get()
        frame.clear(color=(0, 0, 0, 1), depth=1)
        gpu.matrix.load_identity()
        gpu.matrix.load_projection_matrix(Matrix(projection))
        draw()
        pixels = np.array(frame.read_color(0, 0, SIZE, SIZE, 4, 0, "FLOAT").to_list())
    target.free()
    return pixels[..., :3]


def area_in_colour(pixels, color):
    return (abs(pixels - color).max(axis=2) < 0.02).sum()


def test_dots_keep_their_size_with_distance_and_hide_behind_a_surface():
    perspective = np.array([(2, 0, 0, 0), (0, 2, 0, 0), (0, 0, -1.02, -0.2), (0, 0, -1, 0)])
    points = np.array([(-0.3, 0, -1), (0, 0, -8), (1.5, 0, -5)], float)
    cones = ShownCones(points, np.array([1, -1, 2]), np.zeros(3, bool))

    def draw():
        gpu.state.depth_test_set("LESS_EQUAL")
        gpu.state.depth_mask_set(True)
        shapes.draw_shapes(np.array([[(0.4, -9, -3), (0.4, 9, -3), (9, 0, -3)]]), (0.5, 0.5, 0.5))
        gpu.state.depth_mask_set(False)
        dots.draw_cones(cones, np.eye(4), perspective, SIZE)
        gpu.state.depth_test_set("NONE")

    pixels = drawn(draw, perspective)
    near, far, hidden = (area_in_colour(pixels, c) for c in palette.cone_colors(cones.indices))
    assert near == pytest.approx(np.pi * dots.DOT_RADIUS**2, rel=0.25)
    assert far == pytest.approx(near, rel=0.25)
    assert hidden == 0


def test_the_checker_shows_its_squares_on_the_surface_that_it_covers(blender):
    plane = scenes.add("plane")
    plane.data.conecut.uv.name = "UVMap"
    depsgraph = bpy.context.evaluated_depsgraph_get()

    def draw():
        gpu.state.depth_test_set("LESS_EQUAL")
        gpu.state.depth_mask_set(True)
        shapes.draw_shapes(np.array([[(-3, -1, 0), (3, -1, 0), (0, 9, 0)]]), (0.5, 0.5, 0.5))
        checker.draw_checker(plane.evaluated_get(depsgraph), view_distance=1)

    is_dark = drawn(draw, np.diag([1, 1, -1, 1]))[3, :, 0] < 0.4
    assert np.count_nonzero(np.diff(is_dark)) == checker.SQUARES - 1


def test_legend_shows_both_ends_of_the_scale_and_a_cone():
    def draw():
        key = legend.Legend(left=10, bottom=10, scale=1)
        key.add_color_bar()
        key.add_cone(-1)

    to_pixels = np.diag([2 / SIZE, 2 / SIZE, 1, 1])
    to_pixels[:2, 3] = -1
    pixels = drawn(draw, to_pixels)
    for color in (*palette.u_ramp(2), palette.cone_colors(np.array(-1))):
        assert area_in_colour(pixels, color) > 20
