"""Cuts into patches that are still curved, until each can lie flat with little distortion.

With u = 0 on the boundary, the Yamabe equation gives the log scale u of a patch's best conformal
map. Where u peaks, the patch wants a cone. Its angle can be any, so the peak is simply joined to
the boundary by a *dart*, unless an edge loop through the peak's slopes does more for its price.
"""

from collections.abc import Callable

import numpy as np

from ..numerics.arrays import Array, ranks
from ..surface.paths import EdgePaths
from .collars import find_collars
from .costs import reluctance
from .holes import HOLE, is_curved, longest_rims
from .joining import Trees, join_to_rim
from .lanes import whole_loops
from .lids import find_lids
from .patches import Patches
from .peaks import Peaks
from .rings import Rings
from .seams import Seams

# A cut must be to a peak that holds this much of the patch's mean u² for each √area that it costs.
SEAM_PRICE = 0.02
# That of `reluctance`. At 2, darts still run up the chin of a face.
SHYNESS = 3
# In √area of the patch: what a dart and a loop cost besides their length.
DART_COST, LOOP_COST = 0.05, 0.15
# A loop leaves two clean outlines where a dart leaves a notch, and so counts this much more.
LOOP_BONUS = 1.6
# In √area of the patch: longer loops are spirals.
LONGEST_LOOP = 6.0
# Most meshes need five rounds or fewer.
MOST_ROUNDS = 12


def relieve(seams: Seams, pinned: Array, report: Callable[[float], object]) -> None:
    """Add cuts to `seams`. They also reach every vertex in the mask `pinned` (n,)."""
    patches = _reach_pins(seams, _open_closed(seams, _cut_rings(seams)), pinned)
    total = float(patches.areas.sum())
    is_open = is_curved(patches)
    for done in range(MOST_ROUNDS):
        if not is_open.any():
            return
        report(done / (done + 3))
        patches = seams.patches(patches.faces_of(is_open))
        peaks = Peaks(patches, seams.lanes, total)
        if (peaks.peak < 0).all():
            return
        is_open = seams.cut(patches, _Round(seams, patches, peaks).cuts())


def _cut_rings(seams: Seams) -> Patches:
    """Lids go first, as what they leave may be a plain tube that needs no collar."""
    patches = seams.patches()
    if not (seams.lanes.lane.any() and len(rings := Rings(seams, patches))):
        return patches
    if seams.cut(patches, find_lids(patches, rings)).any():
        patches = seams.patches()
        rings = Rings(seams, patches)
    if len(rings) and seams.cut(patches, find_collars(seams, patches, rings)).any():
        patches = seams.patches()
    return patches


def _open_closed(seams: Seams, patches: Patches) -> Patches:
    """A part without a boundary is slit from end to end."""
    is_closed = patches.boundaries == 0
    if not is_closed.any():
        return patches
    closed = seams.patches(patches.faces_of(is_closed))
    paths, ends = EdgePaths(closed, closed.lengths), [closed.part_starts]
    may_end = np.bincount(closed.tail, seams.leading(closed)) > 0
    for _ in range(2):
        distance = paths.forest(ends[-1])[0]
        ends.append(_highest(closed.part, np.where(np.isfinite(distance), distance * may_end, 0)))
    trees = Trees(seams.paths(closed), ends[1])
    seams.cut(closed, trees.ways_to(ends[2][closed.genus == 0]))
    if (has_handles := closed.genus > 0).any():
        seams.open_up(seams.patches(closed.faces_of(has_handles)))
    return seams.patches()


def _reach_pins(seams: Seams, patches: Patches, pinned: Array) -> Patches:
    pins = np.unique(patches.tail[pinned[seams.surface.tail]])
    if not len(pins):
        return patches
    darts = join_to_rim(seams.paths(patches), np.flatnonzero(patches.on_boundary), pins)
    seams.cut(patches, darts)
    seams.is_fixed[seams.with_images(darts)] = True
    return seams.patches()


def _highest(labels: Array, scores: Array) -> Array:
    """The position of the highest score of each label that occurs, by rising label."""
    best = np.flatnonzero(ranks(labels, -scores) == 0)
    return best[np.argsort(labels[best])]


