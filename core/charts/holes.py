"""Tells the holes of a curved patch from its outline. No seam leads to a hole unless it must.

The outline keeps its length, u = 0, and may open by any angle. A hole keeps its full turn instead,
so that the map closes around it. If that squeezes a pocket, the pocket shows as a peak of u.
"""

import numpy as np

from ..conformal.yamabe import Yamabe
from ..numerics.arrays import Array, groups
from .patches import Patches

# A boundary shorter than this share of its patch's longest is a hole.
HOLE = 0.5
# A patch with less curvature than this in all, in radians, rolls out exactly once it is a disc.
DEVELOPABLE = 0.1


def is_curved(patches: Patches) -> Array:
    return patches.part_sums(abs(patches.curvature) * ~patches.on_boundary) > DEVELOPABLE


def longest_rims(patches: Patches) -> Array:
    """The length of each patch's longest boundary."""
    rim, loop, longest = patches.rim, patches.rim_loop, np.zeros(len(patches.areas))
    length = np.bincount(loop, patches.lengths[rim])[loop]
    np.maximum.at(longest, patches.face_part[rim // 3], length)
    return longest


def find_holes(patches: Patches, is_opened: bool = False) -> Array:
    """For each vertex, the number of the boundary loop that it is on if that is a hole, or -1.

    Once the patches are opened, every boundary but the longest is one.
    """
    hole, rim = np.full(patches.size, -1), patches.rim
    if (patches.boundaries < 2).all():
        return hole
    loop, part = patches.rim_loop, patches.face_part[rim // 3]
    length, longest = np.bincount(loop, patches.lengths[rim])[loop], longest_rims(patches)
    is_hole = length < longest[part]
    if not is_opened:
        is_hole = (length < HOLE * longest[part]) & is_curved(patches)[part]
    hole[patches.tail[rim[is_hole]]] = loop[is_hole]
    return hole


def conformal_scale(patches: Patches, hole: Array, has_few_solves: bool) -> tuple[Yamabe, Array]:
    """The operator, and the log scale u (n,) of the patches' conformal map."""
    yamabe = Yamabe(patches, has_few_solves=has_few_solves, is_loose=hole >= 0)
    rim = patches.rim[hole[patches.tail[patches.rim]] >= 0]
    vertex, length, defect = patches.tail[rim], patches.lengths[rim], yamabe.defect.copy()
    excess = np.bincount(hole[vertex], patches.curvature[vertex]) + 2 * np.pi
    defect[vertex] = excess[hole[vertex]] * length / np.bincount(hole[vertex], length)[hole[vertex]]
    return yamabe, yamabe.solve(-defect)


def without_ways_to_holes(patches: Patches, cuts: Array, hole: Array) -> Array:
    """One half-edge of each of the `cuts`, less the branches that end at holes."""
    cuts = cuts[patches.twin[cuts] > cuts]
    node = np.where(hole >= 0, patches.size + hole, np.arange(patches.size))
    node[patches.on_boundary & (hole < 0)] = -1
    ends = node[np.stack([patches.tail[cuts], patches.head[cuts]], 1)]
    at = {int(ends.flat[own[0]]): set((own // 2).tolist()) for own in groups(ends.ravel())}
    leaves, pairs = [one for one, edges in at.items() if len(edges) == 1], ends.tolist()
    is_kept = np.ones(len(cuts), bool)
    for leaf in leaves:
        if leaf >= 0 and at[leaf]:
            edge = at[leaf].pop()
            other, is_kept[edge] = sum(pairs[edge]) - leaf, False
            at[other].discard(edge)
            if len(at[other]) == 1:
                leaves.append(other)
    return cuts[is_kept]
