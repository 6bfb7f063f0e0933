"""Writes an exploration's curve of cones against distortion, as a table and as a picture."""

import csv
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from ..core.api.exploration import Exploration
from ..core.curve import curve_axes, curve_reach
from ..core.system.files import patiently

COLUMNS = ("cones", "distortion", "lowest_target", "positive", "negative", "scale_jump", "chosen")
# In pixels: the picture, and the frame's left, top, right and bottom.
SIZE = (800, 520)
FRAME = (80, 80, 770, 450)
TICKS = 8
# Pillow does not smooth lines, so it draws this much larger.
OVERSAMPLING = 3
INK, GRID, ACCENT = "#202020", "#e2e2e2", "#2954cc"
# Past this, a name would run out of the picture.
LONGEST_TITLE = 56


def write_curve_table(path: Path, exploration: Exploration, eps: float) -> None:
    """A row for each layout, by rising count. That for the target `eps` is `chosen`."""
    with patiently(path.open, "w", encoding="ascii", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(COLUMNS)
        for place, layout in enumerate(exploration.layouts):
            # In full, so that a lowest target given back as --eps selects its row.
            figures = float(exploration.distortions[place]), float(exploration.targets[place])
            signs = (layout[:, 1] > 0).sum(), (layout[:, 1] < 0).sum()
            jump = f"{exploration.scale_jumps[place]:.6g}"
            writer.writerow([len(layout), *figures, *signs, jump, place == exploration.place(eps)])


def write_curve_picture(path: Path, exploration: Exploration, eps: float, title: str) -> None:
    reach = curve_reach(exploration.targets, eps)
    axes = curve_axes(exploration.targets, exploration.counts, reach, TICKS)
    canvas = _Canvas()
    left, top, right, bottom = FRAME

    def at(distortion: float, count: float) -> tuple[float, float]:
        x, y = (np.array([distortion, count]) / axes.limit).clip(0, 1)
        return left + x * (right - left), bottom + y * (top - bottom)

    # The axes.
    for tick in axes.distortion_ticks:
        canvas.line([at(tick, 0), at(tick, np.inf)], GRID, 1)
        canvas.text(f"{tick:g}", (at(tick, 0)[0], bottom + 8), "ma")
    for tick in axes.count_ticks:
        canvas.line([at(0, tick), at(np.inf, tick)], GRID, 1)
        canvas.text(f"{tick:,.0f}", (left - 8, at(0, tick)[1]), "rm")
    canvas.text("Distortion", ((left + right) / 2, bottom + 36), "ma")
    canvas.text("Cones", (left - 8, top - 8), "rs")

    # The curve, and the target's place on it.
    canvas.line([at(eps, 0), at(eps, np.inf)], ACCENT, 1)
    canvas.line([at(*corner) for corner in axes.staircase], INK, 2)
    for target, count in zip(exploration.targets, exploration.counts, strict=True):
        if target <= axes.limit[0]:
            canvas.dot(at(target, count), INK, 2.5)
    place = exploration.place(eps)
    count = exploration.counts[place]
    canvas.dot(at(exploration.targets[place], count), ACCENT, 6)
    caption = f"Target {eps:g}: {count:,} cones, distortion {exploration.distortions[place]:.3f}"
    canvas.text(caption, (right, top - 8), "rs", ACCENT)

    # Pillow's own font has no other letters.
    title = ascii(title)[1:-1]
    title = title if len(title) <= LONGEST_TITLE else f"{title[: LONGEST_TITLE - 3]}..."
    canvas.text(title, (SIZE[0] / 2, 16), "ma", size=20)
    patiently(canvas.image.reduce(OVERSAMPLING).save, path, "PNG")


class _Canvas:
    """Takes places and lengths in pixels of the finished picture."""

    def __init__(self) -> None:
        self.image = Image.new("RGB", (OVERSAMPLING * SIZE[0], OVERSAMPLING * SIZE[1]), "white")
        self._draw = ImageDraw.Draw(self.image)

    def line(self, places: list[tuple[float, float]], color: str, width: int) -> None:
        points = (OVERSAMPLING * np.array(places)).ravel().tolist()
        self._draw.line(points, color, OVERSAMPLING * width, joint="curve")

    def dot(self, place: tuple[float, float], color: str, radius: float) -> None:
        corners = np.array(place) + np.array([[-radius], [radius]])
        self._draw.ellipse((OVERSAMPLING * corners).ravel().tolist(), color)

    def text(
        self, text: str, place: tuple[float, float], anchor: str, color: str = INK, size: int = 15
    ) -> None:
        font = ImageFont.load_default(OVERSAMPLING * size)
        x, y = place
        self._draw.text((OVERSAMPLING * x, OVERSAMPLING * y), text, color, font, anchor)
