"""Finishes a layout on surfaces with handles or holes: closes the gap, then rounds the holonomy."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...conformal.holonomy import MOST_ENTRIES, Holonomy, alike_parts
from ...conformal.yamabe import Yamabe
from ...numerics.arrays import Array, dots
from ..problem.gap import Gap
from ..problem.layout import Layout, Problem
from ..problem.search import Search
from ..steps.relocation import relocate
from .closing import close_gaps
from .jump import CutSurface

# The loops round holes are closed only on parts with this share of the area, as they cost no jump.
LEAST_SHARE = 0.02
# And only up to this many loops: a scan's pinholes outnumber what moving the cones can set.
MOST_LOOPS = 64
# The gap's weights where it is closed at any price, but only as far as the target needs.
RESCUE_WEIGHTS = (0.003, 0.02, 0.1, 0.5, 3.0)
# If the step adds less than this factor to the energy, closing the gap costs as much as it saves.
RESCUE_MARGIN = 1.003
# Where the target is missed anyway, less than this factor is not worth the time.
MISSED_MARGIN = 1.1
# There, closing may cost what the rounding would, between these shares of the parts' own energy.
CLOSING_COSTS = (0.05, 0.25)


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
        self._last_gap: tuple[Array, Gap] | None = None

    @cached_property
    def _holonomies(self) -> list[Holonomy]:
        usable = (parts for parts in self._groups if not self.too_large[parts[0]])
        return [Holonomy(self._yamabe, parts, self._holes[parts[0]] > 0) for parts in usable]

    def _gap(self, problem: Problem) -> Gap:
        """Kept for the last sites that were asked for, which their bounds do not change."""
        if self._last_gap is None or self._last_gap[0] is not problem.mirror:
            self._last_gap = problem.mirror, Gap(problem, self._holonomies)
        return self._last_gap[1]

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
        if not self._holonomies:
            return layout
        gap = self._gap(layout.problem)
        if layout.energy <= target:
            return close_gaps(search, layout, gap, target)
        rounded = self.finish(search.exact(layout), search.settings.jump_weight)
        least, most = np.multiply(CLOSING_COSTS, layout.energies[gap.is_active].sum())
        room = np.clip(rounded.energy - rounded.layout.energy, least, most)
        return close_gaps(search, layout, gap, layout.energy + room)

    def finish_within(self, search: Search, layout: Layout, target: float) -> Finished:
        """`finish`, after closing the gaps at any price but no further than `target` needs."""
        finished = self.finish(search.exact(layout), search.settings.jump_weight)
        for weight in RESCUE_WEIGHTS if self._cuts else ():
            before = layout
            energy = layout.energy + search.unseen
            margin = RESCUE_MARGIN if energy <= target else MISSED_MARGIN
            if finished.worst <= max(target, margin * energy):
                break
            gap = self._gap(layout.problem)
            layout = relocate(search, layout, rounds=6, gap=gap.weighted(weight, gap.handles > 0))
            if layout.energy + search.unseen >= finished.worst:
                break
            if layout is before:
                continue
            trial = self.finish(search.exact(layout), search.settings.jump_weight)
            finished = min(finished, trial, key=lambda one: one.worst)
        return finished
