"""Turns outlines into runs of pixels that are sure to cover them, with their margins."""

from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Array, ordered_keys, ranges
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


def rasterise(shapes: Shapes, reach: float, size: int) -> Runs:
    """The pixels of a square of `size` that are in a shape, or within `reach` on both axes."""
    parts = zip(_along_outlines(shapes, reach, size), _inside(shapes, size), strict=True)
    line, left, right = (np.concatenate(part) for part in parts)
    left = np.floor(left + GRAZE).clip(0, size).astype(np.int64)
    right = np.ceil(right - GRAZE).clip(0, size).astype(np.int64)
    line, left, right = (values[left < right] for values in (line, left, right))
    # With all rows laid end to end, the union of the spans is that of intervals on one line.
    begins = np.sort(ordered_keys(line, left, size + 1))
    ends = np.sort(ordered_keys(line, right, size + 1))
    is_first = np.ones(len(begins), bool)
    is_first[1:] = begins[1:] > ends[:-1]
    line, left = np.divmod(begins[is_first], size + 1)
    shape, row = np.divmod(line, size)
    return Runs(shape, row, left, ends[np.roll(is_first, -1)] % (size + 1))


def _along_outlines(shapes: Shapes, reach: float, size: int) -> tuple[Array, Array, Array]:
    """For each segment and each row near it: the line (shape and row), and the span in x."""
    y0 = shapes.start.imag
    y1 = shapes.end.imag
    first = np.floor(np.minimum(y0, y1) - reach + GRAZE)
    segment, row = _rows(first, np.ceil(np.maximum(y0, y1) + reach - GRAZE), size)
    start = shapes.start[segment]
    side = (shapes.end - shapes.start)[segment]
    rise = np.where(abs(side.imag) < GRAZE**2, GRAZE**2, side.imag)
    one, other = (
        start.real + side.real * ((y - start.imag) / rise).clip(0, 1)
        for y in (row - reach, row + 1 + reach)
    )
    line = ordered_keys(shapes.shape[segment], row, size)
    return line, np.minimum(one, other) - reach, np.maximum(one, other) + reach


def _inside(shapes: Shapes, size: int) -> tuple[Array, Array, Array]:
    """The spans of each row's middle line around which the outline winds."""
    y0 = shapes.start.imag
    y1 = shapes.end.imag
    segment, row = _rows(np.ceil(np.minimum(y0, y1) - 0.5), np.ceil(np.maximum(y0, y1) - 0.5), size)
    start = shapes.start[segment]
    side = (shapes.end - shapes.start)[segment]
    x = start.real + side.real * (row + 0.5 - start.imag) / side.imag
    line = ordered_keys(shapes.shape[segment], row, size)
    order = np.argsort(line * (size + 3.0) + x.clip(-1, size + 1))
    entering = np.flatnonzero(np.cumsum(np.sign(side.imag[order]))[:-1])
    return line[order[entering]], x[order[entering]], x[order[entering + 1]]


def _rows(first: Array, stop: Array, size: int) -> tuple[Array, Array]:
    first, stop = (bound.clip(0, size).astype(np.int64) for bound in (first, stop))
    counts = np.maximum(stop - first, 0)
    return np.repeat(np.arange(len(first)), counts), ranges(first, counts)
