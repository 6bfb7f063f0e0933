"""Cuts into patches that are still curved, until each can lie flat with little distortion.

With u = 0 on the boundary, the Yamabe equation gives the log scale u of a patch's best conformal
map. Where u peaks, the patch wants a cone. Its angle can be any, so the peak is simply joined to
the boundary by a *dart*, unless an edge loop through the peak's slopes does more for its price.
"""

from collections.abc import Callable

import numpy as np

from ..arrays import Array, components, ranks
from ..surface.paths import EdgePaths
from .collars import find_collars
from .costs import reluctance
from .holes import HOLE, conformal_scale, find_holes, is_curved
from .joining import Trees, join_to_rim
from .lanes import whole_loops
from .patches import Patches
from .seams import Seams
from .strips import is_even_tube

# The standard deviation of u that a large patch may keep, and that a speck may.
TARGET, TARGET_OF_SPECKS = 0.2, 0.28
# A patch with this share of the area has a target halfway between the two.
SMALL_PATCH = 0.01
# A tip that would shrink or grow by e to this power gets a dart even if the mean is fine,
# provided that it has this share of the whole area.
WORST_SCALE, LEAST_TIP = 0.75, 2e-4
# On a coarse mesh no map is conformal: a triangle shears by about this share of the step that u
# takes across it. A patch may keep the second amount, which counts so many times as much as u².
SHEAR_OF_STEPS, MOST_SHEAR, SHEAR_WEIGHT = 0.6, 0.1, 2.5
# A peak's slopes reach down to this share of the patch's deviation.
FOOT = 1.0
# Beyond this from its mean, u is in a nostril or on a spike, whose depth must not buy a long seam.
DEEPEST = 1.0
# A patch whose mean u is beyond this is a bag.
BAG = 0.35
# A round treats the peaks that hold at least this share of what the patch's worst one does.
WORTH_A_ROUND = 0.1
# A cut must remove this much of the patch's mean u² for each √area that it costs.
SEAM_PRICE = 0.02
# In √area of the patch: what a dart and a loop cost besides their length.
DART_COST, LOOP_COST = 0.05, 0.15
# A loop leaves two clean outlines where a dart leaves a notch, and so counts this much more.
LOOP_BONUS = 1.6
# In √area of the patch: longer loops are spirals.
LONGEST_LOOP = 6.0
MOST_ROUNDS = 12


