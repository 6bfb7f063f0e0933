"""Closes the cuts whose two sides nearly meet in the plane, as they then relieve nothing."""

import numpy as np

from ...flatten.outline import Outlines
from ...numerics.arrays import Array, components, phases
from ...surface.halfedges import following
from ...surface.indices import CornerUVs, HalfedgeIds
from ..state.distortion import Distortion, jacobians_of, measure_distortion
from ..state.patches import Patches, PatchMask, cut_into_patches
from ..state.seams import Seams
from .free_boundary import Targets, fit_discs

# In radians: a cut that opens less than this, about a degree, is needless.
NO_OPENING = 0.02
# On a curved patch, the cut that leads to a hole may open this far, as nobody would cut from one
# eye of a face to the other.
OPENING_TO_A_HOLE = 1.2
# For each radian of those, the two sides may be this far apart, in √area of the patch.
GAP_PER_RADIAN = 0.5
# Local and global steps after closing: more than at first, as the old rotations no longer fit.
CLOSING_REFITS = 4
# Closing may add this much distortion to an exact patch.
ADDED_TO_EXACT = 4e-3
# And this much to a curved one.
ADDED_TO_CURVED = 0.06


def find_needless_cuts(
    seams: Seams, discs: Patches, uv: CornerUVs, is_exact: PatchMask
) -> HalfedgeIds:
    """The discs' half-edges on the cuts whose two sides nearly meet, all the way along."""
    outlines = Outlines(discs, discs.of_halfedges(uv))
    halfedges = discs.on_whole(outlines.halfedges)
    loop = discs.rim_loop[discs.rim_order]
    here, there = _facing_positions(seams, halfedges, loop)
    disc = outlines.chart[here]

    opening = _openings(outlines, loop, here, there)
    gap = abs(uv[halfedges[here]] - uv[following(halfedges[there])]) / discs.areas[disc] ** 0.5

    # Along one cut, one side's positions rise as the other's fall. A dart's two meet at its tip.
    goes_on = np.flatnonzero((here[1:] == here[:-1] + 1) & (there[1:] == there[:-1] - 1))
    cut = components(len(here), goes_on, goes_on + 1)
    is_tip = (there - here == 1) | (there - here == np.bincount(loop)[loop[here]] - 1)
    is_dart = np.bincount(cut, is_tip)[cut] > 0

    limit = np.where(is_dart | is_exact[disc], NO_OPENING, OPENING_TO_A_HOLE)
    is_open = (opening > limit) | (gap > GAP_PER_RADIAN * limit)
    is_needless = np.bincount(cut, is_open)[cut] == 0
    return outlines.halfedges[np.append(here[is_needless], there[is_needless])]


def _facing_positions(seams: Seams, halfedges: HalfedgeIds, loop: Array) -> tuple[Array, Array]:
    """The earlier and the later position of each cut edge that is twice on one boundary `loop`."""
    twin = seams.surface.twin
    position = np.full(len(twin) + 1, -1, np.int32)  # the spare entry takes the boundary's twins
    position[halfedges] = np.arange(len(halfedges))
    facing = position[twin[halfedges]]
    is_earlier = facing > np.arange(len(halfedges))
    here = np.flatnonzero(is_earlier & (loop[facing] == loop) & ~seams.is_fixed[halfedges])
    return here, facing[here]


def _openings(outlines: Outlines, loop: Array, here: Array, there: Array) -> Array:
    """The angle between the two sides of each of those edges.

    From one side to the other the outline turns by -π around a closed slit or a hole, and by π
    around the end of a tube. The slit or the hole is on one of the two ways round.
    """
    turns = np.pi - outlines.angles
    turned = np.cumsum(turns)
    one_way = turned[there] - turned[here]
    other_way = np.bincount(loop, turns)[loop[here]] - one_way
    return np.minimum(abs(one_way + np.pi), abs(other_way + np.pi))


def close_cuts(
    seams: Seams,
    discs: Patches,
    uv: CornerUVs,
    needless: HalfedgeIds,
    targets: Targets,
    before: Distortion,
) -> None:
    """Fit the discs with those cuts closed. Where that is hardly worse, change `seams` and `uv`."""
    is_tried = discs.any_face(needless // 3)
    tried = np.flatnonzero(is_tried)  # closing joins no two discs, and keeps their order
    own = is_tried[discs.face_part]
    is_cut = seams.is_cut.copy()
    is_cut[discs.on_whole(needless)] = False
    closed = cut_into_patches(seams.surface, is_cut, discs.faces[own])

    # Start from the rotations that the triangles have now.
    rotation = phases(jacobians_of(discs, discs.read_uvs(uv))[0][own])
    own_targets = Targets(targets.scale[own], rotation, targets.stiffness[own], targets.frames)
    points = fit_discs(closed, own_targets, CLOSING_REFITS)

    after = measure_distortion(closed, points)
    allowed = before.total + np.where(before.is_exact, ADDED_TO_EXACT, ADDED_TO_CURVED)
    is_kept = np.zeros(len(is_tried), bool)
    is_kept[tried] = (after.total <= allowed[tried]) & (after.has_flips <= before.has_flips[tried])
    closed.write_uvs(uv, points, is_kept[tried])
    seams.is_cut[discs.on_whole(needless[is_kept[discs.face_part[needless // 3]]])] = False
