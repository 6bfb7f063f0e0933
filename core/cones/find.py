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
RETRY_ITERATIONS = 20
BUDGET_SHAKES = 24


def find_cones(search: Search, handles: Handles, given: Array | None) -> Finished:
    return finish_cones(search, handles, search_cones(search, given))


def search_cones(search: Search, given: Array | None) -> Layout:
    method = steered if search.settings.follow_curvature else METHODS[search.settings.method]
    return within_budget(search, method(search, given))


def within_budget(search: Search, layout: Layout) -> Layout:
    settings = search.settings
    if layout.count > search.budget:
        layout = fit_budget(search, layout)
    if layout.count > search.budget:
        raise ConeCutError(
            f"A budget of {settings.max_cones:,} cones is too small: Gauss-Bonnet and the pinned "
            f"cones need {layout.count:,} here. Raise max_cones or widen the angle bounds."
        )
    if search.stop_reason == "BUDGET" and settings.method != "PAPER":
        layout = exchange(search, layout, BUDGET_SHAKES, settings.max_cones)
    return layout


def finish_cones(search: Search, handles: Handles, layout: Layout) -> Finished:
    """The result on the full mesh. If that misses the target, the search aims lower."""
    target = search.settings.eps**2
    best = latest = _finish(search, handles, layout, target)
    for _ in range(MOST_RETRIES):
        if best.worst <= target or not search.meets(layout) or search.stopped:
            break
        search.goal = max(0.99 * layout.energy - (latest.worst - target), 0.7 * layout.energy)
        layout = _aim_lower(search, layout)
        if layout.count > search.budget:
            search.stop_reason = "BUDGET"
            break
        latest = _finish(search, handles, layout, target)
        best = min(best, latest, key=lambda finished: finished.worst)
    return best


def _aim_lower(search: Search, layout: Layout) -> Layout:
    if search.settings.method == "PAPER":
        return paper(search, layout.index, RETRY_ITERATIONS)
    layout = grow(search, relocate(search, layout, 8, goal=search.goal))
    return prune(search, layout) if search.meets(layout) else layout


def _finish(search: Search, handles: Handles, layout: Layout, target: float) -> Finished:
    if not search.stopped and search.settings.method != "PAPER":
        layout = handles.close_gaps(search, layout, target - search.unseen)
    # The holonomy step alone can double the distortion, and no cone added would win that back.
    return handles.finish_within(search, layout, target)


def pay_debt(search: Search, index: Array) -> Layout:
    """Satisfy Gauss-Bonnet with new cones, placed well; the problem pins the present ones."""
    return relocate(search, search.problem.layout(balance(search.problem, index)), 12)
