"""Where patches are still too curved: the peaks of the log scale u of their conformal maps."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ...conformal.yamabe import Yamabe, is_dense
from ...numerics.arrays import Array, above_zero, components
from ...surface.indices import PerFace, PerHalfedge, PerVertex, VertexMask
from ..state.edge_loops import EdgeLoops
from ..state.grids import is_even_tube
from ..state.holes import conformal_scale, find_holes
from ..state.patches import Patches, PatchMask, PerPatch

PerPeak: TypeAlias = Array

# The standard deviation of u that a large patch may keep: the cones' default target.
TARGET = 0.2
# That of a vanishingly small patch.
TARGET_OF_SMALLEST = 0.28
# A patch with this share of the area has a target halfway between the two.
SMALL_PATCH = 0.01

# A tip that would shrink or grow by e to this power, about twice, wants a cut whatever the mean.
WORST_LOG_SCALE = 0.75
# But only if it has this share of the whole area.
SMALLEST_TIP = 2e-4

# On a coarse mesh no map is conformal: a triangle shears by about this share of the step that u
# takes across it.
SHEAR_PER_STEP = 0.6
# The mean shear that a large patch may keep. The smallest may keep twice as much.
MOST_SHEAR = 0.1
# In a patch with more, shear counts this many times as much as u².
SHEAR_WEIGHT = 2.5

# Beyond this from its mean, u is in a nostril or on a spike, whose depth must not buy a long seam.
DEEPEST = 1.0
# A patch whose mean u is beyond this is nearly closed, as a bag is. Its peaks say little until a
# dart has opened it.
NEARLY_CLOSED = 0.35
# A dome is nowhere far above its mean, so its slopes are where u has this share of its most.
DOME_SHARE = 0.9
# A round treats the peaks that weigh at least this share of their patch's heaviest.
WORTH_A_ROUND = 0.1


@dataclass(frozen=True, eq=False)
class Peaks:
    """The peaks of u that want a cut.

    peak: the one on whose slopes each vertex lies, or -1.
    weight: ∫u² over each peak's slopes, and more where they shear.
    gain: about how much of ∫u² a cut along each half-edge would remove.
    hole: as `find_holes` gives it.
    """

    peak: PerVertex
    weight: PerPeak
    gain: PerHalfedge
    u: PerVertex
    hole: PerVertex
    is_nearly_closed: PatchMask


def find_peaks(patches: Patches, loops: EdgeLoops, total_area: float) -> Peaks | None:
    """None if no peak wants a cut. `total_area` is that of the whole surface."""
    # Solve for the log scale.
    hole = find_holes(patches)
    yamabe, u = conformal_scale(patches, hole, has_few_solves=not is_dense(patches))
    patch_mean = patches.means(u[patches.triangles].mean(1))
    is_nearly_closed = abs(patch_mean) > NEARLY_CLOSED
    mean = patch_mean[patches.part]
    u = u.clip(np.minimum(mean, 0) - DEEPEST, np.maximum(mean, 0) + DEEPEST)

    # Find the patches that are over their target. An even tube will be straightened instead.
    corners = u[patches.triangles]
    deviation = patches.deviations(corners.mean(1))
    shear = SHEAR_PER_STEP * (corners.max(1) - corners.min(1))
    smallness = SMALL_PATCH / (SMALL_PATCH + patches.areas / total_area)
    is_sheared = patches.means(shear) > MOST_SHEAR * (1 + smallness)
    is_over = is_sheared | (deviation > TARGET + (TARGET_OF_SMALLEST - TARGET) * smallness)
    has_holes = patches.count_vertices(hole >= 0) > 0
    is_over &= has_holes | ~is_even_tube(patches, loops, yamabe)

    # Group the slopes into peaks, and weigh them.
    is_on_slope = _slopes(patches, u, mean, deviation, is_nearly_closed)
    peak = _label_peaks(patches, u, is_on_slope)
    energy = _vertex_energy(patches, u, shear * is_sheared[patches.face_part])
    weight = np.bincount(peak, energy * is_on_slope)

    # A peak wants a cut if it is among the heaviest of such a patch, or if it is a crushed tip.
    heaviest = np.maximum.reduceat(weight[peak], patches.part_starts)[patches.part]
    is_heavy = is_over[patches.part] & (weight[peak] >= WORTH_A_ROUND * heaviest)
    crushed_area = np.bincount(peak, patches.vertex_areas * (abs(u - mean) > WORST_LOG_SCALE))
    is_wanted = is_on_slope & (is_heavy | (crushed_area > SMALLEST_TIP * total_area)[peak])
    if not is_wanted.any():
        return None
    gain = _gains(patches, yamabe, u)
    return Peaks(np.where(is_wanted, peak, -1), weight, gain, u, hole, is_nearly_closed)


def _slopes(
    patches: Patches,
    u: PerVertex,
    mean: PerVertex,
    deviation: PerPatch,
    is_nearly_closed: PatchMask,
) -> VertexMask:
    """Where u stands out from its patch's mean, away from zero."""
    height = u - mean
    stands_out = (abs(height) > deviation[patches.part]) | is_nearly_closed[patches.part]
    highest = np.maximum.reduceat(abs(u), patches.part_starts)[patches.part]
    return (stands_out & (height * u > 0)) | (abs(u) > DOME_SHARE * highest)


def _label_peaks(patches: Patches, u: PerVertex, is_on_slope: VertexMask) -> PerVertex:
    """A label that connected slopes of one sign share. Every other vertex has its own."""
    tail, head = patches.tail[patches.edges], patches.head[patches.edges]
    joins = is_on_slope[tail] & is_on_slope[head] & (u[tail] * u[head] > 0)
    return components(patches.size, tail[joins], head[joins])


def _vertex_energy(patches: Patches, u: PerVertex, shear: PerFace) -> PerVertex:
    shear_at_vertices = np.bincount(patches.tail, (shear * patches.face_areas).repeat(3)) / 3
    return patches.vertex_areas * u**2 + SHEAR_WEIGHT * shear_at_vertices


def _gains(patches: Patches, yamabe: Yamabe, u: PerVertex) -> PerHalfedge:
    """A cut draws a flux of u over the distance to the boundary.

    The adjoint solution says what a unit of flux is worth. The root of the torsion function, which
    solves Poisson's equation for a constant, stands for that distance.
    """
    area = patches.vertex_areas
    adjoint, torsion = yamabe.solve(np.stack([area * u, area]))
    density = np.maximum(u * adjoint, 0) / above_zero(abs(torsion)) ** 0.5
    return patches.lengths * (density[patches.tail] + density[patches.head]) / 2
