"""The picture of the curve, in each supported Blender. tests/window shows it in the panel."""

import bpy
import numpy as np

from conecut.panels import curve_picture
from conecut.scene.cones import explored

SIZE = 152


def test_the_icons_dot_moves_right_and_down_as_the_target_rises(blob):
    bpy.ops.conecut.explore(eps=0.16)
    exploration = explored.read_exploration(blob.data).exploration
    area = next(area for area in bpy.context.screen.areas if area.type == "VIEW_3D")

    def pixels(shown):
        with bpy.context.temp_override(area=area, region=area.regions[-1]):
            curve_picture.curve_icon(bpy.context, exploration, shown, SIZE, 1.0)
        (preview,) = curve_picture._previews[0].values()
        return np.array(preview.image_pixels_float).reshape(SIZE, SIZE, 4)

    plain = pixels(None)
    assert (plain[..., 3] == 1).all()
    (high, left), (low, right) = (
        np.argwhere((pixels(exploration.place(eps)) != plain).any(axis=2)).mean(axis=0)
        for eps in (0.16, 0.25)
    )
    assert high > low + 20 and right > left + 10
