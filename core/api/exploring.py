"""The public functions that search once, and then give the cones for any target."""

import time
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..cache import Cache
from ..cones.dense import on_a_level
from ..cones.explore import Trail, smaller_layouts
from ..cones.find import finish_unmoved
from ..cones.handles.finishing import Finished
from ..cones.problem.search import Search
from ..errors import ConeCutError
from ..numerics.arrays import TINY, Array
from ..progress import Callback, keeps_reporting, within
from ..settings import Settings
from ..system.threads import single_threaded_blas
from .cones import Listener, Run, prepare_run
from .exploration import OPEN_ENDINGS, Exploration
from .inputs import per_vertex, read_mask
from .result import ConeResult

# The search for the lowest target takes about this share of the time.
SEARCH_SHARE = 0.5
# After a stall, a second search aims at this share of what the first reached.
BELOW_THE_KNEE = 0.95
# A layout that measures further than this share from its record is on another mesh. Rounding the
# points to single precision stays far below it.
MEASURE_TOLERANCE = 2e-3
# The same as a distortion, for layouts that have none.
LEAST_CHANGE = 1e-4

NO_DIRECTION = (
    "Exploring keeps the fewest cones for each target, so it cannot follow curvature. "
    "Turn that off to choose a target, and then compute the cones with it."
)
GO_ON = "Explore further to reach a lower target."
INCOMPLETE = "The exploration was stopped, so higher targets get more cones than they need."


@single_threaded_blas()
@keeps_reporting
def explore_cones(
    vertices: Any,
    faces: Any,
    eps: float = 0.12,
    *,
    n_g: int = 30,
    bound_min: int = -1,
    bound_max: int = 1,
    method: str = "FAST",
    boundary: str = "DIRICHLET",
    max_cones: int = 0,
    symmetry: str = "NONE",
    seed: int = 0,
    weld: bool = True,
    jump_weight: float = 1e6,
    follow_curvature: bool = False,
    polygons: Any = None,
    avoid: Any = None,
    importance: Any = None,
    local_vertices: Any = None,
    start: Any = None,
    pinned: Any = None,
    earlier: Exploration | Mapping[str, Any] | None = None,
    memory: int = 0,
    workers: int = 0,
    progress: Callback | None = None,
    cache: Cache | None = None,
) -> Exploration:
    """Search once, and keep a layout for every count of cones, down to the distortion `eps`.

    This runs the search of `compute_cones`, and then takes its cones away again, the cheapest
    first. Above 200 cones, a step takes 2% of them. It ends once the distortion passes 2.
    PAPER keeps the layouts that it passes through.

    Args:
        vertices, faces, n_g, bound_min, bound_max, method, boundary, max_cones, symmetry, seed,
        weld, jump_weight, polygons, avoid, importance, local_vertices, start,
        pinned, workers, cache: as for `compute_cones`. They hold for every layout.
        eps: the lowest target that will be asked for.
        follow_curvature: refused. Direction asks for cones that no target accounts for.
        earlier: an exploration of this mesh to go on from, in place of `start`. Its layouts are
            measured again, and stay if the other arguments allow them.
        memory: the bytes that `results` may take, at 8 for each vertex and layout. Their u then
            has single precision. If they need more, none is kept.
        progress: as for `compute_cones`. After a stop, the layouts so far are kept.

    Returns:
        An `Exploration`, for `retarget_cones`. A target that is missed is no error.

    Raises:
        ConeCutError: as `compute_cones` does, if `earlier` is of another mesh, and for
            `follow_curvature`.

    Example:
        >>> cube = [[x, y, z] for x in (0, 1) for y in (0, 1) for z in (0, 1)]
        >>> faces = [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1],
        ...          [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]
        >>> explore_cones(cube, faces, 0.1, bound_max=2).counts.tolist()
        [4, 6, 8]
    """
    settings = Settings(
        eps, n_g, bound_min, bound_max, method, boundary, max_cones, symmetry, seed, jump_weight,
        workers, follow_curvature,
    )  # fmt: skip
    if follow_curvature:
        raise ConeCutError(NO_DIRECTION)
    cache = cache or Cache()
    listener = Listener(within(progress, 0, SEARCH_SHARE))
    run = prepare_run(settings, vertices, faces, polygons, weld, importance, cache, listener)
    if earlier is not None:
        earlier = _read_exploration(earlier)
        _check_size(run, earlier)
        run.settings = replace(settings, eps=min(eps, earlier.eps))
        start = _resumed_start(run, earlier, start, pinned)

    # Search for the lowest target.
    local = vertices if local_vertices is None else local_vertices
    search, begin = run.begin_search(start, pinned, avoid, local, listener, cache)
    trail = Trail(search) if method == "PAPER" else None
    lowest = run.find(search, begin, listener, cache)
    outcome = run.result(lowest, "STOPPED" if search.stopped else search.stop_reason)
    shelf = _Shelf(run, memory)
    if outcome.stop_reason == "STALLED" and not trail:
        lowest = min(lowest, _below_the_knee(run, search, lowest, cache), key=lambda one: one.worst)
        outcome = run.result(lowest, "STALLED")
    shelf.add(lowest)

    # Keep the earlier layouts. If they are all there, the descent can end where they begin.
    fewest = -1
    if earlier is not None and shelf.add_earlier(search, earlier) and earlier.is_complete:
        fewest = int(earlier.counts[-1])

    # Take the cones away again.
    listener = Listener(within(progress, SEARCH_SHARE, 1))
    search.watch = partial(listener.watch, run.origin) if progress else None
    if not search.stopped:
        first = lowest.layout
        if run.uses_levels:
            search, first = on_a_level(search, first, cache)
        elif first.problem is not search.problem:
            first = search.problem.layout(first.index)
        for finished in smaller_layouts(search, run.handles, first, trail, fewest):
            shelf.add(finished)
    return shelf.exploration(outcome, bool(weld), is_complete=not search.stopped)


