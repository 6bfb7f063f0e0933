"""Lays discs flat with a free boundary, part of the way from an isometry to their conformal map."""

from dataclasses import dataclass

import numpy as np

from ...conformal.frames import Frames, conformal_frames
from ...conformal.yamabe import is_dense
from ...flatten.layout import WILDEST_SCALE
from ...flatten.seamless import Fit, Seamless
from ...flatten.untangle import untangle
from ...numerics.arrays import phases
from ...surface.indices import PerFace, VertexUVs
from ..state.distortion import at_true_size
from ..state.holes import conformal_scale, find_holes
from ..state.patches import Patches

# Local and global steps after the first fit.
REFITS = 2
# On a sculpt each would be another solve by multigrid.
DENSE_REFITS = 0


@dataclass(frozen=True, eq=False)
class Targets:
    """What each triangle aims at, and how hard.

    rotation: as complex numbers of length 1.
    frames: those of the conformal map. They tie no two sides of a cut together.
    """

    scale: PerFace
    rotation: PerFace
    stiffness: PerFace
    frames: Frames


def conformal_targets(discs: Patches, stiffness: PerFace | None, conformality: float) -> Targets:
    """The conformal map's rotations, and its scales to the power `conformality`.

    `stiffness` is on the whole surface, as in `Seams`.
    """
    yamabe, u = conformal_scale(discs, find_holes(discs, are_discs=True), has_few_solves=True)
    frames = conformal_frames(yamabe, u, np.zeros(len(discs.twin), bool))
    stiffness = np.ones(len(discs.faces)) if stiffness is None else discs.of_faces(stiffness)

    # The stiffer a triangle, the closer it keeps to the scale of all the others that are as stiff.
    log_scale = conformality * u[discs.triangles].mean(1).clip(-WILDEST_SCALE, WILDEST_SCALE)
    mean = (discs.means(log_scale * stiffness) / discs.means(stiffness))[discs.face_part]
    scale = np.exp((log_scale - mean) / stiffness)
    return Targets(scale, np.exp(1j * frames.rotation), stiffness, frames)


def fit_discs(discs: Patches, targets: Targets, refits: int | None = None) -> VertexUVs:
    """A least-squares fit, then `refits` local and global steps as in Liu et al. (2008)."""
    if refits is None:
        refits = DENSE_REFITS if is_dense(discs) else REFITS
    space = Seamless(discs, discs, targets.frames)
    fit = Fit(space, targets.stiffness / targets.scale**2)
    points = fit.to(targets.scale * targets.rotation)
    for _ in range(refits):
        points = fit.to(targets.scale * phases(space.jacobians(points)[0]), points)
    del fit  # or its solver would stay in memory beside those of the untangling
    untangle(space, points, targets.scale)
    return at_true_size(discs, points)
