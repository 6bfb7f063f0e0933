"""Searches under ever wider bounds, so that wider bounds never give a worse result."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ..numerics.arrays import Array
from ..settings import HIGHEST_INDEX
from .find import BudgetError
from .handles.finishing import Finished
from .problem.bounds import within_angles
from .problem.layout import Layout
from .problem.search import Search

# Runs a whole search, from any given indices.
Find = Callable[[Search, Array | None], Finished]


def find_by_widening(search: Search, given: Array | None, find: Find) -> Finished:
    """The best of `find` within ±1, then within ±2, and so on to the bounds of `search`.

    Each stage is the very search that its own bounds would get, so none of those can beat this.
    """
    widths = _widths(search, given)
    if len(widths) == 1:
        return find(search, given)
    target = search.settings.eps**2
    best: Finished | None = None
    for width in widths:
        stage = _stage(search, width, widths)
        # Pruning a layout that meets the target leaves 5% more cones than a fresh start does.
        start = given if best is None or best.worst <= target else best.layout.index
        try:
            found = find(stage, start)
        except BudgetError:
            # Wider cones pay Gauss-Bonnet with fewer.
            if best is None and width == widths[-1]:
                raise
            continue
        if best is None or _rank(found, target) < _rank(best, target):
            best = found
            search.stop_reason = stage.stop_reason
        search.stopped = stage.stopped
        # Cones beyond the highest index are rare, and are sought only while those before get used.
        if search.stopped or (width >= HIGHEST_INDEX and found.layout.index.min() > -width):
            break
    assert best is not None
    return replace(best, layout=replace(best.layout, problem=search.problem))


def _widths(search: Search, given: Array | None) -> range:
    """From the narrowest that holds the `given` cones. PAPER stays as it was published."""
    settings = search.settings
    widest = max(-settings.bound_min, settings.bound_max, 1)
    narrowest = 1 if given is None else int(abs(given * search.problem.is_free).max())
    if settings.method == "PAPER":
        narrowest = widest
    return range(min(max(narrowest, 1), widest), widest + 1)


def _stage(search: Search, width: int, widths: range) -> Search:
    low = max(search.settings.bound_min, -width)
    high = min(search.settings.bound_max, width)
    settings = replace(search.settings, bound_min=low, bound_max=high)
    problem, _ = within_angles(search.problem, settings)
    watch = partial(_report, search, widths.index(width), len(widths)) if search.watch else None
    stage = Search(problem, settings, watch, lambda: search.sketch)
    stage.stopped = search.stopped
    return stage


def _report(
    search: Search, done: int, stages: int, layout: Layout, step: str, fraction: float
) -> bool:
    search.report(layout, step, (done + fraction) / stages)
    return search.stopped


def _rank(found: Finished, target: float) -> tuple[float, float]:
    """Lower is better: the fewest cones that meet the target, or else the least distortion."""
    is_met = found.worst <= target
    return (found.layout.count if is_met else float("inf"), found.energy)
