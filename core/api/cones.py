"""The public functions that find, judge and balance cones."""

import time
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from ..cache import Cache, staged
from ..cones.dense import find_cones_by_levels, pay_debt_on_a_level
from ..cones.find import find_cones, finish_unmoved, pay_debt
from ..cones.handles.finishing import Finished, Handles
from ..cones.problem.bounds import pose_problem
from ..cones.problem.layout import Layout, Problem
from ..cones.problem.search import Search
from ..cones.problem.sketch import Sketch, make_sketch
from ..cones.widening import find_by_widening
from ..conformal.holonomy import needs_few_solves
from ..conformal.yamabe import Yamabe, is_dense
from ..errors import ConeCutError
from ..numerics.arrays import Array
from ..progress import Callback, Progress, announce, keeps_reporting
from ..settings import Settings
from ..surface.mesh import Surface
from ..surface.mirror import Pairing, find_mirror
from ..surface.origin import Origin
from ..system.threads import single_threaded_blas
from .inputs import load_surface, owed_by_part, read_importance, read_index, read_mask
from .result import ConeResult
from .shortfalls import shortfall
from .symmetry_inputs import one_plane, read_local_points

TOO_MANY_HANDLES = "There are too many handles to round the holonomy around them."
# These stay the reason even if the target happens to hold.
_UNSEARCHED = ("EDITED", "STOPPED")


@single_threaded_blas()
@keeps_reporting
def compute_cones(
    vertices: Any,
    faces: Any,
    eps: float = 0.2,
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
    polygons: Any = None,
    avoid: Any = None,
    importance: Any = None,
    local_vertices: Any = None,
    start: Any = None,
    pinned: Any = None,
    workers: int = 0,
    progress: Callback | None = None,
    cache: Cache | None = None,
    follow_curvature: bool = False,
) -> ConeResult:
    """Few cones, in quarter turns, under which the mesh flattens with distortion at most `eps`.

    This is the problem of Du, Fang, Liu and Fu, "Efficient Computation of Integer-constrained Cones
    for Conformal Parameterizations". A cone of index k has 360° - k 90° around it.

    Args:
        vertices: (n, 3) points. They are never changed.
        faces: polygons as an array or a ragged list, with vertices counted from 0.
        eps: the target distortion: the root mean square of the log scale, weighted by area.
        n_g: the most cones whose angles are solved for at once; 0 for no limit.
        bound_min, bound_max: the range of a cone's index. It includes 0, and lies in -8 to 3.
        method: FAST, THOROUGH for fewer cones in more time, or PAPER for the paper's Algorithm 1.
        boundary: DIRICHLET keeps the boundary's length; NEUMANN lets it scale.
        max_cones: a budget, within which the lowest distortion is sought; 0 for none.
        symmetry: NONE, or the axis X, Y or Z across which the cones are mirrored. Of XY, XZ,
            YZ and XYZ the first counts. AUTO mirrors them if the shape has a mirror plane.
        seed: of the search's random choices. Another gives other cones, about as good.
        weld: whether to join boundary edges that coincide, as exporters leave them.
        jump_weight: the paper's λ_d, the price of a jump in scale across a handle's cut.
        polygons: for faces that are already triangulated, the polygon that each belongs to.
        avoid: (n,) mask of the vertices that are barred to cones.
        importance: (n,) weights from 0 to 1, which say where distortion matters.
        local_vertices: (n, 3), the points in whose axes `symmetry` is meant, if not `vertices`.
        start: (n,) indices to continue from.
        pinned: (n,) mask of the vertices that keep their index of `start`.
        workers: the most processes that THOROUGH uses; 0 for one on each core.
        progress: called with a `Progress`. It returns True to stop and keep, or raises to cancel.
        cache: a `Cache`, to reuse the factorisation when the same mesh comes again.
        follow_curvature: spend some more cones on a grid that runs along limbs. Not for PAPER.

    Returns:
        A `ConeResult`. A target that is missed is no error: see its `reached` and `warning`.

    Raises:
        ConeCutError: if the mesh has no area or is too large, an argument is out of range or of
            the wrong shape, the bounds or the budget cannot satisfy Gauss-Bonnet, or the mesh
            lacks the `symmetry`.

    Example:
        >>> cube = [[x, y, z] for x in (0, 1) for y in (0, 1) for z in (0, 1)]
        >>> faces = [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1],
        ...          [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]
        >>> result = compute_cones(cube, faces, eps=0.1)
        >>> result.indices.tolist(), result.reached
        ([1, 1, 1, 1, 1, 1, 1, 1], True)
    """
    settings = Settings(
        eps=eps,
        n_g=n_g,
        bound_min=bound_min,
        bound_max=bound_max,
        method=method,
        boundary=boundary,
        max_cones=max_cones,
        symmetry=symmetry,
        seed=seed,
        jump_weight=jump_weight,
        workers=workers,
        follow_curvature=follow_curvature,
    )
    listener = Listener(progress)
    run = prepare_run(settings, vertices, faces, polygons, weld, importance, cache, listener, start)
    local = vertices if local_vertices is None else local_vertices
    search, begin = run.begin_search(start, pinned, avoid, local, listener, cache)
    finished = run.find(search, begin, listener, cache)
    return run.result(finished, "STOPPED" if search.stopped else search.stop_reason)


