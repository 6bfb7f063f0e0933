"""Tells the holes of a curved patch from its outline. No seam leads to a hole unless it must.

The outline keeps its length, u = 0, and may open by any angle. A hole keeps its full turn instead,
so that the map closes around it. If that squeezes a pocket, the pocket shows as a peak of u.
"""

import numpy as np

from ...conformal.yamabe import Yamabe
from ...numerics.arrays import groups
from ...surface.indices import HalfedgeIds, PerHalfedge, PerVertex
from .patches import Patches, PerPatch

# A boundary shorter than this share of its patch's longest is a hole.
HOLE_SHARE = 0.5
OUTLINE = -1


def longest_boundaries(patches: Patches) -> PerPatch:
    longest = np.zeros(len(patches.areas))
    np.maximum.at(longest, patches.face_part[patches.rim // 3], _boundary_lengths(patches))
    return longest


def _boundary_lengths(patches: Patches) -> PerHalfedge:
    """For each half-edge of `rim`, the length of its whole boundary loop."""
    return np.bincount(patches.rim_loop, patches.lengths[patches.rim])[patches.rim_loop]


def find_holes(patches: Patches, are_discs: bool = False) -> PerVertex:
    """For each vertex, the number of the boundary loop that it is on if that is a hole, or -1.

    Once the patches were cut into discs, every boundary but the longest is a hole.
    """
    hole = np.full(patches.size, -1)
    if (patches.boundaries < 2).all():
        return hole
    patch = patches.face_part[patches.rim // 3]
    length = _boundary_lengths(patches)
    longest = longest_boundaries(patches)[patch]
    if are_discs:
        is_hole = length < longest
    else:
        is_hole = (length < HOLE_SHARE * longest) & patches.is_curved[patch]
    hole[patches.tail[patches.rim[is_hole]]] = patches.rim_loop[is_hole]
    return hole


def conformal_scale(
    patches: Patches, hole: PerVertex, has_few_solves: bool
) -> tuple[Yamabe, PerVertex]:
    """The Yamabe solver, and the log scale u of the patches' conformal map."""
    yamabe = Yamabe(patches, has_few_solves=has_few_solves, is_loose=hole >= 0)
    halfedges = patches.rim[hole[patches.tail[patches.rim]] >= 0]
    vertices = patches.tail[halfedges]
    lengths = patches.lengths[halfedges]
    own_hole = hole[vertices]

    # What a hole turns by beyond one full turn is taken from its vertices, by their lengths.
    excess = np.bincount(own_hole, patches.curvature[vertices]) + 2 * np.pi
    defect = yamabe.defect.copy()
    defect[vertices] = excess[own_hole] * lengths / np.bincount(own_hole, lengths)[own_hole]
    return yamabe, yamabe.solve(-defect)


def without_cuts_to_holes(patches: Patches, cuts: HalfedgeIds, hole: PerVertex) -> HalfedgeIds:
    """One half-edge of each of the `cuts`, less the branches that end at holes."""
    # In the graph of the cuts, each hole is one node, and all outlines together are another.
    cuts = cuts[patches.twin[cuts] > cuts]
    node = np.where(hole >= 0, patches.size + hole, np.arange(patches.size))
    node[patches.on_boundary & (hole < 0)] = OUTLINE
    ends = node[np.stack([patches.tail[cuts], patches.head[cuts]], 1)]
    cuts_at = {int(ends.flat[own[0]]): set((own // 2).tolist()) for own in groups(ends.ravel())}

    # Prune its leaves. The list grows as pruning makes new ones.
    leaves = [one for one, own in cuts_at.items() if len(own) == 1]
    pairs = ends.tolist()
    is_kept = np.ones(len(cuts), bool)
    for leaf in leaves:
        if leaf == OUTLINE or not cuts_at[leaf]:
            continue
        cut = cuts_at[leaf].pop()
        is_kept[cut] = False
        other = sum(pairs[cut]) - leaf
        cuts_at[other].discard(cut)
        if len(cuts_at[other]) == 1:
            leaves.append(other)
    return cuts[is_kept]