@single_threaded_blas()
def retarget_cones(
    vertices: Any,
    faces: Any,
    exploration: Exploration | Mapping[str, Any],
    eps: float = 0.2,
    *,
    polygons: Any = None,
    importance: Any = None,
    cache: Cache | None = None,
) -> ConeResult:
    """The fewest explored cones that meet a target, measured on the mesh. Nothing is searched.

    Args:
        vertices, faces, polygons, importance: those that were explored. The mesh may have been
            moved, turned or evenly scaled since.
        exploration: from `explore_cones`, or a dict of its attributes.
        eps: the target distortion.
        cache: as for `compute_cones`. With the one that explored, a call costs about one solve.

    Returns:
        A `ConeResult`. For a target below the explored ones it has the last layout, and its
        `stop_reason` is UNEXPLORED, unless the search could get no lower. Its `seconds` are those
        of the exploration.

    Raises:
        ConeCutError: if `eps` is not above 0, or the mesh or the importance has changed.

    Example:
        >>> cube = [[x, y, z] for x in (0, 1) for y in (0, 1) for z in (0, 1)]
        >>> faces = [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1],
        ...          [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]
        >>> exploration = explore_cones(cube, faces, 0.1, bound_max=2)
        >>> retarget_cones(cube, faces, exploration, 1.0).indices.tolist()
        [2, 2, 2, 2]
    """
    exploration = _read_exploration(exploration)
    settings = Settings(eps, boundary=exploration.boundary, jump_weight=exploration.jump_weight)
    run = prepare_run(
        settings, vertices, faces, polygons, exploration.weld, importance, cache, Listener(None)
    )
    _check_size(run, exploration)
    place = exploration.place(eps)
    layout = run.as_given(run.read_index(exploration.index(place), "exploration"))
    recorded = exploration.unrounded[place]
    if abs(layout.distortion - recorded) > MEASURE_TOLERANCE * recorded + LEAST_CHANGE:
        raise ConeCutError("The mesh or its importance has changed since it was explored.")
    finished = finish_unmoved(run.handles, layout, exploration.jump_weight)
    return exploration.judged(_at_its_own_target(run, finished), eps)


def _below_the_knee(run: Run, search: Search, knee: Finished, cache: Cache) -> Finished:
    """A search gives up early on a far target, and tries much harder for a near one."""
    aim = BELOW_THE_KNEE * knee.worst**0.5
    if aim <= run.settings.eps:
        return knee
    settings = replace(run.settings, eps=aim)
    nearer = Search(search.problem, settings, search.watch, lambda: search.sketch)
    found = run.find(nearer, knee.layout.index, Listener(None), cache)
    search.stopped = nearer.stopped
    return found


