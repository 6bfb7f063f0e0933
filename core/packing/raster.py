"""Turns outlines into runs of pixels that are sure to cover them, with their margins."""

from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Array, ordered_keys, phases, ranges
from .shapes import Shapes

# In pixels. An outline that only touches a pixel, give or take rounding, does not cover it.
GRAZE = 1e-9


@dataclass(frozen=True, eq=False)
class Runs:
    """Run k covers the pixels left[k] ≤ x < right[k] of row[k], in shape[k]. They are in order."""

    shape: Array
    row: Array
    left: Array
    right: Array


def rasterise(shapes: Shapes, reach: float, width: int, height: int) -> Runs:
    """The pixels of a board of that size that are in a shape, or within `reach` of it."""
    parts = zip(_along_outlines(shapes, reach, height), _inside(shapes, width, height), strict=True)
    line, left, right = (np.concatenate(part) for part in parts)
    left = np.floor(left + GRAZE).clip(0, width).astype(np.int64)
    right = np.ceil(right - GRAZE).clip(0, width).astype(np.int64)
    line, left, right = (values[left < right] for values in (line, left, right))
    # With all rows laid end to end, the union of the spans is that of intervals on one line.
    begins = np.sort(ordered_keys(line, left, width + 1))
    ends = np.sort(ordered_keys(line, right, width + 1))
    is_first = np.ones(len(begins), bool)
    is_first[1:] = begins[1:] > ends[:-1]
    line, left = np.divmod(begins[is_first], width + 1)
    shape, row = np.divmod(line, height)
    return Runs(shape, row, left, ends[np.roll(is_first, -1)] % (width + 1))


def _along_outlines(shapes: Shapes, reach: float, height: int) -> tuple[Array, Array, Array]:
    """For each segment and each row near it: the line (shape and row), and the span in x."""
    y0 = shapes.start.imag
    y1 = shapes.end.imag
    first = np.floor(np.minimum(y0, y1) - reach + GRAZE)
    segment, row = _rows(first, np.ceil(np.maximum(y0, y1) + reach - GRAZE), height)
    side = shapes.end - shapes.start
    rise = np.where(abs(side.imag) < GRAZE**2, GRAZE**2, side.imag)[segment]
    run = side.real[segment]
    x = shapes.start.real[segment]
    y = y0[segment] - (row + 0.5)

    # Of all discs along a segment, two reach furthest in a row: those whose tangents, parallel to
    # the segment, touch them on the row's edges.
    level = 0.5 + reach * abs(phases(side).real)[segment]
    lefts = []
    rights = []
    for wanted in (-level, level):
        along = ((wanted - y) / rise).clip(0, 1)
        outside = (abs(y + along * rise) - 0.5).clip(0, reach)
        half = np.sqrt(reach**2 - outside**2)
        centre = x + along * run
        lefts.append(centre - half)
        rights.append(centre + half)
    line = ordered_keys(shapes.shape[segment], row, height)
    return line, np.minimum(*lefts), np.maximum(*rights)


def _inside(shapes: Shapes, width: int, height: int) -> tuple[Array, Array, Array]:
    """The spans of each row's middle line around which the outline winds."""
    y0 = shapes.start.imag
    y1 = shapes.end.imag
    first, stop = (np.ceil(end(y0, y1) - 0.5) for end in (np.minimum, np.maximum))
    segment, row = _rows(first, stop, height)
    start = shapes.start[segment]
    side = (shapes.end - shapes.start)[segment]
    x = start.real + side.real * (row + 0.5 - start.imag) / side.imag
    line = ordered_keys(shapes.shape[segment], row, height)
    order = np.argsort(line * (width + 3.0) + x.clip(-1, width + 1))
    entering = np.flatnonzero(np.cumsum(np.sign(side.imag[order]))[:-1])
    return line[order[entering]], x[order[entering]], x[order[entering + 1]]


def _rows(first: Array, stop: Array, height: int) -> tuple[Array, Array]:
    first, stop = (bound.clip(0, height).astype(np.int64) for bound in (first, stop))
    counts = np.maximum(stop - first, 0)
    return np.repeat(np.arange(len(first)), counts), ranges(first, counts)
