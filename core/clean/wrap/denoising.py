"""Smooths the noise, the stairs and the ribs off a wrap."""

import numpy as np
from scipy.spatial import cKDTree

from ...numerics.arrays import Array, dots, unit
from ..geometry.samples import Samples
from ..geometry.smoothing import RATE, Umbrella
from ..records.skin import Skin
from .shell import vertex_normals

# This takes out bumps of up to about a quad.
NOISE_STEPS = 4
# Voxel stairs need more, or their terraces draw poles.
ROUGH_STEPS = 9
# This takes out ribs up to two quads apart. The quads would sample those at random, as gravel.
RIB_STEPS = 30
# Between ribs a wrap spans gaps, and is over this many voxels from the source. Smoothing starts
# where the first of these shares of it is, and is full from the second. They are means over so
# many steps, so that a lone crevice does not count.
SPANNING = 0.45
RIB_SHARES = (0.25, 0.4)
RIB_SPREAD = 60
RIB_ROUNDS = 4
# Ribs lie on a body: between these shares of the points twice so many voxels below it are that
# many from any of its sides.
HALF_THICKNESS = 3.0
THICK_SHARES = (0.4, 0.7)


def denoised(skin: Skin, samples: Samples, voxel: float, is_rough: bool) -> Skin:
    """Marks and borders stay where they are."""
    surface = skin.surface
    on_mark = np.bincount(surface.tail[skin.is_marked], minlength=surface.size) > 0
    rate = RATE * ~(surface.on_boundary | on_mark)
    umbrella = Umbrella.of_faces(surface.size, surface.triangles)
    points = _smoothed(
        surface.points, surface.triangles, umbrella, rate, ROUGH_STEPS if is_rough else NOISE_STEPS
    )
    is_spanning = samples.nearest(points, SPANNING * voxel)[1] < 0
    share = np.interp(umbrella.blurred(1.0 * is_spanning, RIB_SPREAD), RIB_SHARES, (0, 1))
    if not share.any():
        return skin.with_points(points)

    # A thin web between spokes spans gaps too, but would only swell.
    normals = unit(umbrella.blurred(vertex_normals(points, surface.triangles), RIB_SPREAD))
    inside = points - 2 * HALF_THICKNESS * voxel * normals
    depths = cKDTree(points).query(inside, distance_upper_bound=HALF_THICKNESS * voxel)[0]
    share *= np.interp(umbrella.blurred(1.0 * np.isinf(depths), RIB_SPREAD), THICK_SHARES, (0, 1))

    # Vertices crowd in the furrows, which one round leaves half as deep.
    for _ in range(RIB_ROUNDS):
        points += share[:, None] * (
            _smoothed(points, surface.triangles, umbrella, rate, RIB_STEPS) - points
        )
    return skin.with_points(points)


def _smoothed(
    points: Array, triangles: Array, umbrella: Umbrella, rate: Array, steps: int
) -> Array:
    """Smooth points whose limbs keep their girth.

    After Vollmer et al. (1999): bumps sink as much as hollows rise, so what the points have sunk
    on average is shrinkage, and is given back.
    """
    blurred = umbrella.blurred(points, steps, rate[:, None])
    normals = vertex_normals(blurred, triangles)
    sunk = dots(points - blurred, normals)
    shrinkage = umbrella.blurred(sunk, steps, rate)
    return blurred + shrinkage[:, None] * normals
