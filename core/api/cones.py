"""The public functions that find, judge and balance cones."""

import time
from typing import Any

import numpy as np

from ..cache import Cache, staged
from ..cones.dense import find_cones_by_levels, pay_debt_on_a_level
from ..cones.find import find_cones, pay_debt
from ..cones.handles.finishing import Finished, Handles
from ..cones.problem.bounds import pose_problem
from ..cones.problem.layout import Layout, Problem
from ..cones.problem.search import Search
from ..cones.problem.sketch import Sketch
from ..conformal.holonomy import needs_few_solves
from ..conformal.yamabe import Yamabe, is_dense
from ..numerics.arrays import Array
from ..progress import Callback, Progress, announce
from ..settings import Settings
from ..surface.mirror import Pairing, find_mirror
from ..system.threads import single_threaded_blas
from .inputs import load_surface, owed_by_part, per_vertex, read_importance, read_index, read_mask
from .result import ConeResult, shortfall_warning


@single_threaded_blas()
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

    vertices, faces: (n, 3) points, and polygons as an array or a ragged list. Never changed.
    n_g: most integer variables in one MIQP; 0 for no limit.
    bound_min, bound_max: range of a cone's curvature. It includes 0 and ends at 3 or below.
    method: FAST, THOROUGH, or PAPER for the published Algorithm 1.
    boundary: DIRICHLET keeps the boundary's length; NEUMANN lets it scale.
    max_cones: a budget, within which the lowest distortion is sought; 0 for none.
    symmetry: NONE, or the axis X, Y or Z of `local_vertices` (by default, of `vertices`).
    weld: join boundary edges that coincide, as exporters leave them.
    jump_weight: the paper's λ_d, the price of a jump in scale across a handle's cut.
    polygons: for faces that are already triangulated, the polygon that each belongs to.
    avoid, importance: (n,) mask of vertices barred to cones, and (n,) weights from 0 to 1.
    start, pinned: (n,) indices to continue from, and (n,) mask of those that must stay.
    workers: most processes that THOROUGH uses; 0 for one on each core.
    progress: called with a `Progress`. It returns True to stop and keep, or raises to cancel.
    cache: a `Cache`, to reuse the factorisation when the same mesh comes again.
    follow_curvature: spend some more cones on a grid that runs along limbs. Not for PAPER.

    Raises `ConeCutError`, with a message for the user, if input or settings cannot be used.
    """
    settings = Settings(
        eps, n_g, bound_min, bound_max, method, boundary, max_cones, symmetry, seed, jump_weight,
        workers, follow_curvature,
    )  # fmt: skip
    run = _Run(settings, vertices, faces, polygons, weld, importance, cache, progress)
    surface = run.surface
    origin = run.origin
    given = run.read_index(np.zeros(len(origin.home)) if start is None else start, "start")
    pins = read_mask(origin, pinned, "pinned")
    pairing = None
    if symmetry != "NONE":
        local = vertices if local_vertices is None else local_vertices
        points = per_vertex(origin, local, "local_vertices", (3,))[origin.vertex]
        pairing = find_mirror(surface, points, symmetry, given != 0)
    problem = run.pose(avoid, pins, given, pairing)

    def watch(layout: Layout, stage: str, fraction: float) -> bool:
        run.fraction = max(run.fraction, fraction)
        index = layout.problem.with_images(layout.index)
        cones = np.flatnonzero(index)
        places = origin.vertex[layout.problem.on_full_mesh(cones)]
        moment = Progress(stage, run.fraction, places, index[cones], layout.distortion)
        return progress is not None and progress(moment) is True

    def first_sketch() -> Sketch:
        return staged(cache, 2, (seed, problem.mirror), lambda: Sketch(problem, seed))

    search = Search(problem, settings, watch if progress else None, first_sketch)
    begin = None if start is None else given.clip(problem.lower, problem.upper)
    search.stopped = run.stopped
    if run.uses_levels:
        search.stopped |= announce(progress, "Coarsening the surface", 0.08)
        finished = find_cones_by_levels(search, run.handles, begin, cache)
    else:
        finished = find_cones(search, run.handles, begin)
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
    """u and the distortion of the cones `index` (n,). Any curvature owed is spread by area."""
    settings = Settings(eps, boundary=boundary, jump_weight=jump_weight)
    run = _Run(settings, vertices, faces, polygons, weld, importance, cache)
    given = run.read_index(index, "index")
    problem = Problem(run.yamabe, given, given, np.arange(len(given)))
    return run.edited(problem.layout(given))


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
    """The cones `index` (n,), and the new ones that Gauss-Bonnet is owed, placed to help most."""
    settings = Settings(
        eps, bound_min=bound_min, bound_max=bound_max, boundary=boundary, jump_weight=jump_weight
    )
    run = _Run(settings, vertices, faces, polygons, weld, importance, cache)
    given = run.read_index(index, "index")
    problem = run.pose(avoid, read_mask(run.origin, pinned, "pinned") | (given != 0), given, None)
    search = Search(problem, settings)
    return run.edited(
        pay_debt_on_a_level(search, given, cache) if run.uses_levels else pay_debt(search, given)
    )


class _Run:
    """One call's way from the user's arrays to the surface, and back."""

    def __init__(
        self,
        settings: Settings,
        vertices: Any,
        faces: Any,
        polygons: Any,
        weld: bool,
        importance: Any,
        cache: Cache | None,
        progress: Callback | None = None,
    ) -> None:
        self._started = time.perf_counter()
        self._settings = settings
        self._notes: list[str] = []
        self._given = np.zeros(0, int)
        self._progress = progress
        self.fraction = 0.0
        self.stopped = False
        self.announce("Preparing the surface", 0.0)
        self.surface, self.origin = load_surface(vertices, faces, polygons, weld, cache)
        weights = read_importance(self.surface, self.origin, importance)
        self.uses_levels = is_dense(self.surface) and settings.method != "PAPER"
        if self.uses_levels:
            self.announce("Preparing the solver", 0.04)

        def factorise() -> tuple[Yamabe, Handles]:
            is_few = self.uses_levels and needs_few_solves(self.surface, settings.boundary)
            yamabe = Yamabe(self.surface, settings.boundary, weights, is_few)
            return yamabe, Handles(yamabe)

        inputs = settings.boundary, weights, self.uses_levels
        self.yamabe, self.handles = staged(cache, 1, inputs, factorise)
        if self.handles.too_large.any():
            self._notes.append("There are too many handles to round the holonomy around them.")

    def announce(self, stage: str, fraction: float) -> None:
        self.fraction = fraction
        self.stopped |= announce(self._progress, stage, fraction)

    def read_index(self, values: Any, name: str) -> Array:
        index = read_index(self.surface, self.origin, values, name)
        self._given = np.flatnonzero(values)
        return index

    def pose(self, avoid: Any, pinned: Array, index: Array, pairing: Pairing | None) -> Problem:
        allowed = self.origin.can_store & ~self.surface.on_boundary
        allowed &= ~read_mask(self.origin, avoid, "avoid")
        image = None if pairing is None else pairing.image
        if pairing is not None and pairing.is_spare.any():
            allowed &= ~pairing.is_spare
            self._notes.append(
                "The shape is symmetric but its vertices are not, so each cone's image is on the "
                "nearest vertex."
            )
        problem, notes = pose_problem(self.yamabe, self._settings, allowed, pinned, index, image)
        self._notes += notes
        return problem

    def edited(self, layout: Layout) -> ConeResult:
        if layout.problem.owed(layout.index).any():
            # Holonomy means nothing until the cones are balanced.
            return self.result(Finished(layout, layout.u, layout.energy, 0.0), "EDITED")
        return self.result(self.handles.finish(layout, self._settings.jump_weight), "EDITED")

    def result(self, finished: Finished, stop_reason: str) -> ConeResult:
        surface = self.surface
        origin = self.origin
        eps = self._settings.eps
        on_surface = finished.layout.problem.with_images(finished.layout.index)
        index = origin.index_for_user(on_surface, self._given)
        owed = owed_by_part(surface, on_surface)
        cones = np.flatnonzero(index)
        distortion = finished.energy**0.5
        reached = bool(distortion <= eps and not owed.any())
        warning = "" if reached else shortfall_warning(distortion, eps, len(cones), stop_reason)
        if owed.any():
            warning = (
                f"The cones are {abs(owed).sum()} quarter turns off Gauss-Bonnet. Balance them."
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
            notes=tuple(self._notes),
            warning=warning,
            repairs=origin.summary,
            repaired=origin.repaired,
            seconds=time.perf_counter() - self._started,
        )


_UNSEARCHED = ("EDITED", "STOPPED")
