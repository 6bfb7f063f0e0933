"""Finds *collars*: the rings at the bases of limbs, ears and pockets.

A dart into one of those would cross the surface around it, and the two would overlap all the same.
"""

import numpy as np

from ...numerics.arrays import Array, is_lowest_in_group
from ...surface import halfedges
from ...surface.indices import HalfedgeIds, PerHalfedge
from .closed_loops import Rings

# In `Rings.depth`: a collar encloses a little more than a hemisphere, which has 2.
SHALLOWEST = 2.2
# What it encloses is at least this share of the whole, or it is not worth an island.
SMALLEST = 4e-4


def find_collars(rings: Rings, costs: PerHalfedge) -> HalfedgeIds:
    """The patches' half-edges on collars. `costs` are those of the whole surface."""
    patches = rings.patches
    is_deep = (rings.depth > SHALLOWEST) & (rings.area > SMALLEST * patches.areas.sum())
    is_deep &= rings.is_leading
    if not is_deep.any():
        return np.zeros(0, int)

    # Of rings side by side, take the deepest for its cost.
    deep = np.flatnonzero(is_deep)
    cost = rings.sums(patches.of_halfedges(costs))
    collars = deep[is_lowest_in_group(rings.stacks(is_deep), cost[deep] ** 2 / rings.area[deep])]

    dearest_first = collars[np.argsort(-cost[collars], kind="stable")]
    return rings.halfedges_of(_well_apart(rings, dearest_first))


def _well_apart(rings: Rings, collars: Array) -> Array:
    """Drops `collars`, in order, until each is still deep towards both sides with the rest cut."""
    patches = rings.patches
    is_cut = np.bincount(rings.halfedges_of(collars), minlength=len(patches.twin)) > 0
    piece = halfedges.patches(halfedges.severed(patches.twin, is_cut))
    areas = np.bincount(piece, patches.face_areas)
    least_areas = SHALLOWEST * rings.area[collars] / rings.depth[collars]

    merged_into = np.arange(len(areas))
    is_kept = np.ones(len(collars), bool)
    for at, halfedge in enumerate(rings.a_halfedge[collars]):
        one = merged_into[piece[halfedge // 3]]
        other = merged_into[piece[patches.twin[halfedge] // 3]]
        if one != other and min(areas[one], areas[other]) < least_areas[at]:
            is_kept[at] = False
            areas[one] += areas[other]
            merged_into[merged_into == other] = one
    return collars[is_kept]
