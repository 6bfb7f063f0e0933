"""Chooses a sculpt's seams on a coarse copy, and traces them along the sculpt's own edges."""

from dataclasses import dataclass

import numpy as np

from ..conformal.yamabe import is_dense
from ..surface.indices import PerHalfedge, PerVertex
from ..surface.paths import EdgePaths
from ..working.clustering import Coarsening, coarsen
from .mirroring import with_mirror_images
from .state.edge_loops import EdgeLoops
from .state.path_trees import join_pairs
from .state.seams import Seams

# Enough for fingers and ears, and few enough that the seams take a second.
COARSE_VERTICES = 8_000
# A part with this many vertices gets a copy, which is then a third of its size or less.
MANY_VERTICES = 24_000
# But not if this share of the vertices is on edge loops, which the copy would lose.
ON_LOOPS = 0.5


@dataclass(frozen=True, eq=False)
class CoarseCopy:
    """`seams` are on the surface of `coarsening`."""

    coarsening: Coarsening
    seams: Seams


def needs_coarse_copy(seams: Seams) -> bool:
    """A mesh that is too dense to factorise always does."""
    surface = seams.surface
    regular_vertices = (seams.loops.opposite >= 0).sum() / 4
    has_loops = regular_vertices > ON_LOOPS * surface.size
    is_large = surface.part_sizes.max() > MANY_VERTICES
    return is_dense(surface) or bool(is_large and not has_loops)


def make_coarse_copy(fine: Seams) -> CoarseCopy:
    """It keeps the cuts so far, the pinned vertices and the symmetry."""
    image = _vertex_images(fine)
    spacing = (fine.surface.face_areas.sum() / COARSE_VERTICES) ** 0.5
    coarsening = coarsen(fine.surface, spacing, fine.is_cut, fine.is_pinned, image)
    surface = coarsening.surface
    is_cut = coarsening.is_curve & (surface.twin >= 0)
    seams = Seams(
        surface,
        _coarse_costs(fine, coarsening),
        EdgeLoops.none(surface),
        is_pinned=fine.is_pinned[coarsening.vertex],
        is_fixed=is_cut.copy(),
        is_cut=is_cut,
    )
    if image is not None and fine.is_leading is not None:
        fine_image = image[coarsening.vertex]
        coarse_image = np.where(fine_image < 0, -1, coarsening.cell[fine_image])
        leading_votes = np.bincount(fine.surface.tail, fine.is_leading - 0.5)[coarsening.vertex]
        seams = with_mirror_images(seams, coarse_image, np.sign(leading_votes))
    return CoarseCopy(coarsening, seams)


def trace_seams(coarse: CoarseCopy, fine: Seams) -> None:
    """Cut `fine` between the ends of each edge that was cut on the copy."""
    is_new = coarse.seams.is_cut & ~coarse.coarsening.is_curve
    if coarse.seams.is_leading is not None:
        is_new &= coarse.seams.is_leading
    if not is_new.any():
        return
    tail = coarse.coarsening.vertex[coarse.seams.surface.tail[is_new]]
    head = coarse.coarsening.vertex[coarse.seams.surface.head[is_new]]
    # The coarse path already minds what seams cost, and its ends are neighbours by distance.
    paths = EdgePaths(fine.surface, np.sqrt(fine.surface.lengths * fine.costs))
    fine.is_cut[fine.with_images(join_pairs(paths, tail, head))] = True
    # The darts to pinned vertices must not be closed again here either.
    if (is_fixed := coarse.seams.is_fixed[is_new]).any():
        fine.is_fixed[fine.with_images(join_pairs(paths, tail, head, only=is_fixed))] = True


def _vertex_images(seams: Seams) -> PerVertex | None:
    """Each vertex's mirror image or -1, from those of the half-edges."""
    if seams.image is None:
        return None
    surface = seams.surface
    image = np.full(surface.size, -1)
    known = np.flatnonzero(seams.image >= 0)
    image[surface.tail[known]] = surface.head[seams.image[known]]
    return image


def _coarse_costs(fine: Seams, coarsening: Coarsening) -> PerHalfedge:
    """A unit of length costs the geometric mean of what it does in the cells at an edge's ends."""
    cell = coarsening.cell[fine.surface.tail]
    log_rates = np.log(fine.costs / fine.surface.lengths)
    rate = np.exp(np.bincount(cell, log_rates) / np.bincount(cell))
    surface = coarsening.surface
    return surface.lengths * (rate[surface.tail] + rate[surface.head]) / 2
