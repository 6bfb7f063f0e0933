"""Finds the parts that are still finer than a quad after the exact repairs, and so need a wrap."""

import numpy as np
from scipy.spatial import cKDTree

from ...guidance.creases import dihedral_angles
from ...numerics.arrays import Array, norms, ranges
from ...surface.chains import Chains
from ...surface.halfedges import patches, severed
from ...surface.mesh import Surface
from ..geometry.handles import short_loops
from ..records.request import Scale
from ..sight.visibility import Sight

# In square details: the least area of a closed part, a little under a cube's, and of an open one.
SMALLEST_SOLID = 5.0
SMALLEST_FLAKE = 3.0
# Edges that bend by more than this make a surface rough, whatever the crease angle is.
ROUGH_ANGLE = np.radians(35)
# A part is rough if it has this length of them on narrow patches, in details per square detail.
ROUGHEST = 1.0
# A patch is narrow below this width, in details.
NARROW = 0.6
# A handle is tiny if a loop of this many details goes round it.
TINY_GIRTH = 2.0
# A border is torn if it is this much longer than it looks from two details away, or if this share
# of it has another border beside it. It must be at least so many details long.
MOST_WINDING = 1.2
MOST_SEAMS = 0.4
SHORTEST_BORDER = 25.0
# Parts that touch are fused if this share of them is hidden. A lone part may have deep holes.
MOST_BURIED = 0.08
MOST_HIDDEN_ALONE = 0.15
# Narrow patches may take this share of the quads. Each needs a row, and a few quads at its ends.
MOST_DEMAND = 0.4
QUADS_PER_PATCH = 4
QUADS_PER_HOLE = 16


def part_areas(surface: Surface) -> Array:
    return np.bincount(surface.face_part, norms(surface.area_normals)) / 2


def is_tiny(surface: Surface, scale: Scale) -> Array:
    """Mask of the parts that are too small for the fewest quads that they could have."""
    smallest = np.where(surface.boundaries > 0, SMALLEST_FLAKE, SMALLEST_SOLID)
    return part_areas(surface) < smallest * scale.detail**2


def is_rough(surface: Surface, scale: Scale) -> Array:
    """Mask of the parts that are noisy all over, or made of stairs."""
    is_sharp = abs(dihedral_angles(surface)) > ROUGH_ANGLE
    patch, is_narrow, _ = _narrow_patches(surface, is_sharp, scale)
    sides = np.flatnonzero(is_sharp)
    here, there = patch[sides // 3], patch[surface.twin[sides] // 3]
    sides = sides[is_narrow[here] | is_narrow[there] | (here == there)]
    lengths = np.bincount(
        surface.face_part[sides // 3], surface.lengths[sides] / 2, len(surface.genus)
    )
    return lengths * scale.detail > ROUGHEST * part_areas(surface)


def has_tiny_handles(surface: Surface, scale: Scale) -> Array:
    loops = short_loops(surface, TINY_GIRTH * scale.detail)
    return np.bincount([surface.part[loop[0]] for loop in loops], minlength=len(surface.genus)) > 0


def torn_borders(surface: Surface, scale: Scale) -> tuple[Array, Array]:
    """Masks of the parts whose border is frayed, and of those where it is an unstitched crack."""
    count = len(surface.genus)
    if not len(surface.rim):
        return np.zeros(count, bool), np.zeros(count, bool)
    borders, step = Chains(surface, surface.twin < 0), scale.detail / 4
    counts = np.ceil(borders.lengths / step).astype(np.int64)
    chain = np.repeat(np.arange(len(counts)), counts)
    along = borders.begins[borders.starts][chain] + step * ranges(0 * counts, counts)
    behind, here, ahead = (borders.points(chain, along + way * scale.detail) for way in (-1, 0, 1))
    part = surface.part[borders.ends[chain, 0]]
    lengths = np.bincount(part, minlength=count) * step
    chords = np.bincount(part, norms(ahead - behind) / (2 * scale.detail), count) * step

    first, second = cKDTree(here).query_pairs(scale.voxel, output_type="ndarray").T
    apart = abs(along[first] - along[second])
    is_other = (chain[first] != chain[second]) | (
        np.minimum(apart, borders.lengths[chain[first]] - apart) > 2 * scale.detail
    )
    seams = np.bincount(part[np.union1d(first[is_other], second[is_other])], minlength=count) * step
    is_long = lengths > SHORTEST_BORDER * scale.detail
    return is_long & (lengths > MOST_WINDING * chords), is_long & (seams > MOST_SEAMS * lengths)


def is_buried(sight: Sight, group: Array) -> Array:
    """Mask of the parts whose `group` hides much of itself."""
    surface = sight.rays.surface
    hidden = 1 - np.bincount(group, sight.seen_area) / np.bincount(
        group, surface.part_sums(surface.vertex_areas)
    )
    is_plain = (np.bincount(group) == 1) & (np.bincount(group, surface.genus) == 0)
    return (hidden > np.where(is_plain, MOST_HIDDEN_ALONE, MOST_BURIED))[group]


def is_too_fine(surface: Surface, is_curve: Array, group: Array, scale: Scale) -> Array:
    """Mask of the parts in the groups whose detail must give way for the count to hold."""
    patch, is_narrow, outlines = _narrow_patches(surface, is_curve, scale)
    rows = is_narrow * (QUADS_PER_PATCH + outlines / (2 * scale.edge_length))
    part = surface.face_part[np.unique(patch, return_index=True)[1]]
    demand = np.bincount(part, rows) + QUADS_PER_HOLE * (
        surface.genus + (surface.boundaries - 1).clip(min=0)
    )
    demand += QUADS_PER_PATCH * is_tiny(surface, scale)
    demand, areas = np.bincount(group, demand), np.bincount(group, part_areas(surface))
    order = np.argsort(demand / np.maximum(areas, scale.quad_area), kind="stable")
    is_over = np.zeros(len(order), bool)
    is_over[order] = np.cumsum(demand[order]) > MOST_DEMAND * scale.quads
    return is_over[group]


def _narrow_patches(surface: Surface, is_curve: Array, scale: Scale) -> tuple[Array, Array, Array]:
    """Each triangle's patch between the curves, and each patch's narrowness and outline."""
    patch = patches(severed(surface.twin, is_curve))
    sides = np.flatnonzero(is_curve | (surface.twin < 0))
    outlines = np.bincount(patch[sides // 3], surface.lengths[sides], patch.max() + 1)
    return (
        patch,
        2 * np.bincount(patch, surface.face_areas) < NARROW * scale.detail * outlines,
        outlines,
    )
