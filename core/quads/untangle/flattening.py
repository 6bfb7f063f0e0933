"""The last remedy for a concave quad: draw it towards a parallelogram, wherever that leads."""

from collections.abc import Callable

import numpy as np

from ...numerics.arrays import Array
from .folds import FoldTest

# A fold goes this share of the way in each round: little, so that it stops once it is convex.
STRIDE = 0.3
MOST_ROUNDS = 400
# In edge lengths: the width that a parallelogram has at least.
LEAST_WIDTH = 0.005
# That width has doubled after this many rounds, and goes on growing.
DOUBLING_ROUNDS = 30
SQUARE = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) / 2


def flatten_folds(
    test: FoldTest,
    points: Array,
    edge_length: float,
    confined: Callable[[Array], Array] = lambda points: points,
) -> tuple[Array, Array]:
    """New points, and the mask of the quads that stay concave.

    `confined` puts points back where they must be, after each round.
    """
    points = points.copy()
    is_concave = test.is_concave(points, edge_length)
    for done in range(MOST_ROUNDS):
        if not is_concave.any():
            break
        targets = _parallelograms(points[test.quads[is_concave]], least_width(edge_length, done))
        moved = draw_towards(points, test.quads, is_concave, targets, STRIDE)
        points = confined(points)
        is_concave[moved] = test.is_concave(points, edge_length, moved)
    return points, is_concave


def least_width(edge_length: float, rounds_done: int) -> float:
    return edge_length * LEAST_WIDTH * (1 + rounds_done / DOUBLING_ROUNDS)


def draw_towards(
    points: Array, quads: Array, is_drawn: Array, targets: Array, stride: float
) -> Array:
    """Move the corners of the quads in the mask that share of the way to their `targets`, in place.

    Returns the numbers of all quads that have changed.
    """
    drawn = quads[is_drawn]
    uses = np.bincount(drawn.ravel(), minlength=len(points))
    np.add.at(points, drawn, stride * (targets - points[drawn]) / uses[drawn, None])
    return np.flatnonzero(uses[quads].any(1))


def _parallelograms(corners: Array, width: float) -> Array:
    """The corners (q, 4, 3) of the nearest parallelograms that are `width` wide or more."""
    sides = np.einsum("ca,qcx->qax", SQUARE, corners)
    left, spans, right = np.linalg.svd(sides, full_matrices=False)
    sides = np.einsum("qab,qb,qbx->qax", left, spans.clip(min=width), right)
    return corners.mean(1, keepdims=True) + np.einsum("ca,qax->qcx", SQUARE, sides)
