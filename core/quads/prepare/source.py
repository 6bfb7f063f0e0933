"""The surface that gets quads: without hairline bevels, and without parts that show nothing."""

from dataclasses import dataclass, replace

import numpy as np

from ...numerics.arrays import norms
from ...surface.indices import FaceMask, PartMask
from ...surface.mesh import Surface
from ...surface.origin import Origin
from ...surface.repair import build_surface
from ...working.hairlines import closed_hairlines
from ...working.projection import Projector
from ..records.request import COARSEST_AS_QUADS


@dataclass(frozen=True, eq=False)
class Source:
    """A `surface` that gets `quad_count` quads on the parts in the mask `is_wanted`.

    even_length: the edge length if all were equal. Curves are chosen by it.
    notes: for the user, on what gets no quads.
    """

    surface: Surface
    projector: Projector
    quad_count: int
    is_wanted: PartMask
    even_length: float
    notes: tuple[str, ...]


def measure_source(surface: Surface, is_copy: FaceMask, quad_count: int) -> Source:
    """Neither slivers without area nor the duplicate faces in the mask `is_copy` are wanted."""
    # `face_areas` gives every sliver a little area, so that the solvers stay regular.
    true_area = np.bincount(surface.face_part, norms(surface.area_normals) / 2 * ~is_copy)
    is_wanted = true_area > np.bincount(surface.face_part, surface.face_areas) / 2
    if not is_wanted.any():
        is_wanted = true_area == true_area.max()
    even_length = float(true_area.sum() / quad_count) ** 0.5
    reach = min(even_length, float(true_area.sum() / COARSEST_AS_QUADS) ** 0.5)
    notes = _left_out(len(np.unique(surface.polygon[~is_wanted[surface.face_part]])))
    return Source(surface, Projector(surface, reach), quad_count, is_wanted, even_length, notes)


def _left_out(faces: int) -> tuple[str, ...]:
    if faces == 1:
        return ("1 face repeats another or has no area, and got no quads.",)
    return (f"{faces:,} faces repeat others or have no area, and got no quads.",) if faces else ()


def without_hairlines(
    surface: Surface, origin: Origin, quad_count: int, weld: bool
) -> tuple[Surface, Origin]:
    """With the bevels closed that are too narrow to see, unless that changes the topology."""
    points = closed_hairlines(surface, float(surface.face_areas.sum() / quad_count) ** 0.5)
    if points is None:
        return surface, origin
    # The repair takes out the faces that are left without area.
    closed, closed_origin = build_surface(replace(origin.soup, points=points[origin.home]), weld)
    if _topology(closed) != _topology(surface):
        return surface, origin
    return closed, closed_origin


def _topology(surface: Surface) -> list[tuple[int, int]]:
    return sorted(zip(surface.euler, surface.boundaries, strict=True))
