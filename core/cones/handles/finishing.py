"""Finishes a layout on surfaces with handles or holes: closes the gap, then rounds the holonomy."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...conformal.holonomy import MOST_ENTRIES, Holonomy, alike_parts
from ...conformal.yamabe import Yamabe
from ...numerics.arrays import Array, dots
from ..problem.gap import Gap
from ..problem.layout import Layout
from ..problem.search import Search
from ..steps.insertion import insert_cones
from ..steps.relocation import relocate
from .jump import CutSurface

# Closing a gap costs solves on the whole object, so only parts of this share of it get that.
LEAST_SHARE = 0.02
# More loops than this outnumber what moving the cones can set.
MOST_LOOPS = 64
# The gap's weight rises in steps, so that cones take the cheapest way to close it.
GAP_WEIGHTS = (0.05, 0.3, 2.0, 10.0)
# The same, in finer steps, where the gap is closed only as far as the target needs.
RESCUE_WEIGHTS = (0.003, 0.02, 0.1, 0.5, 3.0)
# If the step adds less than this factor to the energy, closing the gap costs as much as it saves.
RESCUE_MARGIN = 1.003
# A gap below this shows in no texture; one above twice this is worth one more pair of cones.
SMALL_GAP = 0.012
# Closing may add this factor to an energy that misses the target anyway. It gives up at this factor
# over what it may reach.
ENERGY_SLACK = 1.1


@dataclass(frozen=True)
class Finished:
    """A layout with the u, energy and largest jump that it has after the holonomy step."""

    layout: Layout
    u: Array
    energy: float
    jump: float

    @property
    def worst(self) -> float:
        """The energy before or after the step, whichever is higher: both must meet the target."""
        return max(self.energy, self.layout.energy)


class Handles:
    """The loops of every part that has any, kept for as long as the factorisation is."""

    def __init__(self, yamabe: Yamabe) -> None:
        self._yamabe = yamabe
        surface = yamabe.surface
        # Only where u is fixed on the boundary can cones change the holonomy of a hole.
        holes = (surface.boundaries - 1).clip(min=0) * (yamabe.boundary == "DIRICHLET")
        holes *= surface.part_sums(yamabe.area) >= LEAST_SHARE
        self._holes = holes * (2 * surface.genus + holes <= MOST_LOOPS)
        self._groups = alike_parts(surface, np.arange(len(holes)), self._holes)
        self.too_large = np.zeros(len(holes), bool)
        for parts in self._groups:
            entries = 2 * surface.genus[parts] * surface.part_sizes[parts].sum()
            self.too_large[parts] = entries > MOST_ENTRIES

    @cached_property
    def _holonomies(self) -> list[Holonomy]:
        usable = (parts for parts in self._groups if not self.too_large[parts[0]])
        return [Holonomy(self._yamabe, parts, self._holes[parts[0]] > 0) for parts in usable]

    @property
    def _closables(self) -> list[Holonomy]:
        return [
            one
            for one in self._holonomies
            if one.count <= MOST_LOOPS and one.shares.sum() >= LEAST_SHARE
        ]

    @cached_property
    def _cuts(self) -> list[tuple[Holonomy, CutSurface]]:
        return [(one, CutSurface(one)) for one in self._holonomies if one.loops]

    def finish(self, layout: Layout, jump_weight: float) -> Finished:
        u = layout.u.copy()
        energy = layout.energy
        jump = 0.0
        for holonomy, cut in self._cuts:
            before = layout.u[holonomy.vertices]
            after = cut.round_holonomy(before, jump_weight)
            energy += float(dots(holonomy.shares, after.energies))
            energy -= float(dots(self._yamabe.area[holonomy.vertices], before**2))
            u[holonomy.vertices] = after.u
            jump = max(jump, after.jump)
        return Finished(layout, u, max(float(energy), 0.0), jump)

    def close_gaps(self, search: Search, layout: Layout, target: float) -> Layout:
        """Move cones until the holonomy is nearly integral, as far as `target` leaves room."""
        ceiling = target if layout.energy <= target else ENERGY_SLACK * layout.energy
        for holonomy in self._closables if len(layout.movable) else []:
            for part in np.flatnonzero(holonomy.shares >= LEAST_SHARE):
                search.report(layout, "Closing the handles", 0.95)
                wanted = np.arange(len(holonomy.parts)) == part
                gaps = [Gap(layout.problem, holonomy, weight, wanted) for weight in GAP_WEIGHTS]
                layout, size = _close(search, layout, gaps, ceiling)
                # With many loops for the cones, a pair more would not close them.
                may_help = holonomy.loops and 4 * holonomy.count <= layout.count + 8
                may_help = may_help and layout.count < search.budget
                # THOROUGH was asked for the fewest cones.
                if may_help and size > 2 * SMALL_GAP and search.settings.method != "THOROUGH":
                    layout = _with_a_pair_more(search, layout, gaps, ceiling, size)
        return layout

    def finish_within(self, search: Search, layout: Layout, target: float) -> Finished:
        """`finish`, after closing the gaps at any price but no further than `target` needs."""
        finished = self.finish(search.exact(layout), search.settings.jump_weight)
        holonomies = [one for one in self._closables if one.loops]
        for weight in RESCUE_WEIGHTS if holonomies else ():
            before = layout
            if finished.worst <= max(target, RESCUE_MARGIN * (layout.energy + search.unseen)):
                break
            for holonomy in holonomies:
                layout = relocate(
                    search, layout, rounds=6, gap=Gap(layout.problem, holonomy, weight)
                )
            if layout is before:
                continue
            trial = self.finish(search.exact(layout), search.settings.jump_weight)
            finished = min(finished, trial, key=lambda one: one.worst)
        return finished


def _close(search: Search, layout: Layout, gaps: list[Gap], ceiling: float) -> tuple[Layout, float]:
    """The layout of least gap that stays under `ceiling`, and that gap."""
    best = layout
    least = gaps[0].sizes(layout).max()
    for gap in gaps:
        if least < SMALL_GAP:
            break
        layout = relocate(search, layout, rounds=6, tolerance=5e-3, gap=gap)
        size = gap.sizes(layout).max()
        if size < least and layout.energy <= ceiling:
            best = layout
            least = size
        elif layout.energy > ENERGY_SLACK * ceiling:
            break
    return best, least


def _with_a_pair_more(
    search: Search, layout: Layout, gaps: list[Gap], ceiling: float, size: float
) -> Layout:
    """If that halves the gap of this `size`; otherwise `layout` itself."""
    richer = layout.problem.layout(insert_cones(search, layout, 0, np.inf))
    richer, smaller = _close(search, relocate(search, richer, rounds=4), gaps, ceiling)
    pays = smaller < size / 2 and richer.energy <= ceiling and richer.count <= search.budget
    return richer if pays else layout
