"""THOROUGH: after FAST, give up a cone and let every core hunt for a way back to the target."""

from functools import partial

from ..arrays import Array
from .fast import fast, prune, recover
from .problem import Layout
from .removal import cheapest_removals
from .search import Search
from .workers import Workers, core_count

# The chains compare notes this many times, and all go on from the best.
EPOCHS = 10
SHAKES_PER_CONE = 0.5
MOST_SHAKES = 50
# Shaking has not been seen to win back more than this factor in energy.
HOPELESS = 1.35


def thorough(search: Search, given: Array | None = None) -> Layout:
    best = fast(search, given)
    current = _next_challenge(search, best)
    if current is None:
        return best
    shakes = int(min(max(SHAKES_PER_CONE * len(best.movable), 8), MOST_SHAKES))
    with Workers(search, max(2, core_count())) as workers:
        for epoch in range(EPOCHS):
            poll = partial(search.report, best, "Trying fewer cones", 0.7 + 0.25 * epoch / EPOCHS)
            current = workers.explore(current, shakes, epoch, poll)
            if search.meets(current):
                best = prune(search, current)
                current = _next_challenge(search, best)
            elif not search.meets(best):
                best = current
            if current is None or search.stopped:
                break
    return best


def _next_challenge(search: Search, layout: Layout) -> Layout | None:
    """The layout to improve: one with fewer cones, or this one while it misses the goal."""
    if search.stopped or layout.energy < 1e-6 * search.goal or not len(layout.movable):
        return None
    if not search.meets(layout):
        return layout
    trials = [recover(search, layout, [one]) for one in cheapest_removals(search, layout)[:4]]
    best = min(trials, key=lambda trial: trial.energy, default=None)
    return best if best is not None and best.energy < HOPELESS * search.goal else None
