"""Turns over the quads that are convex but face against the surface, where a small move does it."""

import numpy as np

from ...numerics.arrays import Array, components, cross3, norms, unit
from .flattening import SQUARE, draw_towards, least_width
from .folds import FoldTest, is_inverted

# Further than in flattening, as a pleat has to pass through its neighbours.
STRIDE = 0.5
MOST_ROUNDS = 100
# In edge lengths. A fold that needs a longer move is better mended by more rows.
LONGEST_MOVE = 0.2


def turn_over(test: FoldTest, before: Array, outward: Array, edge_length: float) -> Array:
    """New points. They differ from those `before` only in regions that end without any fold."""
    quads = test.quads
    points = before.copy()
    is_folded = is_inverted(points[quads], outward)
    for done in range(MOST_ROUNDS):
        if not is_folded.any():
            break
        corners = points[quads[is_folded]]
        targets = _facing_parallelograms(
            corners, outward[is_folded], least_width(edge_length, done)
        )
        moved = draw_towards(points, quads, is_folded, targets, STRIDE)
        is_folded[moved] = is_inverted(points[quads[moved]], outward[moved])
        is_folded[moved] |= test.is_concave(points, edge_length, moved)

    # A region is the vertices that have moved, joined by the quads that they are on.
    shift = norms(points - before)
    quad, corner = np.nonzero(shift[quads] > 0)
    region = components(len(points) + len(quads), quads[quad, corner], len(points) + quad)
    of_vertex, of_quad = np.split(region, [len(points)])
    failed = np.append(of_quad[is_folded], of_vertex[shift > LONGEST_MOVE * edge_length])
    return np.where(np.isin(of_vertex, failed)[:, None], before, points)


def _facing_parallelograms(corners: Array, outward: Array, width: float) -> Array:
    """As in flattening, but an inverted quad keeps only its long axis, and opens the other way."""
    sides = np.einsum("ca,qcx->qax", SQUARE, corners)
    left, spans, axes = np.linalg.svd(sides, full_matrices=False)
    spans = spans.clip(min=width)
    turns = is_inverted(corners, outward)
    across = unit(cross3(outward, axes[:, 0])) * np.sign(np.linalg.det(left))[:, None]
    spans[turns, 1] = width
    axes[turns, 1] = across[turns]
    sides = np.einsum("qab,qb,qbx->qax", left, spans, axes)
    return corners.mean(1, keepdims=True) + np.einsum("ca,qax->qcx", SQUARE, sides)
