"""The pixels that triangles cover, row by row, so that thin ones cost no more than they cover."""

from typing import NamedTuple

import numpy as np

from .arrays import Array, ranges


class Pixels(NamedTuple):
    """For each pixel that a triangle covers: its column, its row, the triangle and the depth."""

    column: Array
    row: Array
    face: Array
    depth: Array


def scan_triangles(places: Array, triangles: Array, side: int | None = None) -> Pixels:
    """`places` (3, n) are each vertex's column, row and depth. Pixels lie at whole numbers.

    With a `side`, only the columns and rows from 0 to below it count.
    """
    x, y, depth = places

    def first_pixels(values: Array) -> Array:
        return np.ceil(values if side is None else values.clip(0, side)).astype(np.int64)

    # Each row of pixels that a triangle crosses is a span.
    corner_rows = first_pixels(y)[triangles.T]
    first = corner_rows.min(0)
    rows = corner_rows.max(0) - first
    crossed = np.flatnonzero(rows)
    corners = triangles[crossed]
    upwards = np.take_along_axis(corners, y[corners].argsort(1), 1)
    face = np.repeat(crossed, rows[crossed])
    row = ranges(first[crossed], rows[crossed])
    left, right = _span_ends(x + 1j * depth, y, np.repeat(upwards, rows[crossed], 0), row)

    # The depth runs evenly along each span.
    first = first_pixels(left.real)
    columns = first_pixels(right.real) - first
    span = np.repeat(np.arange(len(face)), columns)
    column = ranges(first, columns)
    start = left[span]
    step = right[span] - start
    depths = start.imag + (column - start.real) * step.imag / step.real
    return Pixels(column, row[span], face[span], depths)


def _span_ends(across: Array, y: Array, upwards: Array, row: Array) -> tuple[Array, Array]:
    """The left and right ends of each `row`, as x + i·depth like the points `across`.

    `upwards` (k, 3) are the corners of its triangle, from the lowest to the highest.
    """
    low, middle, high = upwards.T

    def on_side(start: Array, end: Array) -> Array:
        # Both triangles of an edge compute this alike, so no pixel slips between them.
        share = (row - y[start]) / (y[end] - y[start])
        return across[start] + share * (across[end] - across[start])

    is_below = row < y[middle]
    long = on_side(low, high)
    short = on_side(np.where(is_below, low, middle), np.where(is_below, middle, high))
    is_left = long.real < short.real
    return np.where(is_left, long, short), np.where(is_left, short, long)