@single_threaded_blas()
def evaluate_cones(
    vertices: Any,
    faces: Any,
    index: Any,
    eps: float = 0.2,
    *,
    boundary: str = "DIRICHLET",
    weld: bool = True,
    jump_weight: float = 1e6,
    polygons: Any = None,
    importance: Any = None,
    cache: Cache | None = None,
) -> ConeResult:
    """Measure the distortion of given cones, and what they lack of Gauss-Bonnet.

    Args:
        vertices, faces, boundary, weld, jump_weight, polygons, importance, cache: as for
            `compute_cones`.
        index: (n,) each vertex's curvature in quarter turns, which is 0 where it is no cone.
        eps: the target that `reached` and `warning` are judged by.

    Returns:
        A `ConeResult` with the same cones. For its u, any curvature `owed` is spread by area.

    Raises:
        ConeCutError: as `compute_cones` does, and if a cone is not whole, is above +3, or is on
            the boundary or a loose vertex.

    Example:
        >>> cube = [[x, y, z] for x in (0, 1) for y in (0, 1) for z in (0, 1)]
        >>> faces = [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1],
        ...          [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]
        >>> result = evaluate_cones(cube, faces, [1, 1, 1, 1, 1, 1, 0, 0])
        >>> result.balanced, result.owed
        (False, 2)
    """
    settings = Settings(eps, boundary=boundary, jump_weight=jump_weight)
    run = prepare_run(
        settings, vertices, faces, polygons, weld, importance, cache, Listener(None), index
    )
    return run.edited(run.as_given(run.read_index(index, "index")))


@single_threaded_blas()
def balance_cones(
    vertices: Any,
    faces: Any,
    index: Any,
    eps: float = 0.2,
    *,
    bound_min: int = -1,
    bound_max: int = 1,
    boundary: str = "DIRICHLET",
    weld: bool = True,
    jump_weight: float = 1e6,
    polygons: Any = None,
    avoid: Any = None,
    importance: Any = None,
    pinned: Any = None,
    cache: Cache | None = None,
) -> ConeResult:
    """Add the cones that Gauss-Bonnet is owed, where they help most. The given ones stay.

    The indices on a closed part must sum to 8 (1 - genus) before it can be unwrapped or remeshed.

    Args:
        vertices, faces, boundary, weld, jump_weight, polygons, importance, cache: as for
            `compute_cones`.
        index: (n,) each vertex's curvature in quarter turns, which is 0 where it is no cone.
        eps: the target that `reached` and `warning` are judged by. No cone is added to reach it.
        bound_min, bound_max: the range of a new cone's index.
        avoid: (n,) mask of the vertices that are barred to new cones.
        pinned: (n,) mask of further vertices whose index must stay as it is, even if that is 0.

    Returns:
        A `ConeResult` with the given cones and the new ones.

    Raises:
        ConeCutError: as `evaluate_cones` does, and if the bounds lack the sign that is owed.

    Example:
        >>> cube = [[x, y, z] for x in (0, 1) for y in (0, 1) for z in (0, 1)]
        >>> faces = [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1],
        ...          [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]
        >>> balance_cones(cube, faces, [1, 1, 1, 1, 1, 1, 0, 0]).index.tolist()
        [1, 1, 1, 1, 1, 1, 1, 1]
    """
    settings = Settings(
        eps, bound_min=bound_min, bound_max=bound_max, boundary=boundary, jump_weight=jump_weight
    )
    run = prepare_run(
        settings, vertices, faces, polygons, weld, importance, cache, Listener(None), index
    )
    given = run.read_index(index, "index")
    problem = run.pose(avoid, read_mask(run.origin, pinned, "pinned") | (given != 0), given, None)
    search = Search(problem, settings)
    return run.edited(
        pay_debt_on_a_level(search, given, cache) if run.uses_levels else pay_debt(search, given)
    )


