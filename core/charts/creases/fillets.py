"""Finds the middles of *fillets*: the rounded creases around a machined part's flat faces.

Every facet goes to the nearest flat face. A fillet's middle is where two such regions meet, or
where the facets of one have turned far enough from their flat.
"""

from dataclasses import dataclass

import numpy as np

from ...numerics.arrays import TINY, Array, Graph, dots, pair_keys
from ...surface import halfedges
from ...surface.indices import HalfedgeIds, HalfedgeMask
from ...surface.mesh import Surface
from .facets import FacetMask, Facets, PerFacet

# A fillet is at most this wide, in √area of the part.
WIDEST_FILLET = 0.1
# And at least this many times as long as it is wide.
LEAST_ELONGATION = 2.0
# Two flats that touch are `TINY` apart. A fillet between them makes that more than this.
NO_WIDTH = 1e-200
# Towards a curved wall, a fillet is cut where it has turned by this much: just past its middle.
HALF_TURNED = np.radians(50)
# What such a cut takes off the face is this many times as wide as what it leaves of the fillet.
LEAST_WALL_WIDTH = 3.0


@dataclass(frozen=True, eq=False)
class Regions:
    """The facets as a graph, and the flat face that is nearest to each.

    edges: the uncut ones between facets, one half-edge of each.
    here, there, step: the facets on their two sides, and the distance between those.
    """

    edges: HalfedgeIds
    here: Array
    there: Array
    step: Array
    nearest_flat: PerFacet
    distance: PerFacet


def fillet_middles(facets: Facets, is_cut: HalfedgeMask, crease_angle: float) -> HalfedgeMask:
    """Those of the fillets that turn by over `crease_angle`. No fillet reaches across `is_cut`."""
    is_middle = np.zeros(len(is_cut), bool)
    if not facets.is_flat.any():
        return is_middle
    is_flat_face = facets.is_flat & ~facets.flats_of_curved_walls()
    if not is_flat_face.any():
        return is_middle

    regions = grow_regions(facets, is_flat_face, is_cut)
    found = _between_flats(facets, regions, crease_angle)
    is_middle[found] = is_middle[facets.surface.twin[found]] = True

    if len(found):
        regions = grow_regions(facets, is_flat_face, is_cut | is_middle)
    found = _towards_walls(facets, regions, is_cut | is_middle, crease_angle)
    is_middle[found] = is_middle[facets.surface.twin[found]] = True
    return is_middle


def grow_regions(facets: Facets, is_flat_face: FacetMask, is_cut: HalfedgeMask) -> Regions:
    surface = facets.surface
    edges = surface.edges[~is_cut[surface.edges]]
    here, there = facets.of_face[edges // 3], facets.of_face[surface.twin[edges] // 3]
    edges, here, there = (values[here != there] for values in (edges, here, there))

    # Across a strip, its width is its area over the length of the side that is crossed.
    areas = facets.areas * ~is_flat_face
    pair = _number_pairs(here, there, len(areas))
    crossed = np.bincount(pair, surface.lengths[edges])[pair]
    step = (areas[here] + areas[there]) / (2 * crossed) + TINY

    graph = Graph(len(areas), here, there, step)
    distance, _, _, nearest_flat = graph.shortest_paths(np.flatnonzero(is_flat_face))
    return Regions(edges, here, there, step, nearest_flat, distance)


def _between_flats(facets: Facets, regions: Regions, crease_angle: float) -> HalfedgeIds:
    """The middles of the fillets from one flat face to another."""
    surface = facets.surface
    one, other = regions.nearest_flat[regions.here], regions.nearest_flat[regions.there]
    meets = one != other
    edges, one, other = regions.edges[meets], one[meets], other[meets]
    width = (regions.distance[regions.here] + regions.distance[regions.there] + regions.step)[meets]

    # The ends of a fillet, where three meet, are far from all flat faces, and belong to it too.
    # So each pair of flats is judged where it is narrowest.
    pair = _number_pairs(one, other, len(facets.areas))
    length = np.bincount(pair, surface.lengths[edges])[pair]
    narrowest = np.full(len(pair), np.inf)
    np.minimum.at(narrowest, pair, width)

    widest = np.minimum(WIDEST_FILLET * facets.part_areas[one] ** 0.5, length / LEAST_ELONGATION)
    # Or the small quads at the ends of an egg would be a fillet between its larger ones.
    widest = np.minimum(widest, np.maximum(facets.areas[one], facets.areas[other]) ** 0.5)
    is_fillet = (narrowest[pair] > NO_WIDTH) & (narrowest[pair] < widest)
    is_fillet &= dots(facets.normals[one], facets.normals[other]) < np.cos(crease_angle)
    return edges[is_fillet & ~surface.is_diagonal[edges]]


def _towards_walls(
    facets: Facets, regions: Regions, is_cut: HalfedgeMask, crease_angle: float
) -> HalfedgeIds:
    """The middles of the fillets from a flat face to a curved wall, as around a bevelled hole."""
    surface = facets.surface
    flat = regions.nearest_flat

    # The candidates lead from a facet that is close to a flat face to any other.
    sides = np.append(regions.edges, surface.twin[regions.edges])
    near, far = facets.of_face[sides // 3], facets.of_face[surface.twin[sides] // 3]
    is_close = regions.distance < WIDEST_FILLET / 2 * facets.part_areas**0.5
    is_close &= regions.distance > 0
    is_candidate = is_close[near] & ~surface.is_diagonal[sides]
    sides, near, far = sides[is_candidate], near[is_candidate], far[is_candidate]

    # A wall may have flat stretches, too short for a fillet of their own.
    beyond = np.where(flat[far] == flat[near], far, flat[far])
    flat_normals = facets.normals[flat[near]]
    limit = np.cos(max(HALF_TURNED, crease_angle))
    passes_limit = dots(facets.normals[near], flat_normals) > limit
    passes_limit &= dots(facets.normals[beyond], flat_normals) <= limit
    sides = sides[passes_limit]
    if not len(sides):
        return sides
    return sides[_leave_a_wall(surface, is_cut, sides, regions.distance[near[passes_limit]])]


def _leave_a_wall(
    surface: Surface, is_cut: HalfedgeMask, sides: HalfedgeIds, fillet_width: Array
) -> Array:
    """Mask of the `sides` that part the surface, and leave more than the rest of their fillet."""
    is_cut = is_cut | (surface.twin < 0)
    is_cut[sides] = is_cut[surface.twin[sides]] = True
    patch = halfedges.patches(halfedges.severed(surface.twin, is_cut))
    perimeter = np.bincount(patch.repeat(3), surface.lengths * is_cut)
    near, far = patch[sides // 3], patch[surface.twin[sides] // 3]
    wall_width = 2 * np.bincount(patch, surface.face_areas)[far] / perimeter[far]
    surplus = surface.lengths[sides] * (wall_width - LEAST_WALL_WIDTH * fillet_width)
    return (near != far) & (np.bincount(far, surplus) > 0)[far]


def _number_pairs(first: Array, second: Array, count: int) -> Array:
    """A number from 0 on for each unordered pair, which equal pairs share."""
    return np.unique(pair_keys(first, second, count), return_inverse=True)[1]
