"""The flattening step: open the patches, fit them, straighten strips, and close needless cuts."""

import numpy as np

from ...surface.indices import CornerUVs, FaceIds, FaceMask
from ..state.distortion import measure_distortion
from ..state.seams import Seams
from .free_boundary import conformal_targets, fit_discs
from .needless_cuts import close_cuts, find_needless_cuts
from .strips import straighten_strips

# Triangles aim at their conformal scale to this power: 1 keeps angles, and 0 is as rigid as
# possible. A little shear buys much evenness, as both grow with the square of what is given up.
CONFORMALITY = 0.75
# The same when the user asks to relax the map.
RELAXED_CONFORMALITY = 0.2


def unfold(seams: Seams, relax: bool) -> tuple[CornerUVs, FaceMask]:
    """A map of all patches, and the triangles of those that more cuts could improve.

    `seams` gains the cuts that make discs of the patches, and loses those that do not open.
    """
    uv = np.zeros(len(seams.is_cut), complex)
    return uv, _unfold_into(uv, seams, None, relax)


def unfold_again(seams: Seams, uv: CornerUVs, faces: FaceIds, relax: bool) -> None:
    """The same for the patches of `faces` only, whose part of `uv` is overwritten."""
    _unfold_into(uv, seams, faces, relax)


def _unfold_into(uv: CornerUVs, seams: Seams, faces: FaceIds | None, relax: bool) -> FaceMask:
    conformality = RELAXED_CONFORMALITY if relax else CONFORMALITY
    discs = seams.cut_into_discs(seams.patches(faces))

    targets = conformal_targets(discs, seams.stiffness, conformality)
    points = fit_discs(discs, targets)
    discs.write_uvs(uv, points)
    distortion = measure_distortion(discs, points)

    is_straight = straighten_strips(seams, discs, uv, distortion, conformality)

    # A rectangle's cut must stay open, however close its sides are.
    needless = find_needless_cuts(seams, discs, uv, distortion.is_exact)
    needless = needless[~is_straight[discs.face_part[needless // 3]]]
    if len(needless):
        close_cuts(seams, discs, uv, needless, targets, distortion)

    can_improve = np.zeros(len(seams.surface.triangles), bool)
    can_improve[discs.faces_of(~is_straight & ~distortion.is_exact)] = True
    return can_improve
