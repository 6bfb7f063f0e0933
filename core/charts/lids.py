"""Finds lids: the rounded ends of tubes of quads, as on a ball, a capsule or a bevelled can.

A ring around a wall runs straight, and one on a flat end turns once. Cut at the ring between the
two, the wall can be a rectangle and the lid a disc, where darts would peel both like an orange.
"""

import numpy as np

from ..numerics.arrays import Array, ranks
from .patches import Patches
from .rings import Rings

# In full turns within the surface: a lid's rim turns by about the first, as where the surface
# slopes at 45°, and by no more than the second off that.
RIM_TURN, LEEWAY = 0.72, 0.18
# Its area over that of a flat disc as long around. With less it is a brim, with more a bag.
SHALLOWEST, DEEPEST = 0.85, 1.3
# It has this share of the whole area, or a dart serves as well.
SMALLEST = 0.01
# The rest of its patch is this many times as large. A bowl is better left whole.
LEAST_REST = 2.5


def find_lids(patches: Patches, rings: Rings) -> Array:
    """The patches' half-edges on the rims of lids."""
    is_rim = (rings.depth > SHALLOWEST) & (rings.depth < DEEPEST)
    is_rim &= (1 + LEAST_REST) * rings.area < patches.areas[rings.patch]
    is_rim &= rings.is_leading & (rings.area > SMALLEST * patches.areas.sum())
    if not is_rim.any():
        return np.zeros(0, int)
    # By Gauss–Bonnet, a ring turns once, less the curvature inside it.
    off = abs(1 - rings.inside(_face_curvature(patches)) / (2 * np.pi) - RIM_TURN)
    is_rim &= off < LEEWAY
    is_rim &= ~rings.crossed(is_rim)  # a rounded cube has no ends
    rims = np.flatnonzero(is_rim)
    rims = rims[ranks(rings.stacks(is_rim), off[rims]) == 0]
    return rings.halfedges(_innermost(patches, rings, rims))


def _innermost(patches: Patches, rings: Rings, rims: Array) -> Array:
    """Those with no other inside them, as a vase's foot is inside the rim of its belly."""
    sides = rings.a_side[rims]
    beside = np.bincount(np.append(sides, patches.twin[sides]) // 3, minlength=len(patches.faces))
    return rims[rings.inside(1.0 * beside)[rims] < 2]


def _face_curvature(patches: Patches) -> Array:
    """Each triangle's share (f,) of its vertices' curvature, and of that which would fill holes."""
    angles = patches.angles
    shares = angles * (patches.curvature / np.bincount(patches.tail, angles))[patches.tail]
    shares[patches.rim] += 2 * np.pi / np.bincount(patches.rim_loop)[patches.rim_loop]
    return shares.reshape(-1, 3).sum(1)
