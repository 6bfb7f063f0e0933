"""Smooths the noise, the stairs and the ribs off a wrap."""

import numpy as np

from ...numerics.arrays import Array, dots
from ..geometry.smoothing import RATE, Umbrella
from ..records.skin import Skin
from .shell import vertex_normals

# This takes out bumps of up to about a quad.
NOISE_STEPS = 4
# Voxel stairs need more, or their terraces draw poles.
ROUGH_STEPS = 9
# This takes out ribs up to two quads apart. The quads would sample those at random, as gravel.
RIB_STEPS = 30
# Ribs are smoothed from the first of these heights, in voxels, and fully from the second. Their
# height is a mean over so many steps, so that a lone ridge or a nose does not count.
RIB_HEIGHTS = (0.25, 0.4)
RIB_SPREAD = 60
RIB_ROUNDS = 4


def denoised(skin: Skin, voxel: float, is_rough: bool) -> Skin:
    """Marks and borders stay where they are."""
    surface = skin.surface
    on_mark = np.bincount(surface.tail[skin.is_marked], minlength=surface.size) > 0
    rate = RATE * ~(surface.on_boundary | on_mark)
    umbrella = Umbrella.of_faces(surface.size, surface.triangles)
    points, _ = _smoothed(
        surface.points, surface.triangles, umbrella, rate, ROUGH_STEPS if is_rough else NOISE_STEPS
    )
    flattened, heights = _smoothed(points, surface.triangles, umbrella, rate, RIB_STEPS)
    share = np.interp(umbrella.blurred(abs(heights), RIB_SPREAD) / voxel, RIB_HEIGHTS, (0, 1))
    # Vertices crowd in the furrows, which one round leaves half as deep.
    for _ in range(RIB_ROUNDS if share.any() else 0):
        points = points + share[:, None] * (flattened - points)
        flattened = _smoothed(points, surface.triangles, umbrella, rate, RIB_STEPS)[0]
    return skin.with_points(points)


def _smoothed(
    points: Array, triangles: Array, umbrella: Umbrella, rate: Array, steps: int
) -> tuple[Array, Array]:
    """Smooth points whose limbs keep their girth, and the heights of the old ones above them.

    After Vollmer et al. (1999): bumps sink as much as hollows rise, so what the points have sunk
    on average is shrinkage, and is given back.
    """
    blurred = umbrella.blurred(points, steps, rate[:, None])
    normals = vertex_normals(blurred, triangles)
    sunk = dots(points - blurred, normals)
    shrinkage = umbrella.blurred(sunk, steps, rate)
    return blurred + shrinkage[:, None] * normals, sunk - shrinkage
