"""Tells whether two outlines that are about to be sewn along a hinge would run into each other."""

import numpy as np

from ...numerics.arrays import Array, above_zero
from .hinges import HINGE_TOLERANCE

# Towards the ends of their hinge they may approach, at no less than this slope: about 20°.
PARTING_SLOPE = 1 / 3


def collide(one: Array, other: Array, hinge: tuple[complex, complex], clearance: float) -> bool:
    """Whether they cross or come within `clearance`. Each is segments (2, k) of complex points."""
    if not other.size:
        return False
    one = one[:, _near_box(one, other, clearance)]
    if not one.size:
        return False
    other = other[:, _near_box(other, one, clearance)]

    slack = HINGE_TOLERANCE * abs(hinge[1] - hinge[0])
    straddles = []
    for (start, end), points in ((one, other), (other, one)):
        # The points (2, segments, k) in the frame of each segment, which runs from 0 to `length`.
        length = above_zero(abs(end - start))[:, None]
        local = (points[:, None] - start[:, None]) * ((end - start).conj()[:, None] / length)
        from_hinge = np.minimum(abs(points - hinge[0]), abs(points - hinge[1]))
        least_distance = np.minimum(clearance, PARTING_SLOPE * from_hinge - slack)[:, None]
        if (abs(local - local.real.clip(0, length)) < least_distance).any():
            return True
        straddles.append((local.imag.min(0) < -slack) & (local.imag.max(0) > slack))
    # Two segments cross if each has its ends on both sides of the other.
    return bool((straddles[0] & straddles[1].T).any())


def _near_box(segments: Array, points: Array, reach: float) -> Array:
    """Mask of the `segments` (2, k) whose boxes come within `reach` of that of `points`."""
    is_near = np.ones(segments.shape[1], bool)
    for own, others in ((segments.real, points.real), (segments.imag, points.imag)):
        is_near &= (own.max(0) >= others.min() - reach) & (own.min(0) <= others.max() + reach)
    return is_near
