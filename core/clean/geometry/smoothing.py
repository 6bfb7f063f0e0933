"""Averages over the neighbours of a vertex, for meshes whose edges are about equally long."""

import numpy as np
import scipy.sparse as sp

from ...numerics.arrays import Array

# A step goes this share of the way to the mean. At 1, a chequered pattern would never fade.
RATE = 0.7
# Taubin's (1995) two steps. The second gives back the size that the first takes.
_SHRINK = 0.5
_INFLATE = -0.53


class Umbrella:
    """The mean of each of `count` vertices' neighbours along the edges from `tail` to `head`."""

    def __init__(self, count: int, tail: Array, head: Array) -> None:
        lone = np.flatnonzero(np.bincount(np.append(tail, head), minlength=count) == 0)
        row = np.concatenate([tail, head, lone])
        column = np.concatenate([head, tail, lone])
        self.mean = sp.csr_matrix((1 / np.bincount(row)[row], (row, column)), (count, count))

    @classmethod
    def of_faces(cls, count: int, faces: Array) -> "Umbrella":
        return cls(count, faces.ravel(), np.roll(faces, -1, 1).ravel())

    def blurred(self, values: Array, steps: int, rate: Array | float = RATE) -> Array:
        """After n steps at the usual rate, a value has spread about √n / 2 edges."""
        for _ in range(steps):
            values = values + rate * (self.mean @ values - values)
        return values

    def denoised(self, points: Array, steps: int, share: Array | float = 1.0) -> Array:
        """Without the bumps of a few edges, at the same size. A vertex moves by its `share`."""
        for _ in range(steps):
            points = self.blurred(self.blurred(points, 1, _SHRINK * share), 1, _INFLATE * share)
        return points
