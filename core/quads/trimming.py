"""Takes off the quads that lie inside another part, as the back of a bumper does in a body."""

from collections.abc import Callable

import numpy as np
from scipy.spatial import cKDTree

from ..clean.geometry.assembly import assemble
from ..clean.sight.visibility import look_at, pixel_size
from ..clean.survey.flaws import part_areas
from ..guidance.symmetry import Mirror
from ..numerics.arrays import Array
from ..surface.mesh import Surface
from .records.part_quads import PartQuads

# A mesh that hides less than this share of itself keeps its parts closed, which is worth more.
LEAST_HIDDEN = 0.05
# A quad that fewer rays meet is too small to be judged.
FEWEST_RAYS = 6


def buried_quads(mesh: PartQuads, mirrors: tuple[Mirror, ...], watch: Callable[[], None]) -> Array:
    """Mask of those that may go. Only the smaller of two parts is opened, so a body stays whole."""
    count = len(mesh.quads)
    surface = assemble(mesh.points, mesh.quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3))[0]
    areas = part_areas(surface)
    if len(areas) == 1:
        return np.zeros(count, bool)
    sight = look_at(surface, np.zeros(2 * count, bool), pixel_size(surface, count), watch)
    if sight.seen_area.sum() > (1 - LEAST_HIDDEN) * areas.sum():
        return np.zeros(count, bool)

    # Every ray that meets the quad must find it within a larger part.
    rays = sight.rays
    is_outside = rays.enclosing_sums(areas) <= areas[surface.face_part[rays.face]]
    is_outside |= sight.front_hits + sight.back_hits > 0
    is_buried = np.bincount(rays.face // 2, is_outside, count) == 0
    is_buried &= np.bincount(rays.face // 2, minlength=count) >= FEWEST_RAYS

    # The rays are not symmetric, but a mirrored mesh must stay so.
    centres = mesh.points[mesh.quads].mean(1)
    for mirror in mirrors:
        is_buried &= is_buried[cKDTree(centres).query(mirror.images(centres))[1]]
    return _without_pinches(surface, mesh.quads, is_buried)


def _without_pinches(surface: Surface, quads: Array, is_buried: Array) -> Array:
    """Fewer, so that no two borders meet in a vertex."""
    tail = quads[:, [0, 1, 2, 0, 2, 3]].ravel()
    while True:
        goes = np.repeat(is_buried, 6)
        is_border = ~goes & ((surface.twin < 0) | goes[surface.twin])
        is_pinched = np.bincount(tail[is_border], minlength=quads.max() + 1) > 1
        stays = is_buried & is_pinched[quads].any(1)
        if not stays.any():
            return is_buried
        is_buried = is_buried & ~stays
