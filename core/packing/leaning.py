"""Lays islands that are too long for a tile, and that cannot be cut, across its diagonal."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..numerics.arrays import Array
from .canvas import Canvas, Packing
from .packer import pack
from .shapes import Shapes

# Slanted edges show their texels, so an island leans only if that makes all this much larger.
LEANING_GAIN = 1.15
# And only for the sake of others. With this share of the area, it is the model, and stays straight.
MOST_LEANING_SHARE = 0.5
# No tile's diagonal is longer than its long side by more than this factor.
MOST_GAIN = 2**0.5
# The angles that are tried: every degree.
LEANS = np.exp(1j * np.radians(np.arange(90)))


def lean_long_islands(
    islands: Shapes,
    canvas: Canvas,
    any_angle: Array,
    packing: Packing,
    report: Callable[[], object] = lambda: None,
) -> Packing:
    """A better packing than `packing` if there is one. Only those in the mask `any_angle` lean."""
    wanted = min(LEANING_GAIN * packing.scale, canvas.largest_scale)
    fitting = canvas.fitting_scales(islands.sizes)
    share = islands.areas[fitting < wanted].sum() / islands.areas.sum()
    if not 0 < share < MOST_LEANING_SHARE:
        return packing
    lean = np.ones(len(islands), complex)
    hoped_for = min(MOST_GAIN * packing.scale, canvas.largest_scale)
    for island in np.flatnonzero(any_angle & (fitting < hoped_for)):
        turned = islands.start[islands.shape == island, None] * LEANS
        sizes = np.ptp(turned.real, axis=0) + 1j * np.ptp(turned.imag, axis=0)
        scales = canvas.fitting_scales(sizes)
        lean[island] = LEANS[scales.argmax()]
        fitting[island] = scales.max()
    if fitting.min() < wanted:
        return packing
    leaning = pack(islands.moved(lean), canvas, any_angle, report)
    is_better = leaning.scale > wanted or canvas.is_reached_by(leaning.scale)
    return replace(leaning, factor=leaning.factor * lean) if is_better else packing
