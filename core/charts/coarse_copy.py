"""Chooses a sculpt's seams on a coarse copy, and traces them along the sculpt's own edges."""

from dataclasses import dataclass

import numpy as np

from ..conformal.yamabe import is_dense
from ..flatten.cuts import both_sides
from ..numerics.arrays import ordered_keys
from ..surface.chains import Chains
from ..surface.indices import HalfedgeIds, HalfedgeMask, PerHalfedge, PerVertex
from ..surface.paths import EdgePaths
from ..working.clustering import Coarsening, coarsen
from .mirroring import with_mirror_images
from .options import CutOptions
from .state.edge_loops import EdgeLoops
from .state.path_trees import join_pairs
from .state.seams import Seams

# Enough for fingers and ears, and few enough that the seams take a second.
COARSE_VERTICES = 8_000
# A part with this many vertices gets a copy, which is then a third of its size or less.
MANY_VERTICES = 24_000
# A *plain scan* gets one from this many on, which saves a third of its time.
SCAN_VERTICES = 3_000
# Its main part has this share of the vertices.
MAIN_PART = 0.9
# The logs of its vertices' areas deviate by less than this. Where they differ more, it has detail.
MOST_UNEVEN = 1.0
# And less than this share of its edges is cut so far, or on a boundary.
MOST_CUT = 0.01
# A smaller copy aims at the vertices over this, and gets more where the surface bends.
THINNING = 5
# With fewer, the fingers of a hand are only prisms.
FEWEST_VERTICES = 1_200
# But no part gets one if this share of the vertices is on edge loops, which the copy would lose.
ON_LOOPS = 0.5
# A traced seam meets the coarse one after so many of its edges, and runs straight in between.
LEG_EDGES = 5
# A loop needs so many such places to stay a loop.
FEWEST_LEGS = 3
# A factor on the cost. It is finite, as two cells may touch only across a polygon's diagonal.
COST_OFF_THE_CORRIDOR = 10.0


@dataclass(frozen=True, eq=False)
class CoarseCopy:
    """`seams` are on the surface of `coarsening`."""

    coarsening: Coarsening
    seams: Seams


def needs_coarse_copy(seams: Seams, options: CutOptions) -> bool:
    """A mesh that is too dense to factorise always does."""
    surface = seams.surface
    regular_vertices = (seams.loops.opposite >= 0).sum() / 4
    has_loops = regular_vertices > ON_LOOPS * surface.size
    is_large = surface.part_sizes.max() > MANY_VERTICES
    return is_dense(surface) or bool(not has_loops and (is_large or _is_plain_scan(seams, options)))


def _is_plain_scan(seams: Seams, options: CutOptions) -> bool:
    """One even, smooth part, on which a copy misses nothing. Machined ones have many cuts."""
    surface = seams.surface
    if surface.part_sizes.max() < max(SCAN_VERTICES, MAIN_PART * surface.size):
        return False
    # A copy blurs the borders of materials and of a group to avoid.
    has_borders = options.region is not None and np.ptp(options.region) > 0
    if has_borders or not np.array_equal(options.costs, surface.lengths):
        return False
    is_even = np.log(surface.vertex_areas).std() < MOST_UNEVEN
    return bool(is_even and np.mean(seams.is_cut | (surface.twin < 0)) < MOST_CUT)


def make_coarse_copy(fine: Seams, vertices: float | None = None) -> CoarseCopy:
    """With about so many `vertices`. It keeps the cuts so far, the pinned ones and the symmetry."""
    vertices = vertices or min(COARSE_VERTICES, max(fine.surface.size / THINNING, FEWEST_VERTICES))
    image = _vertex_images(fine)
    spacing = (fine.surface.face_areas.sum() / vertices) ** 0.5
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
    """Cut `fine` along each seam that was cut on the copy, without the copy's zigzag."""
    seams = coarse.seams
    is_new = seams.is_cut & ~coarse.coarsening.is_curve
    if seams.is_leading is not None:
        is_new = both_sides(seams.surface, np.flatnonzero(is_new & seams.is_leading))
    if not is_new.any():
        return
    first, last = _legs(seams, is_new)
    tail = coarse.coarsening.vertex[seams.surface.tail[first]]
    head = coarse.coarsening.vertex[seams.surface.head[last]]
    # The coarse path already minds what seams cost, and its ends are neighbours by distance.
    costs = np.sqrt(fine.surface.lengths * fine.costs)
    costs[~_corridor(coarse, fine, is_new)] *= COST_OFF_THE_CORRIDOR
    paths = EdgePaths(fine.surface, costs)
    fine.is_cut[fine.with_images(join_pairs(paths, tail, head))] = True
    # The darts to pinned vertices must not be closed again here either.
    if (is_fixed := seams.is_fixed[first]).any():
        fine.is_fixed[fine.with_images(join_pairs(paths, tail, head, only=is_fixed))] = True


def _legs(seams: Seams, is_new: HalfedgeMask) -> tuple[HalfedgeIds, HalfedgeIds]:
    """The first and last half-edge of each *leg*: a few edges in a row, traced as one path."""
    surface = seams.surface
    is_corner = seams.is_pinned.copy()
    is_corner[surface.tail[seams.is_cut & ~is_new]] = True
    chains = Chains(surface, is_new, is_corner)
    counts = np.bincount(chains.chain)[chains.chain]
    legs = np.maximum(-(-counts // LEG_EDGES), FEWEST_LEGS)
    leg = (np.arange(len(counts)) - chains.starts[chains.chain]) * legs // counts
    starts = np.flatnonzero(np.diff(leg, prepend=-1) | np.diff(chains.chain, prepend=-1))
    first, last = chains.halfedges[starts], chains.halfedges[np.append(starts[1:], len(leg)) - 1]
    return first[is_new[first]], last[is_new[first]]


def _corridor(coarse: CoarseCopy, fine: Seams, is_new: HalfedgeMask) -> HalfedgeMask:
    """The fine half-edges within the cells that a new seam passes, and from one to the next."""
    surface = coarse.seams.surface
    cell = coarse.coarsening.cell
    tail, head = surface.tail[is_new], surface.head[is_new]
    is_passed = (np.bincount(tail, minlength=surface.size) > 0)[cell]
    is_inside = is_passed[fine.surface.tail] & is_passed[fine.surface.head]
    here, there = cell[fine.surface.tail[is_inside]], cell[fine.surface.head[is_inside]]
    is_step = np.isin(
        ordered_keys(here, there, surface.size), ordered_keys(tail, head, surface.size)
    )
    is_inside[is_inside] = is_step | (here == there)
    return is_inside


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
