"""Finds *lids*: the rounded ends of tubes of quads, as on a ball, a capsule or a bevelled can.

A ring around a wall runs straight, and one on a flat end turns once. Cut at the ring between the
two, the wall can be a rectangle and the lid a disc, where darts would peel both like an orange.
"""

import numpy as np

from ...numerics.arrays import Array, is_lowest_in_group
from ...surface.indices import HalfedgeIds, PerFace
from ..state.patches import Patches
from .closed_loops import Rings

# In full turns within the surface: a lid's rim turns by about this, as where the slope is 45°.
RIM_TURN = 0.72
# And by no more than this off that.
RIM_TURN_TOLERANCE = 0.18
# What is shallower than this, in `Rings.depth`, is a brim.
SHALLOWEST = 0.85
# What is deeper is a pocket, which may get a collar.
DEEPEST = 1.3
# A lid has this share of the whole area, or a dart serves as well.
SMALLEST = 0.01
# The rest of its patch is this many times as large. A bowl is better left whole.
LEAST_REST = 2.5


def find_lids(rings: Rings) -> HalfedgeIds:
    """The patches' half-edges on the rims of lids."""
    patches = rings.patches
    is_rim = (rings.depth > SHALLOWEST) & (rings.depth < DEEPEST)
    is_rim &= (1 + LEAST_REST) * rings.area < patches.areas[rings.patch]
    is_rim &= rings.is_leading & (rings.area > SMALLEST * patches.areas.sum())
    if not is_rim.any():
        return np.zeros(0, int)

    # By Gauss–Bonnet, a ring turns once, less the curvature inside it.
    turn = 1 - rings.sums_inside(_face_curvature(patches)) / (2 * np.pi)
    error = abs(turn - RIM_TURN)
    is_rim &= error < RIM_TURN_TOLERANCE
    is_rim &= ~rings.cross_each_other(is_rim)  # a rounded cube has no ends

    rims = np.flatnonzero(is_rim)
    rims = rims[is_lowest_in_group(rings.stacks(is_rim), error[rims])]
    return rings.halfedges_of(_innermost(rings, rims))


def _innermost(rings: Rings, rims: Array) -> Array:
    """Those with no other inside them, as a vase's foot is inside the rim of its belly."""
    # With a token on either side of each rim, a rim holds one of its own and two of any other.
    patches = rings.patches
    halfedges = rings.a_halfedge[rims]
    beside = np.append(halfedges, patches.twin[halfedges]) // 3
    tokens = np.bincount(beside, minlength=len(patches.faces)).astype(float)
    return rims[rings.sums_inside(tokens)[rims] < 2]


def _face_curvature(patches: Patches) -> PerFace:
    """Each triangle's share of its vertices' curvature, and of that which would fill holes."""
    angles = patches.angles
    shares = angles * (patches.curvature / np.bincount(patches.tail, angles))[patches.tail]
    shares[patches.rim] += 2 * np.pi / np.bincount(patches.rim_loop)[patches.rim_loop]
    return shares.reshape(-1, 3).sum(1)
