"""Cuts off limbs, ears and pockets along the edge loop at their base.

A dart into one of them would cross the surface around it, and the two would overlap all the same.
"""

import numpy as np

from ..arrays import Array, components, ranks, sum_below
from ..surface import halfedges
from ..surface.paths import face_forest
from .holes import is_curved
from .lanes import whole_loops
from .patches import Patches
from .seams import Seams
from .strips import is_grid

# A collar encloses this many times the area of a flat disc as long around. A hemisphere has 2.
DEPTH = 2.2
# What it encloses is at least this share of the whole, or it is not worth an island.
SMALLEST = 4e-4


def find_collars(seams: Seams, patches: Patches) -> Array:
    """The patches' half-edges on collars: of loops side by side, the deepest for its cost."""
    sides, loop = whole_loops(patches, seams.lanes)
    # A tube is better straightened than cut.
    is_wanted = is_curved(patches) & ~is_grid(patches, seams.lanes, corners=0)
    is_open = patches.on_boundary[patches.tail[sides]] | ~is_wanted[patches.face_part[sides // 3]]
    is_ring = np.bincount(loop, is_open)[loop] == 0
    if not is_ring.any():
        return np.zeros(0, int)
    sides, loop = sides[is_ring], np.unique(loop[is_ring], return_inverse=True)[1]
    patch = np.zeros(loop.max() + 1, int)
    patch[loop] = patches.face_part[sides // 3]
    area = abs(np.bincount(loop, _area_flow(patches)[sides]))
    area = np.minimum(area, patches.areas[patch] - area)
    length = np.bincount(loop, patches.lengths[sides])
    is_deep = area > np.maximum(_least_area(length), SMALLEST * patches.areas.sum())
    is_deep &= np.bincount(loop, seams.leading(patches)[sides]) > 0
    if not is_deep.any():
        return np.zeros(0, int)
    sides, loop = sides[is_deep[loop]], loop[is_deep[loop]]

    is_on = np.zeros(patches.size, bool)
    is_on[patches.tail[sides]] = True
    rungs = np.flatnonzero(is_on[patches.tail] & is_on[patches.head])
    stack = components(patches.size, patches.tail[rungs], patches.head[rungs])[patches.tail[sides]]
    cost = np.bincount(loop, patches.of_sides(seams.costs)[sides])
    best = np.flatnonzero(ranks(stack, cost[loop] ** 2 / area[loop]) == 0)
    best = best[np.argsort(-cost[loop[best]], kind="stable")]
    collars = sides[np.isin(loop, loop[best])]
    is_kept = _well_apart(patches, collars, sides[best], _least_area(length[loop[best]]))
    return sides[np.isin(loop, loop[best[is_kept]])]


def _least_area(length: Array) -> Array:
    return DEPTH * length**2 / (4 * np.pi)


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


def _area_flow(patches: Patches) -> Array:
    """A flow (3f,) along a tree of triangles, whose sum over a loop is the area on one side."""
    parent, upward = face_forest(patches, patches.twin < 0)
    below = sum_below(parent, patches.face_areas)
    flow, child = np.zeros(len(patches.twin)), parent >= 0
    flow[upward[child]], flow[patches.twin[upward[child]]] = below[child], -below[child]
    return flow
