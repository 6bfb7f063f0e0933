"""Bounding boxes of runs of points in the plane, which are complex numbers."""

import numpy as np

from ...numerics.arrays import QUARTER_TURN, Array

# The directions in which a smallest box is sought: every 7.5°, as a quarter turn changes no box.
BOX_ANGLES = np.arange(12) * QUARTER_TURN / 12


def run_starts(labels: Array) -> Array:
    """Where each run of equal `labels` begins."""
    return np.flatnonzero(np.diff(labels, prepend=-1))


def box_sides(points: Array, starts: Array) -> tuple[Array, Array]:
    """The width and the height of each run of `points` (k, ...) that begins at `starts`."""
    width, height = (
        np.maximum.reduceat(axis, starts) - np.minimum.reduceat(axis, starts)
        for axis in (points.real, points.imag)
    )
    return width, height


def box_areas(points: Array, starts: Array) -> Array:
    width, height = box_sides(points, starts)
    return width * height


def least_box_areas(points: Array, starts: Array) -> Array:
    """The same for boxes in about the best direction."""
    return box_areas(points[:, None] * np.exp(-1j * BOX_ANGLES), starts).min(1)
