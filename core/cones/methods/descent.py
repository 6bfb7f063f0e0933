"""From the cones for a low target, down through every smaller count."""

from collections.abc import Iterator

import numpy as np

from ..problem.layout import Layout
from ..problem.search import Search
from ..steps.angles import retune
from ..steps.exchange import exchange
from ..steps.relocation import relocate
from ..steps.removal import Removal, cheapest_removals, disjoint, share_out_a_cone, without

# Among hundreds of cones one pair does not show, so a step removes this share of them at once.
STEP = 0.02
# The descent ends past this distortion, at which lengths are typically off sevenfold. A tangled
# mesh would go on for many counts, to a hundred.
USELESS = 2.0
# The cones near a removal move first, and then all.
NEAR_ROUNDS = 2
ROUNDS = 8
# No move takes a mirrored cone onto the plane or off it. Without these shakes at each count,
# Spot needs a tenth more cones than a search finds.
MIRROR_SHAKES = 4
# As many as in THOROUGH's shortest epoch.
THOROUGH_SHAKES = 12


def descend(search: Search, layout: Layout) -> Iterator[Layout]:
    """Layouts of ever fewer cones than `layout`, while more can go and they are of any use."""
    search.fit_sketch(layout)
    # Removals save different numbers of cones, so a few counts wait for their turn.
    waiting: dict[int, Layout] = {}
    while not search.stopped and layout.distortion <= USELESS:
        for trial in _with_fewer_cones(search, layout):
            rival = waiting.get(trial.count, trial)
            waiting[trial.count] = min(trial, rival, key=lambda one: one.energy)
        waiting = {count: one for count, one in waiting.items() if count < layout.count}
        if not waiting:
            return
        layout = relocate(search, waiting.pop(max(waiting)), ROUNDS)
        layout = exchange(search, layout, _shakes(search))
        yield layout


def _with_fewer_cones(search: Search, layout: Layout) -> Iterator[Layout]:
    removals = cheapest_removals(search, layout)
    if not removals and (shared := share_out_a_cone(layout)) is not None:
        yield shared
    for attempt in _attempts(layout, removals):
        trial, touched = without(layout, attempt)
        trial = relocate(search, trial, NEAR_ROUNDS, near=touched)
        yield trial
        if search.problem.has_wide_bounds:
            yield retune(search, trial, touched[:0], touched)


def _attempts(layout: Layout, removals: list[Removal]) -> list[list[Removal]]:
    """One batch of removals, or else the cheapest of each size, so that no count is skipped."""
    apart = disjoint(removals)
    saved = np.cumsum([removal.saved for removal in apart])
    batch = apart[: np.searchsorted(saved, STEP * layout.count, side="right")]
    if len(batch) > 1:
        return [batch]
    cheapest = {removal.saved: removal for removal in reversed(removals)}
    return [[removal] for removal in cheapest.values()]


def _shakes(search: Search) -> int:
    if search.settings.method == "THOROUGH":
        return THOROUGH_SHAKES
    return MIRROR_SHAKES if search.problem.is_mirrored else 0
