"""Finds the points of the integer lattice that lie in plane triangles."""

import numpy as np

from ..numerics.arrays import Array, ranges

# In lattice steps. Triangles reach this much further, so that rounding opens no crack between two.
OVERLAP = 2e-3
# A triangle with less than this doubled area is seen edge-on.
LEAST_AREA = 1e-7


def lattice_points(
    x: Array, y: Array, box: Array, reach: float = OVERLAP
) -> tuple[Array, Array, Array, Array]:
    """The triangle, column, row and weights (3, k) of each point within `reach` of a triangle.

    x, y: (3, t) the corners. box: (4, t) the first and last column, then row, that each may cover.
    """
    left = np.maximum(np.ceil(x.min(0) - reach), box[0])
    right = np.minimum(np.floor(x.max(0) + reach), box[1])
    bottom = np.maximum(np.ceil(y.min(0) - reach), box[2])
    top = np.minimum(np.floor(y.max(0) + reach), box[3])
    area = doubled_areas(x, y)
    some = np.flatnonzero((left <= right) & (bottom <= top) & (abs(area) > LEAST_AREA))
    left, right, bottom, top, area = (values[some] for values in (left, right, bottom, top, area))

    # Each weight is a linear function of the steps from the lower left of the triangle's box.
    x = x.take(some, 1) - left
    y = y.take(some, 1) - bottom
    after, before = [1, 2, 0], [2, 0, 1]
    per_column = (y[after] - y[before]) / area
    per_row = (x[before] - x[after]) / area
    at_origin = -(per_column * x[after] + per_row * y[after])
    slack = reach * (abs(per_column) + abs(per_row))

    # In each row, the span is where no weight is negative.
    heights = (top - bottom + 1).astype(np.int64)
    owner = np.repeat(np.arange(len(some)), heights)
    row = ranges(0 * heights, heights).astype(x.dtype)
    at_start = at_origin.take(owner, 1) + row * per_row.take(owner, 1)
    slope = per_column.take(owner, 1)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        zero = -(at_start + slack.take(owner, 1)) / slope
    is_falling = np.signbit(slope)
    first = np.ceil(np.fmax.reduce(np.where(is_falling, 0, zero), initial=0))
    last = np.floor(np.fmin.reduce(np.where(is_falling, zero, np.inf), initial=np.inf))
    widths = np.fmax(np.minimum(last, (right - left)[owner]) - first + 1, 0).astype(np.int64)

    span = np.repeat(np.arange(len(owner)), widths)
    column = first[span] + ranges(0 * widths, widths).astype(x.dtype)
    weights = at_start.take(span, 1) + column * slope.take(span, 1)
    owner = owner[span]
    columns = (left[owner] + column).astype(np.int64)
    return some[owner], columns, (bottom[owner] + row[span]).astype(np.int64), weights


def doubled_areas(x: Array, y: Array) -> Array:
    """Of triangles with the corners (3, t). Positive if counter-clockwise."""
    return (x[1] - x[0]) * (y[2] - y[0]) - (x[2] - x[0]) * (y[1] - y[0])
