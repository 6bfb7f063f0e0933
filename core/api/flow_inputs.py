"""Checks the arguments of `remesh` that steer automatic poles, and puts them on the surface."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from ..errors import ConeCutError
from ..guidance.borders import Border
from ..guidance.curves import region_borders
from ..numerics.arrays import Array
from ..quads.prepare.requests import MATERIAL_BORDERS, FlowOptions
from ..settings import SYMMETRIES
from ..surface.mesh import Surface
from ..surface.origin import Origin
from .inputs import (
    check_choice,
    check_crease_angle,
    per_vertex,
    read_edges,
    read_mask,
    read_regions,
)
from .symmetry_inputs import read_local_points


@dataclass(frozen=True)
class FlowArguments:
    """As the caller gave them. See `remesh` for their meaning."""

    crease_angle: float
    symmetry: str
    local_vertices: Any
    avoid: Any
    sharp_edges: Any
    regions: Any
    adaptive: float
    density: Any
    guides: Any
    coarseness: Any
    borders: Any
    face_rings: bool

    def __post_init__(self) -> None:
        check_crease_angle(self.crease_angle)
        if not (isinstance(self.adaptive, Real) and 0 <= float(self.adaptive) <= 1):
            raise ConeCutError(f"adaptive must be from 0 to 1, not {self.adaptive}.")
        check_choice("symmetry", self.symmetry, SYMMETRIES)

    def on_surface(self, surface: Surface, origin: Origin) -> FlowOptions:
        return FlowOptions(
            crease_angle=self.crease_angle,
            marks=read_marks(surface, origin, self.regions, self.sharp_edges),
            is_avoided=read_mask(origin, self.avoid, "avoid"),
            density=_read_weights(origin, self.density, "density")
            - _read_weights(origin, self.coarseness, "coarseness"),
            adaptive=self.adaptive,
            symmetry=self.symmetry,
            local_points=read_local_points(surface, origin, self.local_vertices, self.symmetry),
            guides=_read_guides(self.guides),
            borders=read_borders(self.borders),
            face_rings=bool(self.face_rings),
        )


def read_marks(
    surface: Surface, origin: Origin, regions: Any, sharp_edges: Any
) -> dict[str, Array]:
    """Masks (3f,) of the half-edges that edge loops should follow, by what a note calls them."""
    marks = {}
    if regions is not None:
        region = read_regions(surface, origin, regions)
        marks[MATERIAL_BORDERS] = region_borders(surface, region)
    if sharp_edges is not None:
        marks["edges marked sharp"] = read_edges(surface, origin, sharp_edges, "sharp_edges")
    return marks


def read_borders(borders: Any) -> tuple[Border, ...]:
    lines = () if borders is None else borders
    found = tuple(
        line if isinstance(line, Border) else Border(_read_line(f"border {number}", line))
        for number, line in enumerate(lines, 1)
    )
    for number, border in enumerate(found, 1):
        if border.edge_count < (3 if border.is_ring else 1) or not border.spacing:
            raise ConeCutError(f"The border {number} needs two points, or three if it is a ring.")
    return found


def _read_weights(origin: Origin, values: Any, name: str) -> Array:
    if values is None:
        return np.zeros(len(origin.vertex))
    weights = per_vertex(origin, values, name)
    return np.maximum(origin.gather(weights), weights[origin.vertex]).clip(0, 1)


def _read_guides(guides: Any) -> dict[object, Array]:
    """Those of a list are named by their numbers, from 1."""
    if guides is None:
        return {}
    named = guides.items() if isinstance(guides, dict) else enumerate(guides, 1)
    return {name: _read_line(f"guide {name}", guide) for name, guide in named}


def _read_line(name: str, line: Any) -> Array:
    try:
        points = np.asarray(line, float)
    except (TypeError, ValueError):
        points = np.zeros(0)
    if points.ndim != 2 or points.shape[1] != 3 or not len(points) or not np.isfinite(points).all():
        raise ConeCutError(f"The {name} must be finite points in the shape (k, 3).")
    return points