class _Round:
    """The cuts for one set of peaks. A cut's *merit* is its gain for its price."""

    def __init__(self, seams: Seams, patches: Patches, peaks: Peaks) -> None:
        self._lanes, self._patches, self._peaks = seams.lanes, patches, peaks
        self._paths, self._is_leading = seams.paths(patches), seams.leading(patches)
        self._gains = peaks.gains()
        self._prices = reluctance(self._paths.costs, patches.lengths, SHYNESS)
        self._is_outline = patches.on_boundary & (peaks.hole < 0)
        self._sizes, self._worth = patches.areas**0.5, peaks.weight / SEAM_PRICE

    def cuts(self) -> Array:
        """Half-edges of the patches: for each peak worth it, its dart or the best loop across."""
        outline = np.flatnonzero(self._is_outline)
        trees = Trees(self._paths, outline)
        tips, merit = self._best_darts(trees)
        loops, is_served = self._better_loops(merit)
        tips = tips[~is_served[self._peaks.peak[tips]]]
        # Darts into one patch share their way, or they would cut it into ribbons.
        is_shared = len(np.unique(self._patches.part[tips])) < len(tips)
        darts = join_to_rim(self._paths, outline, tips) if is_shared else trees.ways_to(tips)
        return np.append(loops, darts)

    def _best_darts(self, trees: Trees) -> tuple[Array, Array]:
        """The vertices where they end, and for each peak the merit of its dart, or 0."""
        patches, peak = self._patches, self._peaks.peak
        size = self._sizes[patches.part]
        price = trees.sums(self._prices) + DART_COST * size
        merit = trees.sums(self._gains) / price
        may_end = (np.bincount(patches.tail, self._is_leading) > 0) & trees.is_reached
        ends = np.flatnonzero(may_end & (peak >= 0) & (price * size < self._worth[peak]))
        tips = ends[_highest(peak[ends], (merit * abs(self._peaks.u))[ends])]
        return tips, np.bincount(peak[tips], merit[tips], len(self._worth))

    def _better_loops(self, dart_merit: Array) -> tuple[Array, Array]:
        """The half-edges of the loops that beat their peak's dart, and the mask of peaks served."""
        sides, loop = whole_loops(self._patches, self._lanes)
        is_served = np.zeros(len(dart_merit), bool)
        if not len(sides):
            return sides, is_served
        merit, least_worth = self._weigh_loops(sides, loop)
        crossed = self._peaks.peak[self._patches.tail[sides]]
        is_offer = (merit[loop] > dart_merit[crossed]) & (least_worth[loop] < self._worth[crossed])
        offers = np.flatnonzero(is_offer & (crossed >= 0) & self._is_leading[sides])
        offers = offers[_highest(crossed[offers], merit[loop[offers]])]
        # Loops side by side would each claim the same gain, so a peak admits only one.
        chosen = []
        for one in loop[offers[np.argsort(-merit[loop[offers]], kind="stable")]].tolist():
            own = crossed[(loop == one) & (crossed >= 0)]
            if not is_served[own].any():
                chosen.append(one)
                is_served[own] = True
        is_served[crossed[offers]] = True
        return sides[np.isin(loop, chosen)], is_served

    def _weigh_loops(self, sides: Array, loop: Array) -> tuple[Array, Array]:
        """Each loop's merit, and what a peak must be worth to pay for it."""
        patches, patch = self._patches, np.zeros(loop.max() + 1, int)
        patch[loop] = patches.face_part[sides // 3]
        size = self._sizes[patch]
        length, price, gain = (
            np.bincount(loop, values[sides])
            for values in (patches.lengths, self._prices, self._gains)
        )
        # A short ring would only leave a hole, and relieve nothing around it.
        helps = np.bincount(loop, self._is_outline[patches.tail[sides]]) > 0
        helps |= length > HOLE * longest_rims(patches)[patch]
        helps &= ~self._peaks.is_bag[patch] & (length < LONGEST_LOOP * size)
        merit = LOOP_BONUS * helps * gain / (price + LOOP_COST * size)
        return merit, (price + DART_COST * size) * size / LOOP_BONUS
