"""The rings round an eye and a mouth: drawn flat as x + i·y in spans, then laid on a portrait."""

import numpy as np
from scipy import ndimage

from ..numerics.arrays import Array
from .portraits import Portrait

# A closed ring, with points on its axes so that it is its own mirror image.
CIRCLE = np.exp(2j * np.pi * (np.arange(49) % 48) / 48)
# A ring runs this many spans outside the corners of the lids or lips, and outside their middles.
# The second ring keeps poles out of the band between the two.
OUTER = ", outer"
EYE_MARGINS = {"": (0.02, 0.06), OUTER: (0.1, 0.16)}
MOUTH_MARGINS = {"": (0.07, 0.13), OUTER: (0.19, 0.25)}
# The bridge of the nose keeps this many spans on either side of the midline.
BRIDGE = 0.1
# Where a ring leaves the head's outline, it falls back no more steeply than this.
STEEPEST = 2.5
# But it lies on whatever shows within this many spans behind that slope.
LONGEST_FALL = 0.25


def eye_outlines(half_width: float, half_height: float, aside: float) -> dict[str, Array]:
    """Round the origin, by the suffix of their names. The eye is `aside` from the midline."""
    if aside:
        half_width = min(half_width, aside - BRIDGE - EYE_MARGINS[OUTER][0])
    return {
        suffix: (half_width + across) * CIRCLE.real + 1j * (half_height + up) * CIRCLE.imag
        for suffix, (across, up) in EYE_MARGINS.items()
    }


def mouth_outlines(half_width: float, half_height: float, line: Array) -> dict[str, Array]:
    """By the suffix of their names. They smile or frown with the `line` from middle to corner."""
    along = np.linspace(0, 1, max(len(line), 2)) ** 2
    bend, middle = np.polyfit(along, np.resize(line, len(along)), 1)
    heights = middle + bend * CIRCLE.real**2
    return {
        suffix: (half_width + across) * CIRCLE.real
        + 1j * (heights + (half_height + up) * CIRCLE.imag)
        for suffix, (across, up) in MOUTH_MARGINS.items()
    }


def draped(portrait: Portrait, line: Array) -> Array:
    """(k, 3) the `line` (k,) on what the portrait shows, or beside it where that falls away."""
    pixels = (portrait.places + 1j * portrait.places[:, None]).ravel()
    # Hang a cloth over the pixels.
    drops = STEEPEST * (abs(line[:, None] - pixels) - portrait.pixel / 2).clip(min=0)
    cloth = (portrait.depth.ravel() - drops).max(1)
    where = (np.stack([line.imag, line.real]) - portrait.places[0]) / portrait.pixel
    shown = ndimage.map_coordinates(portrait.depth, where, order=1, mode="nearest")
    depth = np.where(cloth - shown < LONGEST_FALL, shown, cloth)
    return portrait.frame.out_of(np.column_stack([line.real, line.imag, depth]))
