"""A flip-free seamless map of one part, in which the boundary runs along the axes."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import QUARTER_TURN, Array, cross
from ..cones.fast import fast
from ..cones.holonomy import off_quarter_turns
from ..cones.problem import Problem
from ..cones.search import Search
from ..cones.yamabe import Yamabe
from ..flatten.cuts import cut_graph, cut_open
from ..flatten.frames import Frames, conformal_frames
from ..flatten.layout import conformal_layout, rest_scale
from ..flatten.seamless import Seamless
from ..settings import Settings
from ..surface.halfedges import following, preceding
from .failure import NoMeshError
from .refine import Part, split_edges, with_roomy_boundary

# Corners are added to the boundary until straightening it adds no more distortion than this.
STRAIGHTENING = 0.17
# Random strain that keeps traces from meeting vertices or each other exactly, as on CAD parts.
JITTER = 2e-3
MOST_REFINEMENTS = 3


@dataclass(frozen=True, eq=False)
class Aligned:
    """`uv` (f, 3) by corner, with the surface's own area. `part.index` includes boundary corners."""

    part: Part
    uv: Array


def aligned_map(part: Part, rng: np.random.Generator) -> Aligned:
    part = with_roomy_boundary(part)
    if len(part.surface.rim):
        part = replace(part, index=_with_corners(part, int(rng.integers(2**31))))
    for _ in range(MOST_REFINEMENTS + 1):
        surface, uv = part.surface, _flatten(part, rng)
        corners = uv.ravel()
        corner = np.arange(len(corners))
        angles = np.angle(
            (corners[preceding(corner)] - corners) / (corners[following(corner)] - corners)
        )
        wanted = np.pi * (2 - surface.on_boundary) - QUARTER_TURN * part.index
        wrong = abs(np.bincount(surface.tail, angles) - wanted) > 0.1
        wrong[surface.tail[~(angles > 0)]] = True
        if not wrong.any():
            area = cross(uv[:, 1] - uv[:, 0], uv[:, 2] - uv[:, 0]).sum() / 2
            return Aligned(part, uv * (surface.face_areas.sum() / area) ** 0.5)
        part = split_edges(part, np.repeat(wrong[surface.triangles].any(1), 3))
    raise NoMeshError("the surface could not be flattened without folds")


def _with_corners(part: Part, seed: int) -> Array:
    """Quads along a boundary need it to turn by quarter turns: cones on it, found as any others."""
    surface = part.surface
    free = Yamabe(surface)
    energy = free.area @ free.conformal_factor(part.index) ** 2
    lower, upper = (np.where(surface.on_boundary, bound, part.index) for bound in (-1, 1))
    problem = Problem(Yamabe(surface, "GEODESIC"), lower, upper, np.arange(surface.size))
    settings = Settings(eps=float(energy + STRAIGHTENING**2) ** 0.5, seed=seed)
    return fast(Search(problem, settings)).index


def _flatten(part: Part, rng: np.random.Generator) -> Array:
    surface = part.surface
    yamabe = Yamabe(surface, "GEODESIC")
    u = yamabe.conformal_factor(part.index)
    is_cut = cut_graph(surface, np.flatnonzero(part.index), surface.lengths)
    frames, axes = conformal_frames(yamabe, u, is_cut), None
    if len(surface.rim):
        frames, axes = _align_boundaries(part, frames)
    space = Seamless(surface, cut_open(surface, is_cut), frames, axes)
    noise = JITTER * rng.standard_normal((2, len(surface.triangles)))
    uv = conformal_layout(space, rest_scale(space, u) * (1 + noise[0]), frames.rotation + noise[1])
    # A trace parallel to a boundary would still come back to its own cone exactly.
    height = np.full(len(uv), np.inf)
    corners = uv[space.chart.triangles]
    sides = np.roll(corners, -1, 1) - corners
    heights = abs(cross(sides[:, 0], sides[:, 1])) / np.maximum(abs(sides).max(1), 1e-300)
    np.minimum.at(height, space.chart.tail, np.repeat(heights, 3))
    return (uv + 1e-5 * height * rng.standard_normal(2 * len(uv)).view(complex))[
        space.chart.triangles
    ]


def _align_boundaries(part: Part, frames: Frames) -> tuple[Frames, Array]:
    """Each boundary is straight already; turn them all onto the axes, and blend in between."""
    surface = part.surface
    direction, loop = frames.directions[surface.rim], surface.rim_loop
    first = direction[np.unique(loop, return_index=True)[1]]
    common = first[np.bincount(loop, surface.lengths[surface.rim]).argmax()]
    offset = off_quarter_turns(first - common)
    axes = np.round((direction - common - offset[loop]) / QUARTER_TURN).astype(int) % 4
    blend = np.zeros(surface.size)
    blend[surface.tail[surface.rim]] = offset[loop]
    if len(first) > 1:
        blend -= Yamabe(surface).solve(surface.laplacian @ blend)
    rotation = frames.rotation - common - blend[surface.triangles].mean(1)
    return replace(frames, rotation=rotation, strain=max(frames.strain, abs(offset).max())), axes
