"""The curve of cones against distortion, laid out for the panel's picture and the command's."""

import math
from dataclasses import dataclass

import numpy as np

# The distortion up to which the curve is drawn, unless the target is higher. A handful of cones
# may leave several times this, which would squeeze the part that matters.
USUAL_RANGE = 0.6
# A box has one layout and no distortion, and still gets this much.
LEAST_RANGE = 0.25
# A little room, so that the first and the last layout lie inside the frame.
HEADROOM = 1.08


@dataclass(frozen=True)
class CurveAxes:
    """Distortion runs to the right and the count upwards, each from 0 to its `limit` (2,)."""

    limit: np.ndarray
    distortion_ticks: np.ndarray
    count_ticks: np.ndarray
    # (m, 2) the steps that the count takes as the target rises, from the last layout on.
    staircase: np.ndarray


def curve_reach(targets: np.ndarray, eps: float) -> float:
    """The highest distortion to draw. It doubles to hold the target, and so seldom moves."""
    reach = max(min(targets[0], USUAL_RANGE), 2 * targets[-1], LEAST_RANGE)
    while HEADROOM * reach < eps < math.inf:
        reach *= 2
    return float(reach)


def curve_axes(targets: np.ndarray, counts: np.ndarray, reach: float, ticks: int) -> CurveAxes:
    """For layouts by rising count, as far as `curve_reach`, with up to `ticks` on each axis."""
    right = HEADROOM * reach
    top = HEADROOM * max(counts[-1], ticks)
    edges = np.append(targets[::-1], right).clip(max=right)
    staircase = np.column_stack([edges.repeat(2)[1:-1], counts[::-1].repeat(2)])
    staircase = staircase[: (staircase[:, 0] < right).sum() + 1]
    return CurveAxes(np.array([right, top]), _ticks(right, ticks), _ticks(top, ticks), staircase)


def _ticks(limit: float, most: int) -> np.ndarray:
    """Multiples of 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(limit / most))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor * most >= limit)
    return np.arange(0, limit, step).round(12)
