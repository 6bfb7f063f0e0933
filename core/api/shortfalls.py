"""The words for a target that was missed, and the places that are to blame."""

from typing import Any

import numpy as np

from ..cache import Cache
from ..cones.causes import Cause, find_causes, worst_places
from ..cones.handles.finishing import Finished
from ..numerics.arrays import Array
from ..settings import HIGHEST_INDEX, Settings
from .inputs import load_surface, per_vertex, read_importance

# A second cause is named if it has this share of the distortion.
NOTABLE_SHARE = 0.2

ONE_SIGN = "The angle bounds allow cones of one sign only, and Gauss-Bonnet caps those. Widen them."
# Why a search ended that more cones could still have helped.
_ENDINGS = {
    "BUDGET": "The cone budget is spent. Raise it, widen the angle bounds, or raise the target.",
    "ITERATIONS": "The paper's 1,000 iterations are spent. Try the Fast method, subdivide or "
    "smooth the mesh, or widen the angle bounds.",
    "STOPPED": "The search was stopped. Refine continues from these cones.",
    "EDITED": "Refine improves on these cones and keeps the pinned ones.",
}
# For each kind of cause: the word for one of its things, what it is, and what to do.
_CAUSES = {
    "HANDLES": (
        "handle",
        "comes from closing the grid round {}",
        "Subdivide the mesh, or remesh it without its small handles",
    ),
    "CRUMBS": ("tiny loose part", "is on {}", "Delete such crumbs"),
    "SPIKES": (
        "spike",
        "is at {}, too sharp for the angle bounds",
        "Widen the bounds, or blunt the spikes",
    ),
    "BARRED": ("", "is where cones are avoided or pinned", "Avoid or pin less"),
    "COARSE": ("", "is right at the cones, as the mesh is coarse there", "Subdivide it"),
    "ROUGH": ("", "comes from a rough surface", "Smooth it"),
    "SPREAD": (
        "",
        "is spread so evenly that more cones barely help",
        "Raise the target, or widen the angle bounds",
    ),
}


def shortfall(
    finished: Finished, settings: Settings, is_barred: Array, stop_reason: str
) -> tuple[str, str]:
    """The kind of the main cause, or "" if the search was only cut short, and the advice."""
    ending = _ENDINGS.get(stop_reason)
    fails_by_rounding = finished.layout.distortion <= settings.eps
    if ending and not fails_by_rounding:
        return "", ending
    has_one_sign = 0 in (settings.bound_min, settings.bound_max)
    if has_one_sign and finished.layout.problem.is_closed.all() and not fails_by_rounding:
        return "BOUNDS", ONE_SIGN
    causes = find_causes(finished, is_barred)
    named = causes[:1] + [cause for cause in causes[1:2] if cause.share >= NOTABLE_SHARE]
    if fails_by_rounding:
        named = [cause for cause in causes if cause.kind == "HANDLES"]
    if ending:
        return named[0].kind, f"{_finding(named[0])} {ending}"
    return named[0].kind, " ".join(_sentence(cause, settings) for cause in named)


def _sentence(cause: Cause, settings: Settings) -> str:
    remedy = _CAUSES[cause.kind][2]
    if cause.kind == "SPIKES" and min(settings.bound_max, -settings.bound_min) >= HIGHEST_INDEX:
        remedy = "Blunt the spikes"
    return f"{_finding(cause)} {remedy}."


def _finding(cause: Cause) -> str:
    thing, finding, _ = _CAUSES[cause.kind]
    things = f"{cause.count:,} {thing}{'s' * (cause.count != 1)}"
    return f"{max(cause.share, 0.01):.0%} of it {finding.format(things)}."


def most_distorted(
    vertices: Any,
    faces: Any,
    u: Any,
    *,
    weld: bool = True,
    polygons: Any = None,
    importance: Any = None,
    cache: Cache | None = None,
) -> Array:
    """The places that hold most of the distortion: where to look when a target is missed.

    Args:
        vertices, faces, weld, polygons, importance, cache: as for `compute_cones`.
        u: (n,) the log scale at each vertex, as a `ConeResult` has it.

    Returns:
        The vertices of the largest scaling that together hold two thirds of the squared
        distortion, by rising number. There are none if nothing is distorted.

    Raises:
        ConeCutError: if the mesh has no area, or `u` is not a finite number for each vertex.

    Example:
        >>> from conecut.core import compute_cones
        >>> tent = [[0, 0, 0], [2, 0, 0], [1, 2, 0], [1, 1, 9]]
        >>> faces = [[0, 1, 3], [1, 2, 3], [2, 0, 3]]
        >>> result = compute_cones(tent, faces)
        >>> result.cause, most_distorted(tent, faces, result.u).tolist()
        ('SPIKES', [3])
    """
    surface, origin = load_surface(vertices, faces, polygons, weld, cache)
    scale = per_vertex(origin, u, "u")
    weights = read_importance(surface, origin, importance)
    areas = surface.vertex_areas * (1 if weights is None else weights)
    is_worst = worst_places(areas, scale[origin.vertex] * origin.can_store)
    return np.flatnonzero(origin.values_for_user(is_worst))
