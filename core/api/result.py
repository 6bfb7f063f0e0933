"""What a cone search returns."""

from dataclasses import dataclass

from ..numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class ConeResult:
    """Cones and their distortion, on the caller's own vertex numbers.

    Attributes:
        vertices, indices: (k,) the cones, and their curvature in quarter turns: +1 leaves 270°.
        index: (n,) the same for every vertex, as `unwrap` and `remesh` take it.
        u: (n,) the log of the factor by which the conformal map scales lengths at each vertex.
        distortion: the root mean square of u, weighted by area, once the grid closes round handles.
        reached: whether the cones are balanced and the distortion is at most the target.
        stop_reason: TARGET, STALLED, BUDGET, ITERATIONS, STOPPED, or EDITED for given cones.
        genus, boundaries, parts: totals over the repaired surface.
        scale_jump: the largest jump of u across the cuts around handles.
        owed: the quarter turns that Gauss-Bonnet lacks, summed over the closed parts.
        balanced: whether no part lacks any.
        notes: sentences for the user, on whatever was done otherwise than asked.
        warning: empty if the target was reached, else what was reached and what to try.
        repairs: what was worked around in the mesh, in one line; empty if nothing was.
        repaired: the vertices where.
        seconds: how long the call took.
        cause: what the search found to keep it from the target: HANDLES, SPIKES, CRUMBS, COARSE,
            ROUGH, BARRED, BOUNDS or SPREAD. Empty if nothing did but its budget or a stop.

    Example:
        >>> from conecut.core import compute_cones
        >>> tent = [[0, 0, 0], [2, 0, 0], [1, 2, 0], [1, 1, 3]]
        >>> faces = [[0, 1, 3], [1, 2, 3], [2, 0, 3]]
        >>> result = compute_cones(tent, faces)
        >>> result.vertices.tolist(), result.indices.tolist(), result.boundaries
        ([3], [1], 1)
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
    cause: str = ""
