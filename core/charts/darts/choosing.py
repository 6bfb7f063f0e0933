"""Chooses one cut for each peak: a dart from the outline, or an edge loop across its slopes.

A cut's *merit* is its gain for its price, and ranks it against the others for the same peak. A
peak's *budget* is its weight over `WEIGHT_PER_PRICE`, and says whether any cut is worth making.
"""

from dataclasses import dataclass

import numpy as np

from ...numerics.arrays import Array, argmax_by_group
from ...surface.indices import HalfedgeIds, PerHalfedge, VertexIds, VertexMask
from ..state.costs import seam_price
from ..state.edge_loops import whole_loops
from ..state.holes import HOLE_SHARE, longest_boundaries
from ..state.patches import Patches, PerPatch
from ..state.path_trees import PathTrees, grow_trees, join_to_boundary
from ..state.seams import Seams
from .peaks import Peaks, PerPeak

# A cut must be to a peak that holds this much of the patch's mean u² for each √area that it costs.
WEIGHT_PER_PRICE = 0.02
# The power in `seam_price`. At 2, darts still run up the chin of a face.
DART_VISIBILITY_POWER = 3
# In √area of the patch: what a dart costs besides its length.
DART_COST = 0.05
# The same for a loop, in its merit.
LOOP_COST = 0.15
# A loop leaves two clean outlines where a dart leaves a notch, and so counts this much more.
LOOP_BONUS = 1.6
# In √area of the patch: longer loops are spirals.
LONGEST_LOOP = 6.0


def choose_cuts(seams: Seams, patches: Patches, peaks: Peaks) -> HalfedgeIds:
    """The patches' half-edges to cut: for each peak that is worth it, its dart or a better loop."""
    paths = seams.paths(patches)
    is_outline = patches.on_boundary & (peaks.hole < 0)
    outline = np.flatnonzero(is_outline)
    choice = _Choice(
        seams,
        patches,
        peaks,
        is_outline,
        prices=seam_price(paths.costs, patches.lengths, DART_VISIBILITY_POWER),
        sizes=patches.areas**0.5,
        budget=peaks.weight / WEIGHT_PER_PRICE,
    )
    trees = grow_trees(paths, outline)
    tips, dart_merit = choice.best_darts(trees)
    loops, has_loop = choice.better_loops(dart_merit)
    tips = tips[~has_loop[peaks.peak[tips]]]

    # Darts into one patch share their way, or they would cut it into ribbons.
    share_a_patch = len(np.unique(patches.part[tips])) < len(tips)
    darts = join_to_boundary(paths, outline, tips) if share_a_patch else trees.paths_to(tips)
    return np.append(loops, darts)


@dataclass(frozen=True, eq=False)
class _Choice:
    """What darts and loops are both weighed by. `sizes` are the roots of the patches' areas."""

    seams: Seams
    patches: Patches
    peaks: Peaks
    is_outline: VertexMask
    prices: PerHalfedge
    sizes: PerPatch
    budget: PerPeak

    def best_darts(self, trees: PathTrees) -> tuple[VertexIds, PerPeak]:
        """The vertices where they end, and for each peak the merit of its dart, or 0."""
        peak = self.peaks.peak
        size = self.sizes[self.patches.part]
        price = trees.sums(self.prices) + DART_COST * size
        merit = trees.sums(self.peaks.gain) / price
        may_end = self.seams.leading_vertices(self.patches) & trees.is_reached
        ends = np.flatnonzero(may_end & (peak >= 0) & (price * size < self.budget[peak]))
        # Weighted by u, a dart runs on to near the summit.
        tips = ends[argmax_by_group(peak[ends], (merit * abs(self.peaks.u))[ends])]
        return tips, np.bincount(peak[tips], merit[tips], len(self.budget))

    def better_loops(self, dart_merit: PerPeak) -> tuple[HalfedgeIds, Array]:
        """The loops that beat their peak's dart, and the mask of the peaks that so need none."""
        halfedges, loop = whole_loops(self.patches, self.seams.loops)
        has_loop = np.zeros(len(dart_merit), bool)
        if not len(halfedges):
            return halfedges, has_loop

        # Each peak makes an offer to the best loop across it that it can pay for.
        merit, least_budget = self._weigh_loops(halfedges, loop)
        peak = self.peaks.peak[self.patches.tail[halfedges]]
        is_offer = (peak >= 0) & self.seams.leading_halfedges(self.patches)[halfedges]
        is_offer &= (merit[loop] > dart_merit[peak]) & (least_budget[loop] < self.budget[peak])
        offers = np.flatnonzero(is_offer)
        offers = offers[argmax_by_group(peak[offers], merit[loop[offers]])]

        # Loops side by side would each claim the same gain, so a peak admits only one.
        chosen = []
        for one in loop[offers[np.argsort(-merit[loop[offers]], kind="stable")]].tolist():
            crossed = peak[(loop == one) & (peak >= 0)]
            if not has_loop[crossed].any():
                chosen.append(one)
                has_loop[crossed] = True
        # A peak whose loop was turned down waits for the next round.
        has_loop[peak[offers]] = True
        return halfedges[np.isin(loop, chosen)], has_loop

    def _weigh_loops(self, halfedges: HalfedgeIds, loop: Array) -> tuple[Array, Array]:
        """Each loop's merit, and the budget that a peak needs to pay for it."""
        patches = self.patches
        patch = np.zeros(loop.max() + 1, int)
        patch[loop] = patches.face_part[halfedges // 3]
        size = self.sizes[patch]
        length = np.bincount(loop, patches.lengths[halfedges])
        price = np.bincount(loop, self.prices[halfedges])
        gain = np.bincount(loop, self.peaks.gain[halfedges])

        # A short ring would only leave a hole, and relieve nothing around it.
        helps = np.bincount(loop, self.is_outline[patches.tail[halfedges]]) > 0
        helps |= length > HOLE_SHARE * longest_boundaries(patches)[patch]
        helps &= ~self.peaks.is_nearly_closed[patch] & (length < LONGEST_LOOP * size)
        merit = LOOP_BONUS * helps * gain / (price + LOOP_COST * size)
        return merit, (price + DART_COST * size) * size / LOOP_BONUS
