"""Reads `symmetry` for cones and seams, which are mirrored across one plane at most."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..numerics.arrays import Array, dots, in_plane, unit
from ..recognition.planes import find_plane
from ..surface.mesh import Surface
from ..surface.origin import Origin
from .inputs import per_vertex


@dataclass(frozen=True, eq=False)
class OnePlane:
    """Across the `axis` X, Y or Z of the `points` (n, 3), or NONE. `name` is for the user."""

    axis: str
    points: Array
    name: str = ""


def read_local_points(
    surface: Surface, origin: Origin, local_vertices: Any, symmetry: str
) -> Array:
    """The surface's points in the space that `symmetry` is meant in."""
    if local_vertices is None or symmetry == "NONE":
        return surface.points
    return per_vertex(origin, local_vertices, "local_vertices", (3,))[origin.vertex]


def one_plane(surface: Surface, local: Array, symmetry: str) -> OnePlane:
    """The plane that is found for AUTO, and the first of several axes."""
    if symmetry == "NONE":
        return OnePlane("NONE", local)
    if symmetry != "AUTO":
        return OnePlane(symmetry[0], local, symmetry[0])
    found = find_plane(surface, local)
    if found is None:
        return OnePlane("NONE", local)
    on_plane = found.mirror.onto_plane(surface.points)
    normal = unit(found.mirror.gradient)
    within = in_plane(on_plane, normal)
    heights = dots(surface.points - on_plane, normal)
    return OnePlane("X", np.column_stack([heights, within.real, within.imag]), found.name)
