"""What a cone search returns."""

from dataclasses import dataclass

from ..numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class ConeResult:
    """Cones and their distortion, on the caller's own vertex numbers.

    vertices, indices: the cones, and their curvature in quarter turns (+1 is a 270° cone).
    index, u: the index and the log conformal factor of every vertex.
    distortion: area-weighted root mean square of u, after the holonomy step.
    stop_reason: TARGET, STALLED, BUDGET, ITERATIONS, STOPPED, or EDITED for given cones.
    genus, boundaries, parts: totals over the repaired surface.
    scale_jump: the largest jump of u across the cuts around handles.
    owed, balanced: the quarter turns that Gauss-Bonnet lacks in all, and whether no part lacks any.
    warning: empty if the target was reached, else what was reached and what to try.
    repairs, repaired: what was worked around, in one line, and the vertices where.
    """

    vertices: Array
    indices: Array
    index: Array
    u: Array
    distortion: float
    reached: bool
    stop_reason: str
    genus: int
    boundaries: int
    parts: int
    scale_jump: float
    owed: int
    balanced: bool
    notes: tuple[str, ...]
    warning: str
    repairs: str
    repaired: Array
    seconds: float


_ADVICE = {
    "STALLED": "More cones barely help. Subdivide or smooth the mesh, widen the angle bounds, "
    "or raise the target.",
    "BUDGET": "The cone budget is spent. Raise it, widen the angle bounds, or raise the target.",
    "ITERATIONS": "The paper's 1,000 iterations are spent. Try the Fast method, subdivide or "
    "smooth the mesh, or widen the angle bounds.",
    "STOPPED": "The search was stopped. Refine continues from these cones.",
    "EDITED": "Refine improves on these cones and keeps the pinned ones.",
}


def shortfall_warning(distortion: float, eps: float, cones: int, stop_reason: str) -> str:
    return (
        f"Reached a distortion of {distortion:.3g} with {cones:,} cones, "
        f"not the target of {eps:.3g}. {_ADVICE[stop_reason]}"
    )
