"""Rounds to integers under a metric, by the nearest plane (Babai 1986)."""

import numpy as np
from scipy.linalg import qr

from .arrays import Array, dots


class NearestPlane:
    """For several metrics, each the squared length of x @ root, with `roots` (m, k, k).

    Rounding each number alone can be far off where the metric ties many of them together. Here
    each is rounded to suit those before it, the stiffest first.
    """

    def __init__(self, roots: Array) -> None:
        self._order = np.argsort(dots(roots, roots), axis=1, kind="stable")
        pairs = zip(roots, self._order, strict=True)
        upper = np.array(
            [qr(root[order].T, mode="r", check_finite=False)[0] for root, order in pairs]
        )
        diagonal = upper.diagonal(axis1=1, axis2=2)
        # (m,): no two integer points are closer than this.
        self.least_spacing = abs(diagonal).min(1)
        self._upper = upper / np.where(diagonal == 0, 1, diagonal)[..., None]

    def remainders(self, targets: Array) -> Array:
        """`targets` (m, k), less integers that are near them."""
        left = np.take_along_axis(targets - np.rint(targets), self._order, 1)
        offsets = dots(self._upper, left[:, None])
        rows = np.arange(len(left))
        # Only the numbers that plain rounding gets wrong take a step, from the last to the first.
        while (is_off := abs(offsets) > 0.5).any():
            last = left.shape[1] - 1 - is_off[:, ::-1].argmax(1)
            whole = np.rint(offsets[rows, last])
            left[rows, last] -= whole
            offsets -= whole[:, None] * self._upper[rows, :, last]
        remainders = np.empty_like(left)
        np.put_along_axis(remainders, self._order, left, 1)
        return remainders
