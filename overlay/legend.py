"""The key to the dots and to the surface's colours, in the viewport's lower left corner."""

import bpy
import blf
import numpy as np

from ..scene.context import targets
from ..scene.mesh import attributes
from ..scene.palette import U_RANGE, cone_colors, cone_label, count_of, u_ramp
from .dots import DOT_RADIUS, OUTLINE_RADIUS
from .shapes import OUTLINE_COLOR, discs, draw_shapes
from .sources import shown_cones

# In pixels at scale 1.
MARGIN, LINE, BAR_WIDTH, BAR_HEIGHT, FONT_SIZE = 20, 19, 170, 10, 11
BAR_STEPS = 51


def draw_legend() -> None:
    context = bpy.context
    settings = context.scene.conecut
    shown = shown_cones(context) if settings.show_legend else []
    if not shown:
        return
    scale = context.preferences.system.ui_scale
    legend = Legend(_toolbar_width(context) + MARGIN * scale, MARGIN * scale, scale)
    if _shows_distortion(context):
        legend.add_color_bar()
    if settings.show_dots:
        for index in np.unique(np.concatenate([cones.indices for cones in shown])).tolist():
            legend.add_cone(index)


class Legend:
    """Rows are drawn as they are added, from the bottom up."""

    def __init__(self, left: float, bottom: float, scale: float) -> None:
        self.left, self.y, self.scale = left, bottom, scale

    def add_color_bar(self) -> None:
        width, height = BAR_WIDTH * self.scale, BAR_HEIGHT * self.scale
        for share, u in ((0, -U_RANGE), (0.5, 0), (1, U_RANGE)):
            self._text(f"×{np.exp(u):.2g}", self.left + share * width, align=share)
        self.y += 0.8 * LINE * self.scale
        square = np.array([(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 0, 0), (1, 1, 0), (0, 1, 0)])
        steps = square + np.arange(BAR_STEPS)[:, None, None] * (1, 0, 0)
        draw_shapes(
            steps * (width / BAR_STEPS, height, 0) + (self.left, self.y, 0), u_ramp(BAR_STEPS)
        )
        self.y += 0.9 * LINE * self.scale
        self._text("Size when flattened", self.left)
        self.y += 1.3 * LINE * self.scale

    def add_cone(self, index: int) -> None:
        centre = np.array([[self.left + OUTLINE_RADIUS * self.scale, self.y + 4 * self.scale, 0]])
        across, up = self.scale * np.eye(3)[:2, None]
        draw_shapes(discs(centre, OUTLINE_RADIUS * across, OUTLINE_RADIUS * up), OUTLINE_COLOR)
        color = cone_colors(np.array([index]))
        draw_shapes(discs(centre, DOT_RADIUS * across, DOT_RADIUS * up), color)
        text = f"{cone_label(index)}, {count_of(4 - index, 'edge')}"
        self._text(text, self.left + LINE * self.scale)
        self.y += LINE * self.scale

    def _text(self, text: str, x: float, align: float = 0) -> None:
        blf.size(0, FONT_SIZE * self.scale)
        blf.color(0, 1, 1, 1, 1)
        blf.enable(0, blf.SHADOW)
        blf.shadow(0, 3, 0, 0, 0, 1)
        blf.position(0, round(x - align * blf.dimensions(0, text)[0]), round(self.y), 0)
        blf.draw(0, text)
        blf.disable(0, blf.SHADOW)


def _toolbar_width(context: bpy.types.Context) -> int:
    if not context.preferences.system.use_region_overlap:
        return 0
    return sum(region.width for region in context.area.regions if region.type == "TOOLS")


def _shows_distortion(context: bpy.types.Context) -> bool:
    shading, obj = context.space_data.shading, targets.active_mesh_object(context)
    colors = obj.data.color_attributes.active_color if obj else None
    is_ours = colors is not None and colors.name == attributes.COLOR.name
    return is_ours and shading.type == "SOLID" and shading.color_type == "VERTEX"
