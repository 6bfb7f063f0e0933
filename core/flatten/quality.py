"""How much a map distorts areas and angles."""

import numpy as np

from ..numerics.arrays import TINY, Array, above_zero

# One collapsed triangle should not decide the mean.
MOST_STRETCH = 10
# Nor should its log scale, which has no lower bound, decide the size of its chart.
WILDEST_LOG_SCALE = 20


def log_scales(a: Array, b: Array) -> Array:
    """The log of each triangle's change in length, for the map z → a z + b z̄."""
    return np.log(above_zero(abs(abs(a) ** 2 - abs(b) ** 2))) / 2


def mean_scales(a: Array, b: Array, areas: Array, chart: Array) -> Array:
    """Each chart's geometric mean scale. Divided by it, the chart is at its true size."""
    scales = log_scales(a, b).clip(-WILDEST_LOG_SCALE, WILDEST_LOG_SCALE)
    return np.exp(np.bincount(chart, areas * scales) / np.bincount(chart, areas))


def area_distortion(a: Array, b: Array, areas: Array) -> float:
    """Standard deviation of the log scale: for a conformal map, the cones' own distortion."""
    scales = log_scales(a, b)
    mean = np.average(scales, weights=areas)
    return float(np.average((scales - mean) ** 2, weights=areas) ** 0.5)


def least_scales(a: Array, b: Array, areas: Array) -> Array:
    """How far each triangle is scaled where least, as a share of the map's mean scale."""
    mean = mean_scales(a, b, areas, np.zeros(len(a), int))
    return np.abs(np.abs(a) - np.abs(b)) / mean


def stretches(a: Array, b: Array) -> Array:
    """The ratio of each triangle's two singular values: 1 for a conformal map."""
    largest = abs(a) + abs(b) + TINY
    return largest / np.maximum(abs(abs(a) - abs(b)), largest / MOST_STRETCH)


def angle_distortion(a: Array, b: Array, areas: Array) -> float:
    return float(np.average(stretches(a, b), weights=areas))
