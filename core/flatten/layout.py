"""The seamless layout: a fit to the conformal map, untangled, and on request relaxed."""

import numpy as np

from ..arrays import Array
from ..conformal.frames import Frames, conformal_frames
from ..conformal.yamabe import Yamabe
from .cuts import cut_graph
from .elastic import Elastic
from .seamless import Fit, Seamless
from .untangle import untangle

# The tip of a spike can shrink by any factor; beyond e to this power its UVs would collapse.
WILDEST_SCALE = 2.5
# Past this strain, in radians, the conformal rotations are refined by local and global steps.
NOTABLE_STRAIN = 0.05
REFITS = 6
MOST_STEPS = 12


def cut_and_frame(yamabe: Yamabe, cones: Array, costs: Array) -> tuple[Array, Array, Frames]:
    """u (n,), the mask of half-edges cut at the least `costs`, and the frames between the cuts."""
    u = yamabe.conformal_factor(cones)
    is_cut = cut_graph(yamabe.surface, np.flatnonzero(cones), costs)
    return u, is_cut, conformal_frames(yamabe, u, is_cut)


def rest_scale(space: Seamless, u: Array) -> Array:
    return np.exp(u[space.surface.triangles].mean(1).clip(-WILDEST_SCALE, WILDEST_SCALE))


def conformal_layout(space: Seamless, scale: Array, rotation: Array, refits: int = 0) -> Array:
    """A point for each wedge. Each triangle is fitted to the similarity scale · e^(i rotation)."""
    fit = Fit(space, scale**-2)
    uv = fit.to(scale * np.exp(1j * rotation))
    for _ in range(max(refits, REFITS * (space.frames.strain > NOTABLE_STRAIN))):
        uv = fit.to(scale * np.exp(1j * np.angle(space.jacobians(uv)[0])))
    untangle(space, uv, scale)
    return uv


def relax(space: Seamless, uv: Array, area_share: float) -> None:
    """Move `uv` towards an isometry, in place. No triangle flips on the way."""
    a, b = space.jacobians(uv)
    # A triangle that is still flipped will become an island of its own.
    faces = np.flatnonzero(abs(a) > (1 + 1e-9) * abs(b))
    if not len(faces):
        return
    area = space.surface.face_areas[faces]
    free, weights = np.unique(space.chart.triangles[faces]), area / area.mean() + 0.02
    elastic = Elastic(space, faces, free, np.ones(len(faces)), weights, area_share)
    for _ in range(MOST_STEPS):
        if elastic.step(uv, 0.0) < 3e-4:
            break
