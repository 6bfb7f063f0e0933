"""A flip-free seamless map of one part, in which the boundary runs along the axes."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import QUARTER_TURN, Array, cross, signed_areas
from ..conformal.frames import Frames
from ..conformal.holonomy import off_quarter_turns
from ..conformal.yamabe import Yamabe
from ..flatten.cuts import cut_open
from ..flatten.layout import conformal_layout, cut_and_frame, rest_scale
from ..flatten.seamless import Seamless
from ..surface.halfedges import following, preceding
from .corners import with_corners
from .failure import NoMeshError
from .refine import Part, split_edges, with_roomy_boundary

# Random strain that keeps traces from meeting vertices or each other exactly, as on CAD parts.
JITTER = 2e-3
MOST_REFINEMENTS = 3
# Less than the full conformal factor: a conformal map starves limbs and tips of quads.
CONFORMALITY = 0.3
REFITS = 4


@dataclass(frozen=True, eq=False)
class Aligned:
    """`uv` (f, 3) by corner, at the surface's area. `part.index` has the boundary's corners."""

    part: Part
    uv: Array


def aligned_map(part: Part, rng: np.random.Generator) -> Aligned:
    part = with_roomy_boundary(part)
    if len(part.surface.rim):
        part = replace(part, index=with_corners(part.surface, part.index))
    for attempt in range(MOST_REFINEMENTS + 1):
        surface, uv = part.surface, _flatten(part, rng, conformal=attempt % 2 == 1)
        corners = uv.ravel()
        corner = np.arange(len(corners))
        angles = np.angle(
            (corners[preceding(corner)] - corners) / (corners[following(corner)] - corners)
        )
        turns = 4 - 2 * surface.on_boundary - np.bincount(surface.tail, angles) / QUARTER_TURN
        # A side too short to hold its direction moves the boundary's corners, which does no harm.
        index = np.where(surface.on_boundary, np.round(turns).clip(max=1), part.index).astype(int)
        wrong = abs(turns - index) > 0.05
        wrong[surface.tail[~(angles > 0)]] = True
        if not wrong.any():
            area = signed_areas(uv).sum()
            return Aligned(
                replace(part, index=index), uv * (surface.face_areas.sum() / area) ** 0.5
            )
        part = split_edges(part, np.repeat(wrong[surface.triangles].any(1), 3))
    raise NoMeshError("the surface could not be flattened without folds")


def _flatten(part: Part, rng: np.random.Generator, conformal: bool) -> Array:
    surface = part.surface
    u, is_cut, frames = cut_and_frame(Yamabe(surface, "GEODESIC"), part.index, surface.lengths)
    axes = None
    if len(surface.rim):
        frames, axes = _align_boundaries(part, frames)
    space = Seamless(surface, cut_open(surface, is_cut), frames, axes)
    noise = JITTER * rng.standard_normal((2, len(surface.triangles)))
    scale = rest_scale(space, u if conformal else CONFORMALITY * u) * (1 + noise[0])
    uv = conformal_layout(space, scale, frames.rotation + noise[1], 0 if conformal else REFITS)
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
