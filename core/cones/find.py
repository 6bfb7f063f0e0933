"""Runs a search method through to a finished layout that meets the target after every step."""

from ..errors import ConeCutError
from ..numerics.arrays import Array
from .handles.finishing import Finished, Handles
from .methods.fast import fast
from .methods.growth import grow
from .methods.paper import paper
from .methods.pruning import fit_budget, prune
from .methods.steered import steered
from .methods.thorough import thorough
from .problem.layout import Layout
from .problem.search import Search
from .steps.exchange import exchange
from .steps.relocation import relocate
from .steps.start import balance

METHODS = {"FAST": fast, "THOROUGH": thorough, "PAPER": paper}
# The holonomy step can raise the distortion; the search then aims lower, this many times at most.
MOST_RETRIES = 8
# It aims lower by what the step added and this share of the energy more, so that it always moves.
LEAST_LOWERING = 0.01
# But by no more than this share at once.
MOST_LOWERING = 0.3
# The iterations that PAPER gets for that.
RETRY_ITERATIONS = 20
# With the budget spent, the cones are shaken this often for a lower distortion.
BUDGET_SHAKES = 24


class BudgetError(ConeCutError):
    """Gauss-Bonnet and the pins need more cones than the budget allows."""


def find_cones(search: Search, handles: Handles, given: Array | None) -> Finished:
    """The two steps of Du et al.: place cones, from any `given` indices, and round the holonomy."""
    layout = search_cones(search, given)
    return finish_cones(search, handles, layout)


def search_cones(search: Search, given: Array | None) -> Layout:
    method = steered if search.settings.follow_curvature else METHODS[search.settings.method]
    return within_budget(search, method(search, given))


def within_budget(search: Search, layout: Layout) -> Layout:
    settings = search.settings
    if layout.count > search.budget:
        layout = fit_budget(search, layout)
    if layout.count > search.budget:
        raise BudgetError(
            f"A budget of {settings.max_cones:,} cones is too small: Gauss-Bonnet and the pinned "
            f"cones need {layout.count:,} here. Raise max_cones or widen the angle bounds."
        )
    if search.stop_reason == "BUDGET" and settings.method != "PAPER":
        layout = exchange(search, layout, BUDGET_SHAKES, settings.max_cones)
    return layout


def finish_cones(search: Search, handles: Handles, layout: Layout) -> Finished:
    """The result on the full mesh. If that misses the target, the search aims lower."""
    target = search.settings.eps**2
    best = latest = finish_layout(search, handles, layout, target)
    for _ in range(MOST_RETRIES):
        if best.worst <= target or not search.meets(layout) or search.stopped:
            break
        wanted = (1 - LEAST_LOWERING) * layout.energy - (latest.worst - target)
        search.goal = max(wanted, (1 - MOST_LOWERING) * layout.energy)
        layout = _aim_lower(search, layout)
        if layout.count > search.budget:
            search.stop_reason = "BUDGET"
            break
        latest = finish_layout(search, handles, layout, target)
        best = min(best, latest, key=lambda finished: finished.worst)
    return best


def _aim_lower(search: Search, layout: Layout) -> Layout:
    if search.settings.method == "PAPER":
        return paper(search, layout.index, RETRY_ITERATIONS)
    layout = grow(search, relocate(search, layout, rounds=8, goal=search.goal))
    return prune(search, layout) if search.meets(layout) else layout


def finish_layout(search: Search, handles: Handles, layout: Layout, target: float) -> Finished:
    if not search.stopped and search.settings.method != "PAPER":
        layout = handles.close_gaps(search, layout, target - search.unseen)
    # The holonomy step alone can double the distortion, and no cone added would win that back.
    return handles.finish_within(search, layout, target)


def finish_unmoved(handles: Handles, layout: Layout, jump_weight: float) -> Finished:
    """The result for cones that must stay where they are."""
    if layout.problem.owed(layout.index).any():
        # Holonomy means nothing until the cones are balanced.
        return Finished(layout, layout.u, layout.energy, 0.0)
    return handles.finish(layout, jump_weight)


def pay_debt(search: Search, index: Array) -> Layout:
    """Satisfy Gauss-Bonnet with new cones, placed well; the problem pins the present ones."""
    return relocate(search, search.problem.layout(balance(search.problem, index)), rounds=12)
