"""How well each patch lies in the plane."""

from dataclasses import dataclass

import numpy as np

from ..flatten.quality import log_scales, stretches
from ..flatten.seamless import all_jacobians
from ..numerics.arrays import Array
from .patches import Patches

# A patch whose distortion is below this is exact: planar, or rolled from a plane.
EXACT = 2e-3


@dataclass(frozen=True, eq=False)
class Fitness:
    """For each patch: the mean stretch less 1, the area distortion, and whether a face flips."""

    shear: Array
    unevenness: Array
    has_flips: Array

    @property
    def distortion(self) -> Array:
        return self.shear + self.unevenness


def measure(patches: Patches, points: Array) -> Fitness:
    """Of the map that puts each of the patches' vertices at `points`."""
    a, b = jacobians_of(patches, points)
    return Fitness(
        patches.means(stretches(a, b)) - 1,
        patches.deviations(log_scales(a, b).clip(-5, 5)),
        patches.any_face(~(abs(a) > abs(b))),
    )


def at_true_size(patches: Patches, points: Array) -> Array:
    """Scaled so that each patch has a mean log scale of zero."""
    scales = log_scales(*jacobians_of(patches, points)).clip(-20, 20)
    return points / np.exp(patches.means(scales))[patches.part]


def jacobians_of(patches: Patches, points: Array) -> tuple[Array, Array]:
    return all_jacobians(patches, lambda faces: points[patches.triangles[faces]])
