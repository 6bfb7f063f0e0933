"""Finds the creases that a tight bevel hides: it turns as far, but in steps too small to be one.

A fillet is found from the flat face beside it. A bevel that is tight enough is told by itself, so
also between two curved walls, as around a cross hole. Each of its strips goes to the nearest wall,
and the crease is where two walls that face differently then meet.
"""

import numpy as np

from ...numerics.arrays import Array, above_zero, components, dots
from ...surface.indices import HalfedgeMask, PerHalfedge
from ...surface.mesh import Surface
from .facets import Facets, find_facets
from .fillets import grow_regions

# In √area of the part: a bevel is tight if its radius is under this.
TIGHT_RADIUS = 0.008
# It is no wider than a half turn of that radius.
WIDEST = np.pi * TIGHT_RADIUS
# Its walls have this many times its radius. Beside the folds of a sculpt they have less.
LEAST_CONTRAST = 7.0
# A net of such creases is at least this long.
SHORTEST = 0.1
# A strip that is narrower than this is a *hairline*, which a clamped Bevel modifier leaves.
HAIRLINE = 5e-4


def cut_tight_bevels(
    surface: Surface, bend: PerHalfedge, is_cut: HalfedgeMask, crease_angle: float
) -> HalfedgeMask:
    """`is_cut` with one cut along each tight bevel. Those that a hairline had give way to it."""
    size = np.bincount(surface.face_part, surface.face_areas)[surface.face_part] ** 0.5
    turning = abs(bend) * surface.lengths / 2
    may_be_tight = turning.reshape(-1, 3).sum(1) * TIGHT_RADIUS * size > surface.face_areas
    # Three sides are at least twice as long as their triangle.
    if (surface.lengths.reshape(-1, 3)[may_be_tight].T / size[may_be_tight]).sum() < 2 * SHORTEST:
        return is_cut

    # Find the strips. No cut may cross a polygon, so each is within one facet.
    facets = find_facets(surface, np.where(surface.is_diagonal, 0, bend))
    facet = facets.of_face.repeat(3)
    size = facets.part_areas**0.5
    outline = np.bincount(facet, surface.lengths * (facet != facet[surface.twin]))
    is_hairline = 2 * facets.areas < HAIRLINE * size * outline
    is_kept = is_cut & ~(is_hairline[facet] | is_hairline[facet[surface.twin]])
    radius = facets.areas / above_zero(np.bincount(facet, turning * ~is_kept) + 1e-12 * size)
    is_strip = radius < TIGHT_RADIUS * size
    if is_strip.all() or not is_strip.any():
        return is_cut

    is_middle = _middles(facets, is_strip, radius, is_kept, crease_angle)
    # A hairline keeps its own cuts unless it got a better one.
    on_strips = np.flatnonzero(is_strip[facet])
    net = components(surface.size, surface.tail[on_strips], surface.head[on_strips])[surface.tail]
    is_bevel = np.bincount(net, is_middle * surface.lengths / size[facet]) > 2 * SHORTEST
    return np.where(is_bevel[net] & is_bevel[net[surface.twin]], is_kept | is_middle, is_cut)


def _middles(
    facets: Facets, is_strip: Array, radius: Array, is_cut: HalfedgeMask, crease_angle: float
) -> HalfedgeMask:
    surface = facets.surface
    regions = grow_regions(facets, ~is_strip, is_cut)
    here, there = regions.here, regions.there
    one, other = regions.nearest_flat[here].clip(0), regions.nearest_flat[there].clip(0)
    width = regions.distance[here] + regions.step + regions.distance[there]

    is_crease = dots(facets.normals[one], facets.normals[other]) < np.cos(crease_angle)
    is_crease &= (is_strip[here] | is_strip[there]) & (
        width < WIDEST * facets.part_areas[here] ** 0.5
    )
    tightest = np.minimum(radius[here], radius[there])
    is_crease &= np.minimum(radius[one], radius[other]) > LEAST_CONTRAST * tightest
    is_middle = np.zeros(len(is_cut), bool)
    is_middle[regions.edges[is_crease]] = is_middle[surface.twin[regions.edges[is_crease]]] = True
    return is_middle
