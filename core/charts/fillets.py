"""Finds a machined part's flat faces, and the rounded creases around them."""

from dataclasses import dataclass

import numpy as np

from ..guidance.bevels import facets
from ..numerics.arrays import Array, Graph, dots, norms, pair_keys, unit
from ..surface.halfedges import patches, severed
from ..surface.mesh import Surface
from .patches import PLANAR

# A planar facet with this share of its part's area is a flat face.
LEAST_FLAT = 0.003
# A fillet is at most this wide, in √area of the part, and this many times as long as it is wide.
WIDEST_FILLET, LEAST_ELONGATION = 0.1, 2.0
# Towards a curved wall, a fillet is cut where it has turned by this much: just past its middle.
HALF_TURNED = np.radians(50)
# A facet of a curved wall has, along most of its outline, neighbours with this share of its area.
STAVE = 0.4
# What such a cut takes off the face is this many times as wide as what it leaves of the fillet.
WALL = 3.0


@dataclass(frozen=True, eq=False)
class _Borders:
    """The uncut `edges` between facets, the facets `here` and `there`, and the `step` between."""

    edges: Array
    here: Array
    there: Array
    step: Array


class Facets:
    """The pieces in which the surface does not bend. `bend` (3f,) holds its dihedral angles."""

    def __init__(self, surface: Surface, bend: Array) -> None:
        self._surface = surface
        self._facet = facet = facets(surface, bend)
        normals = np.stack([np.bincount(facet, axis) for axis in surface.area_normals.T], 1)
        self._areas = np.bincount(facet, norms(surface.area_normals)) / 2
        self._part_area = np.zeros(len(self._areas))
        self._part_area[facet] = np.bincount(surface.face_part, surface.face_areas)[
            surface.face_part
        ]
        self._is_flat = norms(normals) / 2 >= (1 - PLANAR) * self._areas
        # On a coarse organic mesh every triangle is large, but none has company in its plane.
        self._is_flat &= (self._areas > LEAST_FLAT * self._part_area) & (np.bincount(facet) > 1)
        self._normals = unit(normals)
        self._is_face = self._is_flat & ~self._is_stave() if self._is_flat.any() else self._is_flat

    @property
    def in_flat_face(self) -> Array:
        """Mask (f,) of the triangles."""
        return self._is_flat[self._facet]

    @property
    def is_inside_flat_face(self) -> Array:
        """Mask (3f,) of the half-edges."""
        own = self._facet.repeat(3)
        return self._is_flat[own] & (own == self._facet[self._surface.twin // 3])

    def rounded_creases(self, is_cut: Array, angle: float) -> Array:
        """Mask (3f,) of the middles of the fillets around flat faces that turn by over `angle`.

        Every facet goes to the nearest flat face, without crossing the half-edges in `is_cut`.
        """
        is_crease, twin = np.zeros(len(is_cut), bool), self._surface.twin
        for find in (self._between_flats, self._towards_walls) if self._is_face.any() else ():
            middle = find(is_cut | is_crease, angle)
            is_crease[middle] = is_crease[twin[middle]] = True
        return is_crease

    def _borders(self, is_cut: Array, is_flat: Array) -> _Borders:
        surface = self._surface
        edges = surface.edges[~is_cut[surface.edges]]
        here, there = self._facet[edges // 3], self._facet[surface.twin[edges] // 3]
        edges, here, there = (values[here != there] for values in (edges, here, there))
        filling = self._areas * ~is_flat
        # Across a strip, its width is its area over the length of the side that is crossed.
        crossed = _totals(here, there, len(filling), surface.lengths[edges])
        return _Borders(
            edges, here, there, (filling[here] + filling[there]) / (2 * crossed) + 1e-300
        )

    def _nearest(self, borders: _Borders, is_flat: Array) -> tuple[Array, Array]:
        """For each facet, the distance to the nearest of those in the mask `is_flat`, and which."""
        graph = Graph(len(is_flat), borders.here, borders.there, borders.step)
        distance, _, _, owner = graph.shortest_paths(np.flatnonzero(is_flat))
        return distance, owner

    def _between_flats(self, is_cut: Array, angle: float) -> Array:
        surface, count = self._surface, len(self._areas)
        borders = self._borders(is_cut, self._is_face)
        edges, here, there, step = borders.edges, borders.here, borders.there, borders.step
        lengths, (distance, owner) = surface.lengths[edges], self._nearest(borders, self._is_face)
        meets = np.flatnonzero(owner[here] != owner[there])
        one, other = owner[here[meets]], owner[there[meets]]
        width = (distance[here] + distance[there] + step)[meets]
        keys = np.unique(pair_keys(one, other, count), return_inverse=True)[1]
        length = np.bincount(keys, lengths[meets])[keys]
        # The ends of a fillet, where three meet, are far from all flat faces, and belong to it too.
        narrowest = np.full(len(keys), np.inf)
        np.minimum.at(narrowest, keys, width)
        widest = np.minimum(WIDEST_FILLET * self._part_area[one] ** 0.5, length / LEAST_ELONGATION)
        # Or the small quads at the ends of an egg would be a fillet between its larger ones.
        widest = np.minimum(widest, np.maximum(self._areas[one], self._areas[other]) ** 0.5)
        is_fillet = (narrowest[keys] > 1e-200) & (narrowest[keys] < widest)
        is_fillet &= dots(self._normals[one], self._normals[other]) < np.cos(angle)
        return edges[meets[is_fillet & ~surface.is_diagonal[edges[meets]]]]

    def _towards_walls(self, is_cut: Array, angle: float) -> Array:
        """As around a bevelled hole, or a letter."""
        surface, is_face = self._surface, self._is_face
        borders = self._borders(is_cut, is_face)
        distance, owner = self._nearest(borders, is_face)
        sides = np.append(borders.edges, surface.twin[borders.edges])
        near, far = self._facet[sides // 3], self._facet[surface.twin[sides] // 3]
        is_close = (distance > 0) & (distance < WIDEST_FILLET / 2 * self._part_area**0.5)
        is_kept = is_close[near] & ~surface.is_diagonal[sides]
        sides, near, far = sides[is_kept], near[is_kept], far[is_kept]
        up, limit = self._normals[owner[near]], np.cos(max(HALF_TURNED, angle))
        # A wall may have flat stretches, too short for a fillet of their own.
        beyond = np.where(owner[far] == owner[near], far, owner[far])
        turns = (dots(self._normals[near], up) > limit) & (dots(self._normals[beyond], up) <= limit)
        sides, reach = sides[turns], distance[near[turns]]
        return sides[_leave_a_wall(surface, is_cut, sides, reach)] if len(sides) else sides

    def _is_stave(self) -> Array:
        surface, own = self._surface, self._facet.repeat(3)
        other = np.where(surface.twin < 0, own, own[surface.twin])
        sides = np.flatnonzero(self._is_flat[own] & (own != other))
        own, other, lengths = own[sides], other[sides], surface.lengths[sides]
        is_peer = self._areas[other] > STAVE * self._areas[own]
        is_peer &= dots(self._normals[own], self._normals[other]) > np.cos(HALF_TURNED)
        return np.bincount(own, lengths * (is_peer - 0.5), len(self._areas)) > 0


def _leave_a_wall(surface: Surface, is_cut: Array, sides: Array, reach: Array) -> Array:
    """Mask of the `sides` that part the surface, and leave more than the rest of their fillet."""
    is_cut = is_cut | (surface.twin < 0)
    is_cut[sides] = is_cut[surface.twin[sides]] = True
    patch = patches(severed(surface.twin, is_cut))
    girth = np.bincount(patch.repeat(3), surface.lengths * is_cut)
    near, far = patch[sides // 3], patch[surface.twin[sides] // 3]
    width = 2 * np.bincount(patch, surface.face_areas)[far] / girth[far]
    is_wide = np.bincount(far, surface.lengths[sides] * (width - WALL * reach)) > 0
    return (near != far) & is_wide[far]


def _totals(first: Array, second: Array, count: int, values: Array) -> Array:
    """For each entry, the sum of `values` over the entries with the same pair."""
    pair = np.unique(pair_keys(first, second, count), return_inverse=True)[1]
    return np.bincount(pair, values)[pair]
