"""Cones on a dense mesh: searched for on a coarse level, and judged on the mesh itself."""

from dataclasses import replace
from itertools import pairwise

from ..cache import Cache, staged
from ..conformal.yamabe import Yamabe
from ..numerics.arrays import Array
from .find import finish_cones, pay_debt, search_cones, within_budget
from .handles.finishing import Finished, Handles
from .methods.fast import fast
from .methods.steered import steered
from .problem.coarse import CoarseSearch, images, make_level, needed_vertices
from .problem.layout import Layout
from .problem.search import Search
from .steps.start import corners

# Vertices of the levels. The first needs no more cones than a whole sculpt does at ordinary
# targets; past the last, a search would take minutes and gigabytes.
LEVELS = (20_000, 80_000, 320_000)
# With fewer vertices than this for each cone, a finer level needs fewer cones.
VERTICES_PER_CONE = 60
# A finer level that lowers the energy by less than this share shows a floor of the mesh itself.
LEAST_GAIN = 0.1
# The search goes on if the exact energy leaves it this share of the goal more room.
NOTABLE_ROOM = 0.01


def find_cones_by_levels(
    fine: Search, handles: Handles, given: Array | None, cache: Cache | None
) -> Finished:
    """`find_cones` on ever finer levels, until one is fine enough."""
    best = _find_on_level(fine, handles, given, LEVELS[0], cache)
    for size, finer in pairwise(LEVELS):
        has_ended = best.worst <= fine.goal or fine.stop_reason == "BUDGET"
        has_room = VERTICES_PER_CONE * best.layout.count <= size
        if fine.stopped or (has_ended and has_room) or _is_whole(fine, size):
            break
        before = best
        found = _find_on_level(fine, handles, best.layout.index, finer, None)
        best = found if found.worst <= max(fine.goal, before.worst) else before
        if best.worst > max(fine.goal, (1 - LEAST_GAIN) * before.worst):
            break
    return best


def pay_debt_on_a_level(fine: Search, index: Array, cache: Cache | None) -> Layout:
    if not fine.problem.owed(index).any():
        return fine.problem.layout(index)
    search = _coarse_search(fine, index, LEVELS[0], cache)
    return search.exact(pay_debt(search, index[search.problem.vertex]))


def on_a_level(fine: Search, layout: Layout, cache: Cache | None) -> tuple[Search, Layout]:
    """A search on the coarsest level that has room for `layout`, and those cones there."""
    size = next((size for size in LEVELS if VERTICES_PER_CONE * layout.count <= size), LEVELS[-1])
    if _is_whole(fine, size):
        whole = _whole_search(fine)
        return whole, whole.problem.layout(layout.index)
    search = _coarse_search(fine, layout.index, size, cache)
    return search, search.calibrate(search.problem.layout(layout.index[search.problem.vertex]))


def _is_whole(fine: Search, size: int) -> bool:
    """A level of half the mesh saves less than it costs to make."""
    return 2 * size >= len(fine.problem.mirror)


def _find_on_level(
    fine: Search, handles: Handles, given: Array | None, size: int, cache: Cache | None
) -> Finished:
    search: Search
    if _is_whole(fine, size):
        search = _whole_search(fine)
        layout = search_cones(search, given)
    else:
        sharp, is_exact = corners(fine.problem)
        wanted = sharp * is_exact[fine.problem.block] if given is None else given
        search = coarse = _coarse_search(fine, wanted, size, cache)
        if is_exact.any():
            coarse.gather_curvature(is_exact)
        layout = _calibrated_search(coarse, None if given is None else given[coarse.problem.vertex])
    found = finish_cones(search, handles, layout)
    fine.stopped = search.stopped
    fine.stop_reason = search.stop_reason
    return found


def _whole_search(fine: Search) -> Search:
    """The mesh itself, factorised for the many solves of a search."""
    yamabe = fine.problem.yamabe
    factorised = Yamabe(yamabe.surface, yamabe.boundary, yamabe.importance)
    return Search(replace(fine.problem, yamabe=factorised), fine.settings, fine.watch)


def _coarse_search(fine: Search, index: Array, size: int, cache: Cache | None) -> CoarseSearch:
    problem = fine.problem
    kept = needed_vertices(problem, index, size)
    image = images(problem)
    level = staged(
        cache, 2, (size, kept, image), lambda: make_level(problem.yamabe, size, kept, image)
    )
    return CoarseSearch(fine, level, cache)


def _calibrated_search(search: CoarseSearch, given: Array | None) -> Layout:
    """Search, compare with the full mesh, and go on from there if the level was misleading."""
    layout = (steered if search.settings.follow_curvature else fast)(search, given)
    if search.stopped:
        return within_budget(search, layout)
    exact = search.exact(layout).energy
    is_sound = layout.energy - NOTABLE_ROOM * search.goal <= exact <= search.goal
    if is_sound and search.settings.method == "FAST" and layout.count <= search.budget:
        return layout
    search.stop_reason = "STALLED"
    return search_cones(search, search.calibrate(layout).index)
