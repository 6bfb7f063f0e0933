"""The seamless layout: a fit to the conformal map, untangled, and on request relaxed."""

import numpy as np

from ..conformal.frames import Frames, conformal_frames
from ..conformal.yamabe import Yamabe, is_dense
from ..numerics.arrays import Array, phases
from .cuts import cut_graph
from .elastic import Elastic
from .seamless import Fit, Seamless
from .untangle import untangle

# The tip of a spike can shrink by any factor; beyond e to this power its UVs would collapse.
WILDEST_SCALE = 2.5
# Past this strain, in radians, the conformal rotations are refined by local and global steps.
NOTABLE_STRAIN = 0.05
# So many of them.
REFITS = 6
# Newton steps when relaxing.
MOST_STEPS = 12
# They end sooner once one gains less than this share of the energy.
LEAST_GAIN = 3e-4
# In mean areas, each triangle weighs this much more than its own, or slivers would be crushed.
SLIVER_WEIGHT = 0.02
# A triangle counts as flipped unless it is upright by this margin: the energy is infinite at none.
UPRIGHT_MARGIN = 1e-9
# Relaxing weighs area this much against angles.
RELAX_AREA_SHARE = 0.5
# Later local and global steps change the distortion by under a hundredth.
RIGID_STEPS = 3
# A rigid map that cannot be untangled is followed for less and less of the way.
RIGID_SHARES = (1.0, 0.7, 0.4)


def cut_and_frame(yamabe: Yamabe, cones: Array, costs: Array) -> tuple[Array, Array, Frames]:
    """u (n,), the mask of half-edges cut at the least `costs`, and the frames between the cuts."""
    u = yamabe.conformal_factor(cones)
    is_cut = cut_graph(yamabe.surface, np.flatnonzero(cones), costs)
    return u, is_cut, conformal_frames(yamabe, u, is_cut)


def rest_scale(space: Seamless, u: Array) -> Array:
    return np.exp(u[space.surface.triangles].mean(1).clip(-WILDEST_SCALE, WILDEST_SCALE))


def conformal_layout(space: Seamless, scale: Array, rotation: Array) -> Array:
    """A point for each wedge. Each triangle is fitted to the similarity scale · e^(i rotation)."""
    fit = Fit(space, scale**-2)
    uv = fit.to(scale * np.exp(1j * rotation))
    for _ in range(REFITS if space.strain > NOTABLE_STRAIN else 0):
        uv = fit.to(scale * _rotations(space, uv), uv)
    del fit
    untangle(space, uv, scale)
    return uv


def _rotations(space: Seamless, uv: Array) -> Array:
    return phases(space.jacobians(uv)[0])


def relax(space: Seamless, uv: Array) -> None:
    """Move `uv` towards an isometry, in place, without flipping any more triangles."""
    if is_dense(space.surface):
        _relax_rigidly(space, uv)
    else:
        _relax_by_newton(space, uv)


def _relax_rigidly(space: Seamless, uv: Array) -> None:
    """As rigid as possible, which is Newton's energy to second order and needs no factorisation."""
    fit = Fit(space, np.ones(len(space.surface.triangles)))
    rigid = uv
    for _ in range(RIGID_STEPS):
        rigid = fit.to(_rotations(space, rigid), rigid)
    del fit
    flips = _flips(space, uv)
    for share in RIGID_SHARES:
        trial = uv + share * (rigid - uv)
        # A triangle that was small to begin with is not crushed for being so still.
        untangle(space, trial, np.clip(abs(space.jacobians(uv)[0]), np.exp(-WILDEST_SCALE), 1))
        if _flips(space, trial) <= flips:
            uv[:] = trial
            return


def _flips(space: Seamless, uv: Array) -> int:
    a, b = space.jacobians(uv)
    return int((abs(a) <= abs(b)).sum())


def _relax_by_newton(space: Seamless, uv: Array) -> None:
    a, b = space.jacobians(uv)
    # A triangle that is still flipped will become an island of its own.
    faces = np.flatnonzero(abs(a) > (1 + UPRIGHT_MARGIN) * abs(b))
    if not len(faces):
        return
    area = space.surface.face_areas[faces]
    free = np.unique(space.chart.triangles[faces])
    weights = area / area.mean() + SLIVER_WEIGHT
    elastic = Elastic(space, faces, free, np.ones(len(faces)), weights, RELAX_AREA_SHARE)
    for _ in range(MOST_STEPS):
        if elastic.step(uv, 0.0) < LEAST_GAIN:
            break
