"""THOROUGH: after FAST, give up a cone and let every core hunt for a way back to the target."""

from functools import partial

from ...numerics.arrays import Array
from ...system.limits import core_count
from ..problem.layout import Layout
from ..problem.search import Search
from .fast import fast
from .pruning import next_challenge, prune
from .workers import Workers

# In an epoch each chain shakes this often for each cone; then all go on from the best result.
SHAKES_PER_CONE = 0.5
# An epoch has at least this many shakes, however few the cones.
FEWEST_SHAKES = 12
# And at most this many.
MOST_SHAKES = 40
MOST_EPOCHS = 50
# A count is given up after (epochs) if its energy is still over (this many times) the goal.
PATIENCE = ((2, 1.3), (3, 1.1), (7, 1.04), (20, 1.0))


def thorough(search: Search, given: Array | None = None) -> Layout:
    best = fast(search, given)
    current = _next_challenge(search, best)
    if current is None:
        return best
    shakes = int(min(max(SHAKES_PER_CONE * len(best.movable), FEWEST_SHAKES), MOST_SHAKES))
    with Workers(search, max(2, core_count())) as workers:
        spent = 0
        for epoch in range(MOST_EPOCHS):
            poll = partial(search.report, best, "Trying fewer cones", 0.95 - 0.25 * 0.85**epoch)
            current = workers.explore(current, shakes, epoch, poll)
            spent = spent + 1
            if search.meets(current):
                best = prune(search, current)
                current = _next_challenge(search, best)
                spent = 0
            elif not search.meets(best):
                best = current
            if current is None or search.stopped:
                break
            if any(spent >= most and current.energy > far * search.goal for most, far in PATIENCE):
                break
    return best


def _next_challenge(search: Search, layout: Layout) -> Layout | None:
    """The layout to improve: one with fewer cones, or this one while it misses the goal."""
    if search.stopped or layout.energy < 1e-6 * search.goal or not len(layout.movable):
        return None
    return next_challenge(search, layout) if search.meets(layout) else layout
