"""Where patches are still too curved: the peaks of the log scale u of their conformal maps."""

from functools import cached_property

import numpy as np

from ..numerics.arrays import Array, components
from .holes import conformal_scale, find_holes
from .lanes import Lanes
from .patches import Patches
from .strips import is_even_tube

# The standard deviation of u that a large patch may keep, and that a speck may.
TARGET, TARGET_OF_SPECKS = 0.2, 0.28
# A patch with this share of the area has a target halfway between the two.
SMALL_PATCH = 0.01
# A tip that would shrink or grow by e to this power wants a cut even if the mean is fine,
# provided that it has this share of the whole area.
WORST_SCALE, LEAST_TIP = 0.75, 2e-4
# On a coarse mesh no map is conformal: a triangle shears by about this share of the step that u
# takes across it. A patch may keep the second amount, which counts so many times as much as u².
SHEAR_OF_STEPS, MOST_SHEAR, SHEAR_WEIGHT = 0.6, 0.1, 2.5
# Beyond this from its mean, u is in a nostril or on a spike, whose depth must not buy a long seam.
DEEPEST = 1.0
# A patch whose mean u is beyond this is a bag. Its peaks say little until a dart has opened it.
BAG = 0.35
# A dome is nowhere far above its mean, so its slopes are where u has this share of its most.
DOME = 0.9
# A round treats the peaks that hold at least this share of what the patch's worst one does.
WORTH_A_ROUND = 0.1


class Peaks:
    """`total` is the area of the whole surface.

    peak: for each vertex, the peak on whose slopes it lies if that wants a cut, or else -1.
    weight: for each peak, ∫u² over its slopes, and more where they shear.
    """

    def __init__(self, patches: Patches, lanes: Lanes, total: float) -> None:
        self._patches, self._lanes, self._total = patches, lanes, total
        self.hole = find_holes(patches)
        self._yamabe, u = conformal_scale(patches, self.hole, has_few_solves=False)
        mean = patches.means(u[patches.triangles].mean(1))
        self.is_bag, self._mean = abs(mean) > BAG, mean[patches.part]
        self.u = u.clip(np.minimum(self._mean, 0) - DEEPEST, np.maximum(self._mean, 0) + DEEPEST)
        corners = self.u[patches.triangles]
        self._deviation = patches.deviations(corners.mean(1))
        self._shear = SHEAR_OF_STEPS * (corners.max(1) - corners.min(1))
        self._smallness = SMALL_PATCH / (SMALL_PATCH + patches.areas / total)

        is_high, peak = self._slopes()
        self.weight = np.bincount(peak, self._badness() * is_high)
        self.peak = np.where(is_high & self._wants_a_cut(peak)[peak], peak, -1)

    def gains(self) -> Array:
        """For each half-edge, about how much of ∫u² a cut along it would remove.

        A cut draws a flux of u over the distance to the boundary, and the adjoint solution says
        what a unit of flux is worth. The root of the torsion function stands for that distance.
        """
        patches, area = self._patches, self._patches.vertex_areas
        adjoint, torsion = self._yamabe.solve(np.stack([area * self.u, area]))
        density = np.maximum(self.u * adjoint, 0) / np.maximum(abs(torsion), 1e-300) ** 0.5
        return patches.lengths * (density[patches.tail] + density[patches.head]) / 2

    def _slopes(self) -> tuple[Array, Array]:
        """The mask of the vertices on slopes, and a label that those of one peak share."""
        patches, u, height = self._patches, self.u, self.u - self._mean
        is_steep = (abs(height) > self._deviation[patches.part]) | self.is_bag[patches.part]
        is_high = is_steep & (height * u > 0)
        is_high |= abs(u) > DOME * np.maximum.reduceat(abs(u), patches.part_starts)[patches.part]
        tail, head = patches.tail[patches.edges], patches.head[patches.edges]
        joins = is_high[tail] & is_high[head] & (u[tail] * u[head] > 0)
        return is_high, components(patches.size, tail[joins], head[joins])

    @cached_property
    def _is_sheared(self) -> Array:
        return self._patches.means(self._shear) > MOST_SHEAR * (1 + self._smallness)

    def _badness(self) -> Array:
        patches = self._patches
        shear = self._shear * patches.face_areas * self._is_sheared[patches.face_part]
        at_vertices = np.bincount(patches.tail, shear.repeat(3)) / 3
        return patches.vertex_areas * self.u**2 + SHEAR_WEIGHT * at_vertices

    def _wants_a_cut(self, peak: Array) -> Array:
        patches, owner = self._patches, np.zeros(len(self.weight), int)
        owner[peak] = patches.part
        is_over = self._deviation > TARGET + (TARGET_OF_SPECKS - TARGET) * self._smallness
        has_holes = patches.part_sums(1 * (self.hole >= 0)) > 0
        is_over |= self._is_sheared
        is_over &= has_holes | ~is_even_tube(patches, self._lanes, self._yamabe)
        heaviest = np.maximum.reduceat(self.weight[peak], patches.part_starts)
        crushed = patches.vertex_areas * (abs(self.u - self._mean) > WORST_SCALE)
        is_tip = np.bincount(peak, crushed) > LEAST_TIP * self._total
        return is_tip | (is_over[owner] & (self.weight >= WORTH_A_ROUND * heaviest[owner]))
