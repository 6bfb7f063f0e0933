"""The curve of cones against distortion as an icon: Blender has no widget that draws a graph."""

from functools import lru_cache
from itertools import pairwise

import bpy
import bpy.utils.previews
import numpy as np

from ..core.api.exploration import Exploration
from ..core.curve import CurveAxes, curve_axes, curve_reach

Color = tuple[float, ...]

# Lengths are in pixels at scale 1.
TICKS = 4
DIGIT_WIDTH = 4.0
DIGIT_HEIGHT = 7.0
DIGIT_PITCH = 6.0
POINT_PITCH = 3.0
PADDING = 5.0
CURVE_WIDTH = 1.6
DOT_RADIUS = 3.5
# How much of the text's colour these take.
GRID_STRENGTH = 0.14
LABEL_STRENGTH = 0.75
# Blender 4.2 cannot draw text into an image. So each digit is one stroke, in a box of 4 by 8.
_STROKES = {
    "0": "10 30 42 46 38 18 06 02 10",
    "1": "16 28 20",
    "2": "07 18 38 47 45 01 00 40",
    "3": "07 18 38 47 45 34 24 34 43 41 30 10 01",
    "4": "30 38 02 42",
    "5": "48 08 05 35 44 41 30 10 01",
    "6": "38 18 06 01 10 30 41 44 35 15 04",
    "7": "08 48 10",
    "8": "14 05 07 18 38 47 45 34 14 03 01 10 30 41 43 34",
    "9": "10 30 42 47 38 18 07 04 13 33 44",
    ".": "00 00",
}

_previews: list[bpy.utils.previews.ImagePreviewCollection] = []


def curve_icon(
    context: bpy.types.Context, exploration: Exploration, shown: int | None, size: int, scale: float
) -> int:
    """A square of `size` pixels, with a line at the target and a dot on the layout `shown`."""
    theme = context.preferences.themes[0].user_interface
    colors = [theme.wcol_text.inner, theme.wcol_text.text, theme.wcol_num.item]
    pixels = _draw_curve(
        exploration,
        context.scene.conecut.eps,
        shown,
        size,
        scale,
        *(tuple(color)[:3] for color in colors),
    )
    if not _previews:
        _previews.append(bpy.utils.previews.new())
    # Sidebars of two widths must not share a picture.
    name = str(context.region.as_pointer())
    preview = _previews[0].get(name) or _previews[0].new(name)
    preview.image_size = size, size
    preview.image_pixels.foreach_set(pixels.view(np.intc).ravel())
    return int(preview.icon_id)


def unregister() -> None:
    while _previews:
        bpy.utils.previews.remove(_previews.pop())
    _backdrop.cache_clear()


def _draw_curve(
    exploration: Exploration,
    eps: float,
    shown: int | None,
    size: int,
    scale: float,
    background: Color,
    text: Color,
    accent: Color,
) -> np.ndarray:
    """(size, size, 4) bytes, with the bottom row first."""
    targets = tuple(exploration.targets.tolist())
    counts = tuple(exploration.counts.tolist())
    reach = curve_reach(exploration.targets, eps)
    plot = _backdrop(targets, counts, reach, size, scale, background, text).copy()
    plot.line([(eps, 0), (eps, np.inf)], CURVE_WIDTH, accent)
    if shown is not None:
        place = [(targets[shown], counts[shown])] * 2
        plot.line(place, 2 * DOT_RADIUS + 2, text)
        plot.line(place, 2 * DOT_RADIUS, accent)
    rgba = np.full((size, size, 4), 255, np.uint8)
    rgba[..., :3] = np.rint(255 * plot.pixels.clip(0, 1))
    return rgba


@lru_cache(maxsize=4)
def _backdrop(
    targets: tuple[float, ...],
    counts: tuple[int, ...],
    reach: float,
    size: int,
    scale: float,
    background: Color,
    text: Color,
) -> "_Plot":
    """All that stays put during a drag."""
    axes = curve_axes(np.array(targets), np.array(counts), reach, TICKS)
    plot = _Plot(axes, np.full((size, size, 3), background, np.float32), scale)
    for tick in axes.distortion_ticks:
        plot.line([(tick, 0), (tick, np.inf)], 1, text, GRID_STRENGTH)
        plot.label(np.format_float_positional(tick, trim="-"), (tick, 0), (0.5, 1), text)
    for tick in axes.count_ticks:
        plot.line([(0, tick), (np.inf, tick)], 1, text, GRID_STRENGTH)
        if tick:
            plot.label(f"{tick:.0f}", (0, tick), (1, 0.5), text)
    plot.line(axes.staircase.tolist(), CURVE_WIDTH, text)
    return plot


class _Plot:
    """Draws at places given as distortion and count, which it holds within the axes."""

    def __init__(self, axes: CurveAxes, pixels: np.ndarray, scale: float) -> None:
        self.pixels = pixels
        self._axes = axes
        self._scale = scale
        widest = DIGIT_PITCH * len(f"{axes.count_ticks[-1]:.0f}")
        self._origin = scale * (np.array([widest, DIGIT_HEIGHT]) + 2 * PADDING)
        self._extent = len(pixels) - 2 * PADDING * scale - self._origin

    def copy(self) -> "_Plot":
        return _Plot(self._axes, self.pixels.copy(), self._scale)

    def line(
        self, places: list[tuple[float, float]], width: float, color: Color, strength: float = 1
    ) -> None:
        self._stroke(self._to_pixels(places), width, color, strength)

    def label(
        self, number: str, place: tuple[float, float], anchor: tuple[float, float], color: Color
    ) -> None:
        """`anchor` is the share of its width and height that lies left of `place` and below it."""
        pitches = [POINT_PITCH if letter == "." else DIGIT_PITCH for letter in number]
        box = np.array([sum(pitches) - DIGIT_PITCH + DIGIT_WIDTH, DIGIT_HEIGHT])
        offset = -box * anchor - PADDING * (np.array(anchor) == 1)
        corner = np.rint(self._to_pixels([place])[0] + self._scale * offset)
        for letter, pitch in zip(number, pitches, strict=True):
            stroke = np.array([[int(one) for one in pair] for pair in _STROKES[letter].split()])
            stroke = stroke * (DIGIT_WIDTH / 4, DIGIT_HEIGHT / 8)
            self._stroke(corner + self._scale * stroke, 1, color, LABEL_STRENGTH)
            corner[0] += self._scale * pitch

    def _to_pixels(self, places: list[tuple[float, float]]) -> np.ndarray:
        return np.rint(self._origin + self._extent * (places / self._axes.limit).clip(0, 1))

    def _stroke(self, points: np.ndarray, width: float, color: Color, strength: float) -> None:
        """Blend a line with round ends into the pixels, by their distance from it."""
        reach = self._scale * width / 2 + 0.5
        cover = np.zeros(self.pixels.shape[:2], np.float32)
        for start, end in pairwise(points):
            left, bottom = np.maximum(np.minimum(start, end) - reach, 0).astype(int)
            right, top = np.minimum(np.maximum(start, end) + reach + 1, len(cover)).astype(int)
            offsets = np.stack(np.meshgrid(np.arange(left, right), np.arange(bottom, top)), 2)
            offsets = offsets - start
            side = end - start
            along = ((offsets * side).sum(2) / max(side @ side, 1e-9)).clip(0, 1)
            distance = np.linalg.norm(offsets - along[..., None] * side, axis=2)
            window = cover[bottom:top, left:right]
            np.maximum(window, np.minimum(reach - distance, 1), out=window)
        touched = cover > 0
        self.pixels[touched] += strength * cover[touched, None] * (color - self.pixels[touched])
