"""How well each patch lies in the plane."""

from dataclasses import dataclass

from ...flatten.quality import log_scales, mean_scales, stretches
from ...flatten.seamless import all_jacobians
from ...numerics.arrays import Array
from ...surface.indices import VertexUVs
from .patches import Patches, PatchMask, PerPatch

# A patch whose distortion is below this is exact: planar, or rolled from a plane.
EXACT = 2e-3
# Log scales are clipped here, so that one collapsed triangle does not decide for its patch.
WILDEST_LOG_SCALE = 5


@dataclass(frozen=True, eq=False)
class Distortion:
    """angle: the mean stretch less 1. area: the standard deviation of the log scale."""

    angle: PerPatch
    area: PerPatch
    has_flips: PatchMask

    @property
    def total(self) -> PerPatch:
        return self.angle + self.area

    @property
    def is_exact(self) -> PatchMask:
        return self.total < EXACT


def measure_distortion(patches: Patches, points: VertexUVs) -> Distortion:
    a, b = jacobians_of(patches, points)
    return Distortion(
        angle=patches.means(stretches(a, b)) - 1,
        area=patches.deviations(log_scales(a, b).clip(-WILDEST_LOG_SCALE, WILDEST_LOG_SCALE)),
        has_flips=patches.any_face(~(abs(a) > abs(b))),
    )


def at_true_size(patches: Patches, points: VertexUVs) -> VertexUVs:
    """Scaled so that each patch has a mean log scale of zero."""
    a, b = jacobians_of(patches, points)
    return points / mean_scales(a, b, patches.face_areas, patches.face_part)[patches.part]


def jacobians_of(patches: Patches, points: VertexUVs) -> tuple[Array, Array]:
    """(a, b) of each triangle's map z → a z + b z̄."""
    return all_jacobians(patches, lambda faces: points[patches.triangles[faces]])
