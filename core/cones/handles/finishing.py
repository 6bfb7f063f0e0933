"""Finishes a layout on surfaces with handles or holes: closes the gap, then rounds the holonomy."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Array
from ...conformal.holonomy import MOST_ENTRIES, Holonomy
from ...conformal.yamabe import Yamabe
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
RESCUE_WEIGHTS = (0.003, 0.02, 0.1, 0.5, 3.0)
# A gap below this shows in no texture; one above twice this is worth one more pair of cones.
SMALL_GAP = 0.012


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
        self._yamabe, surface = yamabe, yamabe.surface
        self._shares = surface.part_sums(yamabe.area)
        # Only where u is fixed on the boundary can cones change the holonomy of a hole.
        holes = (surface.boundaries - 1).clip(min=0) * (yamabe.boundary == "DIRICHLET")
        self._closable = (self._shares >= LEAST_SHARE) & (2 * surface.genus <= MOST_LOOPS)
        self._with_holes = self._closable & (holes > 0) & (2 * surface.genus + holes <= MOST_LOOPS)
        self.too_large = 2 * surface.genus * surface.part_sizes > MOST_ENTRIES

    @cached_property
    def _holonomies(self) -> dict[int, Holonomy]:
        parts = np.flatnonzero(
            ((self._yamabe.surface.genus > 0) | self._with_holes) & ~self.too_large
        )
        return {part: Holonomy(self._yamabe, part, self._with_holes[part]) for part in parts}

    @property
    def _closables(self) -> list[Holonomy]:
        return [one for part, one in self._holonomies.items() if self._closable[part]]

    @cached_property
    def _cuts(self) -> list[tuple[Holonomy, CutSurface]]:
        return [(one, CutSurface(one)) for one in self._holonomies.values() if one.loops]

    def finish(self, layout: Layout, jump_weight: float) -> Finished:
        u, energy, jump = layout.u.copy(), layout.energy, 0.0
        for holonomy, cut in self._cuts:
            before = layout.u[holonomy.span]
            after = cut.round_holonomy(before, jump_weight)
            energy += holonomy.share * (after.energy - holonomy.yamabe.area @ before**2)
            u[holonomy.span], jump = after.u, max(jump, after.jump)
        return Finished(layout, u, max(float(energy), 0.0), jump)

    def close_gaps(self, search: Search, layout: Layout, target: float) -> Layout:
        """Move cones until the holonomy is nearly integral, as far as `target` leaves room."""
        ceiling = target if layout.energy <= target else 1.1 * layout.energy
        for holonomy in self._closables if len(layout.movable) else []:
            search.report(layout, "Closing the handles", 0.95)
            layout, size = _close(search, layout, holonomy, ceiling)
            if search.settings.method == "THOROUGH":
                continue  # it was asked for the fewest cones
            # With many loops for the cones, a pair more would not close them.
            if (
                holonomy.loops
                and size > 2 * SMALL_GAP
                and 4 * len(holonomy.gram) <= layout.count + 8
            ):
                richer = layout.problem.layout(insert_cones(search, layout, 0, np.inf))
                richer, smaller = _close(search, relocate(search, richer, 4), holonomy, ceiling)
                if (
                    smaller < size / 2
                    and richer.energy <= ceiling
                    and richer.count <= search.budget
                ):
                    layout = richer
        return layout

    def finish_within(self, search: Search, layout: Layout, target: float) -> Finished:
        """`finish`, after closing the gaps at any price but no further than `target` needs."""
        finished = self.finish(search.exact(layout), search.settings.jump_weight)
        holonomies = [one for one in self._closables if one.loops]
        for weight in RESCUE_WEIGHTS if holonomies else ():
            if finished.worst <= target:
                break
            for holonomy in holonomies:
                layout = relocate(search, layout, 6, gap=Gap(layout.problem, holonomy, weight))
            trial = self.finish(search.exact(layout), search.settings.jump_weight)
            finished = min(finished, trial, key=lambda one: one.worst)
        return finished


def _close(
    search: Search, layout: Layout, holonomy: Holonomy, ceiling: float
) -> tuple[Layout, float]:
    """The layout of least gap that stays under `ceiling`, and that gap."""
    gaps = [Gap(layout.problem, holonomy, weight) for weight in GAP_WEIGHTS]
    best, least = layout, gaps[0].size(layout)
    for gap in gaps:
        if least < SMALL_GAP:
            break
        layout = relocate(search, layout, 6, 5e-3, gap=gap)
        size = gap.size(layout)
        if size < least and layout.energy <= ceiling:
            best, least = layout, size
        elif layout.energy > 1.1 * ceiling:
            break
    return best, least
