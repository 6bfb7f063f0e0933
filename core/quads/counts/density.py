"""How many edges a piece of a line deserves. Counting and relaxing must agree on that."""

import numpy as np

from ...numerics.arrays import Array

# An edge should turn the normal or the curve by no more than this, so that tubes stay round.
WIDEST_TURN = np.radians(50)
# No bend is worth more than this many times the usual edges.
MOST_CROWDING = 4.0
# With full adaptivity, an edge that turns by a radian counts as the root of 1 plus this many.
SAG_WORTH = 12.0


def edges_deserved(length: Array, turn: Array, adaptive: Array, longest: Array) -> Array:
    """For pieces of that `length`, along which the surface or the curve makes that `turn`.

    `length` is in edge lengths, and so is `longest`, the longest side of the face that each
    crosses. A face far longer than the piece lies on a wire or a bevel, whose turn is no noise.
    """
    length = _shared_by_sag(length, turn, adaptive)
    most = np.maximum(MOST_CROWDING * length, longest)
    return np.minimum(turn / WIDEST_TURN, most).clip(min=length)


def _shared_by_sag(length: Array, turn: Array, weight: Array) -> Array:
    """Shares the same number of edges out so that their chords sag more alike.

    A limb then gets more edges around it and fewer along it, which no size alone could do.
    """
    if not weight.any():
        return length
    bent = np.sqrt(length * (length + SAG_WORTH * weight * np.minimum(turn, length)))
    return bent * (length.sum() / bent.sum())
