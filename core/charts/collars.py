"""Cuts off limbs, ears and pockets along the edge loop at their base.

A dart into one of them would cross the surface around it, and the two would overlap all the same.
"""

import numpy as np

from ..numerics.arrays import Array, ranks
from ..surface import halfedges
from .patches import Patches
from .rings import Rings
from .seams import Seams

# A collar encloses this many times the area of a flat disc as long around. A hemisphere has 2.
DEPTH = 2.2
# What it encloses is at least this share of the whole, or it is not worth an island.
SMALLEST = 4e-4


def find_collars(seams: Seams, patches: Patches, rings: Rings) -> Array:
    """The patches' half-edges on collars: of rings side by side, the deepest for its cost."""
    is_deep = (rings.depth > DEPTH) & (rings.area > SMALLEST * patches.areas.sum())
    is_deep &= rings.is_leading
    if not is_deep.any():
        return np.zeros(0, int)
    deep, cost = np.flatnonzero(is_deep), rings.sums(patches.of_sides(seams.costs))
    best = deep[ranks(rings.stacks(is_deep), cost[deep] ** 2 / rings.area[deep]) == 0]
    best = best[np.argsort(-cost[best], kind="stable")]
    least = DEPTH * rings.area[best] / rings.depth[best]
    is_kept = _well_apart(patches, rings.halfedges(best), rings.a_side[best], least)
    return rings.halfedges(best[is_kept])


def _well_apart(patches: Patches, cuts: Array, sides: Array, least: Array) -> Array:
    """Drops collars, in order, until each has its `least` area on both of its `sides`."""
    twin = halfedges.severed(patches.twin, np.bincount(cuts, minlength=len(patches.twin)) > 0)
    piece = halfedges.patches(twin)
    areas, is_kept = np.bincount(piece, patches.face_areas), np.ones(len(sides), bool)
    owner = np.arange(len(areas))
    for number, ends in enumerate(
        zip(piece[sides // 3], piece[patches.twin[sides] // 3], strict=True)
    ):
        one, other = owner[list(ends)]
        if one != other and min(areas[one], areas[other]) < least[number]:
            areas[one] += areas[other]
            owner[owner == other], is_kept[number] = one, False
    return is_kept