def relieve(seams: Seams, pinned: Array, report: Callable[[float], object]) -> None:
    """Add cuts to `seams`. They also reach every vertex in the mask `pinned` (n,)."""
    patches = seams.patches()
    if seams.lanes.lane.any() and seams.cut(patches, find_collars(seams, patches)).any():
        patches = seams.patches()
    patches = _reach_pins(seams, _open_closed(seams, patches), pinned)
    total = float(patches.areas.sum())
    is_open = is_curved(patches)
    for done in range(MOST_ROUNDS):
        if not is_open.any():
            return
        report(done / (done + 3))
        patches = seams.patches(patches.faces_of(is_open))
        is_open = seams.cut(patches, _Round(seams, patches, total).cuts())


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
    """One solve on the patches that may still be too curved, and the cuts that follow from it."""

    def __init__(self, seams: Seams, patches: Patches, total: float) -> None:
        self._seams, self._patches, self._total = seams, patches, total
        self._hole = find_holes(patches)
        self._yamabe, self._u = conformal_scale(patches, self._hole, has_few_solves=False)
        self._mean = patches.means(self._u[patches.triangles].mean(1))
        level = self._mean[patches.part]
        self._u = self._u.clip(np.minimum(level, 0) - DEEPEST, np.maximum(level, 0) + DEEPEST)
        self._is_bag = abs(self._mean) > BAG
        self._is_leading = seams.leading(patches)

    def cuts(self) -> Array:
        """Half-edges of the patches: for each peak worth it, its dart or the best loop across."""
        patches, (peak, weight) = self._patches, self._peaks()
        if (peak < 0).all():
            return np.zeros(0, int)
        paths, gain = self._seams.paths(patches), self._gains()
        outline = np.flatnonzero(patches.on_boundary & (self._hole < 0))
        trees = Trees(paths, outline)
        costs = reluctance(paths.costs, patches.lengths)
        price, merit = trees.sums(costs), trees.sums(gain)
        size, worth = patches.areas[patches.part] ** 0.5, weight / SEAM_PRICE
        merit /= price + DART_COST * size
        may_end = (np.bincount(patches.tail, self._is_leading) > 0) & trees.is_reached
        may_end &= (price + DART_COST * size) * size < worth[peak]
        slopes = np.flatnonzero((peak >= 0) & may_end)
        tips = slopes[_highest(peak[slopes], (merit * abs(self._u))[slopes])]
        best = np.zeros(len(weight))
        best[peak[tips]] = merit[tips]
        loops, served = self._better_loops(peak, best, worth, gain, costs)
        tips = tips[~np.isin(peak[tips], served)]
        # Darts to one patch share their way, or they would cut it into ribbons.
        is_shared = len(np.unique(patches.part[tips])) < len(tips)
        darts = join_to_rim(paths, outline, tips) if is_shared else trees.ways_to(tips)
        return np.append(loops, darts)

    def _peaks(self) -> tuple[Array, Array]:
        """For each vertex, the peak on whose slopes it lies if that wants a cut, or else -1.

        Also returns ∫u² over the slopes of each peak.
        """
        patches, u, area = self._patches, self._u, self._patches.vertex_areas
        on_faces = u[patches.triangles].mean(1)
        # u is linear on each triangle, which matters where a patch has only a few of them.
        mean = self._mean
        deviation = patches.deviations(on_faces)
        smallness = SMALL_PATCH / (SMALL_PATCH + patches.areas / self._total)
        is_over = deviation > TARGET + (TARGET_OF_SPECKS - TARGET) * smallness
        corners = u[patches.triangles]
        shear = SHEAR_OF_STEPS * (corners.max(1) - corners.min(1))
        is_sheared = patches.means(shear) > MOST_SHEAR * (1 + smallness)
        is_over |= is_sheared
        has_holes = patches.part_sums(1 * (self._hole >= 0)) > 0
        is_over &= has_holes | ~is_even_tube(patches, self._seams.lanes, self._yamabe)

        height = u - mean[patches.part]
        is_high = (abs(height) > FOOT * deviation[patches.part]) & (height * u > 0)
        # A dome is flat on top, and nowhere far above its mean.
        is_high |= abs(u) > 0.9 * np.maximum.reduceat(abs(u), patches.part_starts)[patches.part]
        # In a bag the peaks are all one, and say little until a first cut has opened it.
        is_high |= self._is_bag[patches.part] & (u / np.where(mean, mean, 1)[patches.part] > 1)
        tail, head = patches.tail[patches.edges], patches.head[patches.edges]
        joins = is_high[tail] & is_high[head] & (u[tail] * u[head] > 0)
        peak = components(patches.size, tail[joins], head[joins])
        weight, owner = np.bincount(peak, area * u**2 * is_high), np.zeros(peak.max() + 1, int)
        owner[peak] = patches.part
        corner_shear = np.bincount(patches.tail, (patches.face_areas * shear / 3).repeat(3))
        weight += SHEAR_WEIGHT * is_sheared[owner] * np.bincount(peak, corner_shear * is_high)
        heaviest = np.maximum.reduceat(weight[peak], patches.part_starts)
        is_wanted = is_over[owner] & (weight >= WORTH_A_ROUND * heaviest[owner])
        is_wanted |= np.bincount(peak, area * (abs(height) > WORST_SCALE)) > LEAST_TIP * self._total
        return np.where(is_high & is_wanted[peak], peak, -1), weight

    def _gains(self) -> Array:
        """For each half-edge, about how much of ∫u² a cut along it would remove.

        A cut draws a flux of u over the distance to the boundary, and the adjoint solution says
        what a unit of flux is worth. The root of the torsion function stands for that distance.
        """
        patches, area = self._patches, self._patches.vertex_areas
        adjoint, torsion = self._yamabe.solve(np.stack([area * self._u, area]))
        density = np.maximum(self._u * adjoint, 0) / np.maximum(abs(torsion), 1e-300) ** 0.5
        return patches.lengths * (density[patches.tail] + density[patches.head]) / 2

    def _better_loops(
        self, peak: Array, dart_merit: Array, worth: Array, gain: Array, costs: Array
    ) -> tuple[Array, Array]:
        """The half-edges of the loops that beat their peak's dart, and the peaks they serve."""
        patches = self._patches
        sides, loop = whole_loops(patches, self._seams.lanes)
        if not len(sides):
            return sides, sides
        size = np.zeros(loop.max() + 1)
        size[loop] = patches.areas[patches.face_part[sides // 3]] ** 0.5
        length, price, merit = (
            np.bincount(loop, values[sides]) for values in (patches.lengths, costs, gain)
        )
        # A short ring would only leave a hole, and relieve nothing around it.
        rims = np.bincount(patches.rim_loop, patches.lengths[patches.rim])
        longest = np.zeros(len(patches.areas))
        np.maximum.at(longest, patches.face_part[patches.rim // 3], rims[patches.rim_loop])
        relieves = (patches.on_boundary & (self._hole < 0))[patches.tail[sides]]
        relieves |= length[loop] > HOLE * longest[patches.face_part[sides // 3]]
        relieves &= ~self._is_bag[patches.face_part[sides // 3]]
        merit *= np.bincount(loop, relieves) > 0
        merit *= LOOP_BONUS * (length < LONGEST_LOOP * size) / (price + LOOP_COST * size)
        crossed = peak[patches.tail[sides]]
        offers = np.flatnonzero((crossed >= 0) & self._is_leading[sides])
        offers = offers[merit[loop[offers]] > dart_merit[crossed[offers]]]
        needed = (price + DART_COST * size) * size / LOOP_BONUS
        offers = offers[needed[loop[offers]] < worth[crossed[offers]]]
        offers = offers[_highest(crossed[offers], merit[loop[offers]])]
        # Loops side by side would each claim the same gain, so a peak admits only one.
        chosen, served = [], np.zeros(len(dart_merit) + 1, bool)
        for one in loop[offers[np.argsort(-merit[loop[offers]], kind="stable")]].tolist():
            own = crossed[loop == one]
            if not served[own[own >= 0]].any():
                chosen.append(one)
                served[own[own >= 0]] = True
        served[crossed[offers]] = True
        return sides[np.isin(loop, chosen)], np.flatnonzero(served)
