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
        folded = test.quads[is_concave]
        width = edge_length * LEAST_WIDTH * (1 + done / DOUBLING_ROUNDS)
        steps = _parallelograms(points[folded], width) - points[folded]
        uses = np.bincount(folded.ravel(), minlength=len(points))
        np.add.at(points, folded, STRIDE * steps / uses[folded, None])
        points = confined(points)
        moved = np.flatnonzero(uses[test.quads].any(1))
        is_concave[moved] = test.is_concave(points, edge_length, moved)
    return points, is_concave


def _parallelograms(corners: Array, width: float) -> Array:
    """The corners (q, 4, 3) of the nearest parallelograms that are `width` wide or more."""
    sides = np.einsum("ca,qcx->qax", SQUARE, corners)
    left, spans, right = np.linalg.svd(sides, full_matrices=False)
    sides = np.einsum("qab,qb,qbx->qax", left, spans.clip(min=width), right)
    return corners.mean(1, keepdims=True) + np.einsum("ca,qax->qcx", SQUARE, sides)
