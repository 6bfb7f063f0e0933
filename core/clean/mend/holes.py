"""Closes the holes that are too small for a quad, and for a solid the large ones too."""

import numpy as np

from ...numerics.arrays import Array
from ..geometry.caps import Loops, measure_loops
from ..records.change import Change
from ..survey.survey import Survey

# A pinhole has at most this area, in square details, and this outline, in details.
LARGEST_AREA = 1.5
LONGEST_OUTLINE = 8.0
# The outline of a sheet is no hole. Round a pinhole, and round an opening, the part has at least
# this many times the area of the lid.
AROUND_PINHOLE = 4.0
AROUND_OPENING = 1.2


def fill_pinholes(survey: Survey) -> Survey:
    if not len(survey.surface.rim):
        return survey
    loops = measure_loops(survey.surface)
    detail = survey.scale.detail
    is_small = (loops.area < LARGEST_AREA * detail**2) & (loops.length < LONGEST_OUTLINE * detail)
    return _closed(survey, is_small & _is_hole(survey, loops, AROUND_PINHOLE), "pinhole")


def close_openings(survey: Survey) -> Survey:
    """Lids on all holes, such as the bottom of a bust. The outline of a tile gets none."""
    if not len(survey.surface.rim):
        return survey
    loops = measure_loops(survey.surface)
    is_opening = _is_hole(survey, loops, AROUND_OPENING) & ~survey.has_seams[loops.part]
    return _closed(survey, is_opening, "opening")


def _is_hole(survey: Survey, loops: Loops, around: float) -> Array:
    surface = survey.surface
    return around * loops.area < surface.part_sums(surface.vertex_areas)[loops.part]


def _closed(survey: Survey, is_closed: Array, noun: str) -> Survey:
    surface = survey.surface
    beside = survey.skin.face[surface.rim[is_closed[surface.rim_loop]] // 3]
    change = Change("closed", int(np.count_nonzero(is_closed)), noun, beside)
    return survey.after(survey.skin.capped(is_closed), change)
