"""Cuts into patches that are still curved, until each can lie flat with little distortion.

With u = 0 on the boundary, the Yamabe equation gives the log scale u of a patch's best conformal
map. Where u peaks, the patch wants a cone. Its angle can be any, so the peak is simply joined to
the boundary by a *dart*, as in tailoring, unless an edge loop across it does more for its price.
"""

from collections.abc import Callable

import numpy as np

from ...numerics.arrays import argmax_by_group
from ...progress import open_ended_share
from ...surface.indices import VertexIds, VertexMask
from ...surface.paths import EdgePaths
from ..state.patches import Patches
from ..state.path_trees import grow_trees, join_to_boundary
from ..state.seams import Seams
from .choosing import choose_cuts
from .peaks import find_peaks

# Most meshes need five rounds or fewer.
MOST_ROUNDS = 12


def cut_darts(seams: Seams, patches: Patches, report: Callable[[float], object]) -> None:
    """Add cuts to `seams`, whose patches are `patches`. `report` hears what share is done."""
    patches = slit_closed_patches(seams, patches)
    patches = _cut_to_pins(seams, patches)
    total_area = float(patches.areas.sum())
    if not (is_curved := patches.is_curved).any():
        return
    patches = patches.only(is_curved)
    for done in range(MOST_ROUNDS):
        report(open_ended_share(done))
        peaks = find_peaks(patches, seams.loops, total_area)
        if peaks is None:
            return
        is_unsettled = seams.cut(patches, choose_cuts(seams, patches, peaks))
        if not is_unsettled.any():
            return
        patches = seams.patches(patches.faces_of(is_unsettled))


def slit_closed_patches(seams: Seams, patches: Patches) -> Patches:
    """A dart needs a boundary to start from. A ball is slit from end to end, a handle around."""
    is_closed = patches.boundaries == 0
    if not is_closed.any():
        return patches
    closed = patches.only(is_closed)
    by_length = EdgePaths(closed, closed.lengths)
    may_end = seams.leading_vertices(closed)
    one_end = _furthest(by_length, closed.part_starts, may_end)
    other_end = _furthest(by_length, one_end, may_end)
    trees = grow_trees(seams.paths(closed), one_end)
    seams.cut(closed, trees.paths_to(other_end[closed.genus == 0]))

    if (has_handles := closed.genus > 0).any():
        seams.cut_into_discs(seams.patches(closed.faces_of(has_handles)))

    # A polygon that touches itself can close up with no edge but diagonals, which no path takes.
    patches = seams.patches()
    if not (is_closed := patches.boundaries == 0).any():
        return patches
    first_faces = patches.a_corner[patches.part_starts[is_closed]] // 3
    seams.cut(patches, (3 * first_faces[:, None] + np.arange(3)).ravel())
    return seams.patches()


def _furthest(paths: EdgePaths, sources: VertexIds, is_allowed: VertexMask) -> VertexIds:
    """In each patch, the allowed vertex that is furthest from its source."""
    distance = paths.forest(sources)[0]
    scores = np.where(np.isfinite(distance) & is_allowed, distance, 0)
    return argmax_by_group(paths.surface.part, scores)


def _cut_to_pins(seams: Seams, patches: Patches) -> Patches:
    """Each pinned vertex gets a dart, which no later step closes."""
    pins = np.unique(patches.tail[seams.is_pinned[seams.surface.tail]])
    if not len(pins):
        return patches
    darts = join_to_boundary(seams.paths(patches), np.flatnonzero(patches.on_boundary), pins)
    seams.cut(patches, darts)
    seams.is_fixed[seams.with_images(darts)] = True
    return seams.patches()
