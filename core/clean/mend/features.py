"""Plugs the drilled holes, pits and studs of a machined part that are far below a quad."""

import numpy as np

from ...numerics.arrays import components, norms, sum_by_group
from ...surface.halfedges import patches, severed
from ..records.change import Change
from ..survey.survey import Survey

# A feature starts at a net of creases that lies within this radius, in details, and has at most
# this area, in square details.
WIDEST_RIM = 0.65
LARGEST_FEATURE = 30.0


def plug_features(survey: Survey) -> Survey:
    """Only on parts that would otherwise need a wrap, so that a clean part keeps them all."""
    surface, scale, is_crease = survey.surface, survey.scale, survey.is_crease
    if not is_crease.any():
        return survey
    sides = np.flatnonzero(
        is_crease & survey.on_sides(survey.has_tiny_handles | survey.is_too_fine)
    )
    if not len(sides):
        return survey
    tail = surface.tail[sides]
    net = np.unique(components(surface.size, tail, surface.head[sides])[tail], return_inverse=True)[
        1
    ]
    centres = sum_by_group(net, surface.points[tail]) / np.bincount(net)[:, None]
    is_wide = (
        np.bincount(net, norms(surface.points[tail] - centres[net]) > WIDEST_RIM * scale.detail) > 0
    )
    is_rim = np.zeros(len(is_crease), bool)
    is_rim[sides[~is_wide[net]]] = True

    # A feature is what these rims cut off a much larger piece.
    piece = patches(severed(surface.twin, is_rim))
    is_small = np.bincount(piece, surface.face_areas) < LARGEST_FEATURE * scale.detail**2
    has_host = np.bincount(surface.face_part, ~is_small[piece]) > 0
    is_open = np.bincount(piece[surface.rim // 3], minlength=len(is_small)) > 0
    in_feature = (is_small & ~is_open)[piece] & has_host[surface.face_part]
    count = len(np.unique(piece[in_feature]))
    if not count:
        return survey

    # The rims that it leaves get flat lids.
    rest = survey.skin.with_faces(~in_feature)
    was_inner = (surface.twin >= 0)[np.repeat(~in_feature, 3)][rest.surface.rim]
    rest = rest.capped(np.bincount(rest.surface.rim_loop, ~was_inner) == 0)
    return survey.after(rest, Change("closed", count, "small hole", survey.skin.face[in_feature]))
