"""Vectors (3, ...) with their coordinates first, on which numpy takes a third of the time.

It is for the inner loops that do much arithmetic on points which they have gathered once.
"""

import numpy as np

from ..system.pulse import pulse
from .arrays import Array, above_zero


def gather(points: Array, ids: Array) -> Array:
    """(3, ...) from the rows of `points` (n, 3)."""
    return np.moveaxis(points.take(ids, 0), -1, 0).copy()


def dots(first: Array, second: Array) -> Array:
    return np.einsum("i...,i...->...", first, second)


def norms(vectors: Array) -> Array:
    return np.sqrt(dots(vectors, vectors))


def unit(vectors: Array) -> Array:
    return vectors / above_zero(norms(vectors))


def cross(first: Array, second: Array) -> Array:
    pulse()
    (a, b, c), (x, y, z) = first, second
    return np.array([b * z - c * y, c * x - a * z, a * y - b * x])