@dataclass
class Listener:
    """The caller's `progress`, with the share that it last heard and what it answered."""

    progress: Callback | None
    fraction: float = 0.0
    wants_to_stop: bool = False

    def announce(self, stage: str, fraction: float) -> None:
        self.fraction = fraction
        self.wants_to_stop |= announce(self.progress, stage, fraction)

    def watch(self, origin: Origin, layout: Layout, stage: str, fraction: float) -> bool:
        """Show the cones of `layout` on the user's vertices. True if the caller asks to stop."""
        self.fraction = max(self.fraction, fraction)
        index = layout.problem.with_images(layout.index)
        cones = np.flatnonzero(index)
        vertices = origin.vertex[layout.problem.on_full_mesh(cones)]
        moment = Progress(stage, self.fraction, vertices, index[cones], layout.distortion)
        return self.progress is not None and self.progress(moment) is True


def prepare_run(
    settings: Settings,
    vertices: Any,
    faces: Any,
    polygons: Any,
    weld: bool,
    importance: Any,
    cache: Cache | None,
    listener: Listener,
    index: Any = None,
) -> "Run":
    """Repair the mesh for any cones `index` and factorise it, or take both from the `cache`."""
    started = time.perf_counter()
    listener.announce("Preparing the surface", 0.0)
    surface, origin = load_surface(vertices, faces, polygons, weld, cache, index)
    weights = read_importance(surface, origin, importance)
    uses_levels = is_dense(surface) and settings.method != "PAPER"
    if uses_levels:
        listener.announce("Preparing the solver", 0.04)

    def factorise() -> tuple[Yamabe, Handles]:
        has_few_solves = uses_levels and needs_few_solves(surface, settings.boundary)
        yamabe = Yamabe(surface, settings.boundary, weights, has_few_solves)
        return yamabe, Handles(yamabe)

    yamabe, handles = staged(cache, 1, (settings.boundary, weights, uses_levels), factorise)
    notes = [TOO_MANY_HANDLES] if handles.too_large.any() else []
    return Run(settings, surface, origin, yamabe, handles, uses_levels, started, notes)