def _read_exploration(given: Any) -> Exploration:
    return given if isinstance(given, Exploration) else Exploration.from_fields(given)


def _check_size(run: Run, exploration: Exploration) -> None:
    count = len(run.origin.home)
    if exploration.vertex_count != count:
        raise ConeCutError(
            f"The exploration is of a mesh of {exploration.vertex_count:,} vertices, not {count:,}."
        )


def _resumed_start(run: Run, earlier: Exploration, start: Any, pinned: Any) -> Array:
    """The last layout, with the pinned cones of `start`."""
    last = earlier.index(-1)
    if start is None or pinned is None:
        return last
    is_pinned = read_mask(run.origin, pinned, "pinned")[run.origin.home]
    return np.where(is_pinned, per_vertex(run.origin, start, "start"), last)


def _at_its_own_target(run: Run, finished: Finished) -> ConeResult:
    settings = replace(run.settings, eps=max(finished.worst**0.5, TINY))
    return replace(run, settings=settings).result(finished, "TARGET")


class _Shelf:
    """Collects layouts, and lets their values for each vertex go once `memory` is spent."""

    def __init__(self, run: Run, memory: int) -> None:
        self._run = run
        self._memory = memory
        self._layouts: list[Array] = []
        self._figures: list[tuple[float, float, float]] = []
        self._results: list[ConeResult] = []

    def add(self, finished: Finished) -> None:
        result = _at_its_own_target(self._run, finished)
        self._layouts.append(np.column_stack([result.vertices, result.indices]).astype(np.int32))
        self._figures.append((result.distortion, result.scale_jump, finished.layout.distortion))
        result = replace(result, u=result.u.astype(np.float32))
        self._results.append(result)
        self._memory -= result.u.nbytes + result.index.nbytes
        if self._memory < 0:
            self._results.clear()

    def add_earlier(self, search: Search, earlier: Exploration) -> bool:
        """Add the layouts that this search allows. True if that is all of them."""
        problem = search.problem
        every = np.arange(len(problem.mirror))
        before = len(self._layouts)
        for place, count in enumerate(earlier.counts):
            index = self._run.origin.gather(earlier.index(place).astype(np.int64))
            on_sites = index * (problem.mirror >= every)
            is_allowed = problem.admits(every, on_sites).all() and count <= search.budget
            is_whole = (problem.with_images(on_sites) == index).all()
            if is_allowed and is_whole and not problem.owed(on_sites).any():
                layout = problem.layout(on_sites)
                search.report(layout, "Measuring the explored cones", 1)
                self.add(finish_unmoved(self._run.handles, layout, search.settings.jump_weight))
        return len(self._layouts) - before == len(earlier.layouts)

    def exploration(self, lowest: ConeResult, weld: bool, is_complete: bool) -> Exploration:
        """Those layouts that beat every smaller one. `lowest` is what the search came to."""
        settings = self._run.settings
        distortions, jumps, unrounded = np.array(self._figures).T
        targets = np.maximum(distortions, unrounded)
        order = np.lexsort((targets, [len(layout) for layout in self._layouts]))
        best = np.minimum.accumulate(targets[order])
        kept = order[np.diff(best, prepend=np.inf) < 0]
        stop_reason = "TARGET" if distortions[kept[-1]] <= settings.eps else lowest.stop_reason
        can_go_on = stop_reason in OPEN_ENDINGS
        # A warning gives the figures in its first sentence.
        advice = lowest.warning.partition(". ")[2]
        return Exploration(
            layouts=tuple(self._layouts[place] for place in kept),
            distortions=distortions[kept],
            scale_jumps=jumps[kept],
            unrounded=unrounded[kept],
            eps=float(settings.eps),
            stop_reason=stop_reason,
            cause="" if can_go_on else lowest.cause,
            advice=GO_ON if can_go_on else advice,
            is_complete=is_complete,
            vertex_count=len(lowest.index),
            boundary=settings.boundary,
            weld=weld,
            jump_weight=float(settings.jump_weight),
            notes=lowest.notes if is_complete else (*lowest.notes, INCOMPLETE),
            seconds=time.perf_counter() - self._run.started,
            results=tuple(self._results[place] for place in kept if self._results),
        )
