"""Chooses a sculpt's seams on a coarse copy, and traces them along the sculpt's own edges."""

from dataclasses import dataclass

import numpy as np

from ..conformal.yamabe import is_dense
from ..numerics.arrays import Array
from ..surface.paths import EdgePaths
from ..working.clustering import Coarsening, coarsen
from .joining import join_pairs
from .lanes import Lanes
from .mirroring import mirrored
from .seams import Seams

# Enough for fingers and ears, and few enough that the seams take a second.
COARSE_VERTICES = 8_000
# A part with this many vertices gets a level, unless this share of them is on edge loops, which
# the level would lose. A dense mesh gets one in any case.
MANY_VERTICES, ON_LOOPS = 24_000, 0.5


@dataclass(frozen=True, eq=False)
class Level:
    """`seams` and the mask `pinned` are on the surface of `coarsening`."""

    coarsening: Coarsening
    seams: Seams
    pinned: Array


def wants_a_level(seams: Seams) -> bool:
    has_loops = (seams.lanes.opposite >= 0).sum() > 4 * ON_LOOPS * seams.surface.size
    is_large = seams.surface.part_sizes.max() > MANY_VERTICES
    return is_dense(seams.surface) or bool(is_large and not has_loops)


def coarse_level(fine: Seams, pinned: Array) -> Level:
    surface, image = fine.surface, None
    if fine.image is not None:
        image, known = np.full(surface.size, -1), np.flatnonzero(fine.image >= 0)
        image[surface.tail[known]] = surface.head[fine.image[known]]
    spacing = (surface.face_areas.sum() / COARSE_VERTICES) ** 0.5
    level = coarsen(surface, spacing, fine.is_cut, pinned, image)
    coarse = level.surface
    cell = level.cell[surface.tail]
    factor = np.exp(np.bincount(cell, np.log(fine.costs / surface.lengths)) / np.bincount(cell))
    costs = coarse.lengths * (factor[coarse.tail] + factor[coarse.head]) / 2
    is_cut = level.is_curve & (coarse.twin >= 0)
    seams = Seams(coarse, costs, Lanes.none(coarse), is_cut.copy(), is_cut)
    if image is not None and fine.is_leading is not None:
        partner = image[level.vertex]
        leads = np.bincount(surface.tail, fine.is_leading - 0.5)[level.vertex]
        seams = mirrored(seams, np.where(partner < 0, -1, level.cell[partner]), np.sign(leads))
    return Level(level, seams, pinned[level.vertex])


def trace(level: Level, fine: Seams) -> None:
    """Cut `fine` between the ends of each edge that was cut on the level."""
    surface, coarse = fine.surface, level.seams.surface
    is_new = level.seams.is_cut & ~level.coarsening.is_curve
    if level.seams.is_leading is not None:
        is_new &= level.seams.is_leading
    if not is_new.any():
        return
    tail, head = (level.coarsening.vertex[ends[is_new]] for ends in (coarse.tail, coarse.head))
    # The coarse path already minds what seams cost, and its ends are neighbours by distance.
    costs = np.sqrt(surface.lengths * fine.costs)
    fine.is_cut[fine.with_images(join_pairs(EdgePaths(surface, costs), tail, head))] = True