@dataclass(eq=False)
class Run:
    """One call's way from the user's arrays to the surface, and back.

    given: the user's vertices that came with a cone. Of welded ones, these keep it.
    barred: the surface's vertices that the user avoids or pins.
    """

    settings: Settings
    surface: Surface
    origin: Origin
    yamabe: Yamabe
    handles: Handles
    uses_levels: bool
    started: float
    notes: list[str]
    given: Array = field(default_factory=lambda: np.zeros(0, int))
    barred: Array = field(default_factory=lambda: np.zeros(0, int))

    def read_index(self, values: Any, name: str) -> Array:
        index = read_index(self.surface, self.origin, values, name)
        self.given = np.flatnonzero(values)
        return index

    def as_given(self, index: Array) -> Layout:
        """The layout of exactly these cones, none of which may change."""
        return Problem(self.yamabe, index, index, np.arange(len(index))).layout(index)

    def pair(self, local: Array, given: Array) -> Pairing | None:
        """Each vertex's mirror image. AUTO refuses nothing, and moves no `given` cone."""
        symmetry = self.settings.symmetry
        plane = one_plane(self.surface, local, symmetry)
        if symmetry != "AUTO":
            if symmetry != plane.axis:
                self.notes.append(f"Cones have one mirror plane, so only {plane.axis} was used.")
            return find_mirror(self.surface, plane.points, plane.axis, given != 0)
        if plane.axis == "NONE":
            return None
        try:
            pairing = find_mirror(self.surface, plane.points, plane.axis, given != 0)
        except ConeCutError:
            return None
        if (given != given[pairing.image])[pairing.image >= 0].any():
            return None
        self.notes.append(f"Mirrored across {plane.name}.")
        return pairing

    def pose(self, avoid: Any, pinned: Array, index: Array, pairing: Pairing | None) -> Problem:
        is_avoided = read_mask(self.origin, avoid, "avoid")
        self.barred = np.flatnonzero(is_avoided | pinned)
        allowed = self.origin.can_store & ~self.surface.on_boundary & ~is_avoided
        image = None if pairing is None else pairing.image
        if pairing is not None and pairing.is_spare.any():
            allowed &= ~pairing.is_spare
            self.notes.append(
                "The shape is symmetric but its vertices are not, so each cone's image is on the "
                "nearest vertex."
            )
        problem, notes = pose_problem(self.yamabe, self.settings, allowed, pinned, index, image)
        self.notes += notes
        return problem

    def begin_search(
        self,
        start: Any,
        pinned: Any,
        avoid: Any,
        local_vertices: Any,
        listener: Listener,
        cache: Cache | None,
    ) -> tuple[Search, Array | None]:
        """The search for the user's guidance, and the indices that it continues from, if any."""
        origin = self.origin
        symmetry = self.settings.symmetry
        seed = self.settings.seed
        given = self.read_index(np.zeros(len(origin.home)) if start is None else start, "start")
        is_pinned = read_mask(origin, pinned, "pinned")
        pairing = None
        if symmetry != "NONE":
            local = read_local_points(self.surface, origin, local_vertices, symmetry)
            pairing = self.pair(local, given)
        problem = self.pose(avoid, is_pinned, given, pairing)

        def first_sketch() -> Sketch:
            return staged(cache, 2, (seed, problem.mirror), lambda: make_sketch(problem, seed))

        watch = partial(listener.watch, origin) if listener.progress else None
        search = Search(problem, self.settings, watch, first_sketch)
        search.stopped = listener.wants_to_stop
        return search, None if start is None else given.clip(problem.lower, problem.upper)

    def find(
        self, search: Search, begin: Array | None, listener: Listener, cache: Cache | None
    ) -> Finished:
        def within_bounds(stage: Search, start: Array | None) -> Finished:
            if self.uses_levels:
                return find_cones_by_levels(stage, self.handles, start, cache)
            return find_cones(stage, self.handles, start)

        if self.uses_levels:
            search.stopped |= announce(listener.progress, "Coarsening the surface", 0.08)
        return find_by_widening(search, begin, within_bounds)

    def edited(self, layout: Layout) -> ConeResult:
        finished = finish_unmoved(self.handles, layout, self.settings.jump_weight)
        return self.result(finished, "EDITED")

    def result(self, finished: Finished, stop_reason: str) -> ConeResult:
        surface = self.surface
        origin = self.origin
        eps = self.settings.eps
        on_surface = finished.layout.problem.with_images(finished.layout.index)
        index = origin.index_for_user(on_surface, self.given)
        owed = owed_by_part(surface, on_surface)
        cones = np.flatnonzero(index)
        distortion = finished.energy**0.5
        reached = bool(distortion <= eps and not owed.any())
        cause = warning = ""
        if owed.any():
            warning = (
                f"The cones are {abs(owed).sum()} quarter turns off Gauss-Bonnet. Balance them."
            )
        elif not reached:
            is_barred = np.isin(np.arange(surface.size), self.barred)
            cause, advice = shortfall(finished, self.settings, is_barred, stop_reason)
            warning = (
                f"Reached a distortion of {distortion:.3g} with {len(cones):,} cones, "
                f"not the target of {eps:.3g}. {advice}"
            )
        return ConeResult(
            vertices=cones,
            indices=index[cones],
            index=index,
            u=origin.values_for_user(finished.u),
            distortion=distortion,
            reached=reached,
            stop_reason="TARGET" if reached and stop_reason not in _UNSEARCHED else stop_reason,
            genus=int(surface.genus.sum()),
            boundaries=int(surface.boundaries.sum()),
            parts=len(surface.part_sizes),
            scale_jump=finished.jump,
            owed=int(owed.sum()),
            balanced=not owed.any(),
            notes=tuple(self.notes),
            warning=warning,
            repairs=origin.summary,
            repaired=origin.repaired,
            seconds=time.perf_counter() - self.started,
            cause=cause,
        )
