"""Finds a machined part's flat faces, and the rounded creases between them."""

import numpy as np

from ..arrays import Array, Graph, components, dots, norms, pair_keys, unit
from ..surface.mesh import Surface
from .patches import PLANAR

# Triangles that bend by less than this are one facet. Exporters round their coordinates.
COPLANAR = np.radians(0.1)
# A planar facet with this share of its part's area is a flat face.
LEAST_FLAT = 0.003
# A fillet is at most this wide, in √area of the part, and this many times as long as it is wide.
WIDEST_FILLET, LEAST_ELONGATION = 0.1, 2.0


class Facets:
    """The pieces in which the surface does not bend. `bend` (3f,) holds its dihedral angles."""

    def __init__(self, surface: Surface, bend: Array) -> None:
        self._surface, edges = surface, surface.edges
        level = edges[abs(bend[edges]) < COPLANAR]
        self._facet = facet = components(
            len(surface.triangles), level // 3, surface.twin[level] // 3
        )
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
        """Mask (3f,) of the middles of the fillets between flat faces that differ by over `angle`.

        Every facet goes to the nearest flat face, without crossing the half-edges in `is_cut`.
        """
        surface, count, is_crease = self._surface, len(self._areas), np.zeros(len(is_cut), bool)
        if self._is_flat.sum() < 2:
            return is_crease
        edges = surface.edges[~is_cut[surface.edges]]
        here, there = self._facet[edges // 3], self._facet[surface.twin[edges] // 3]
        edges, here, there = (values[here != there] for values in (edges, here, there))
        lengths, filling = surface.lengths[edges], self._areas * ~self._is_flat
        # Across a strip, its width is its area over the length of the side that is crossed.
        step = (filling[here] + filling[there]) / (
            2 * _totals(here, there, count, lengths)
        ) + 1e-300
        distance, _, _, owner = Graph(count, here, there, step).shortest_paths(
            np.flatnonzero(self._is_flat)
        )
        meets = np.flatnonzero(owner[here] != owner[there])
        one, other = owner[here[meets]], owner[there[meets]]
        width = (distance[here] + distance[there] + step)[meets]
        keys = np.unique(pair_keys(one, other, count), return_inverse=True)[1]
        length = np.bincount(keys, lengths[meets])[keys]
        # The ends of a fillet, where three meet, are far from all flat faces, and belong to it too.
        narrowest = np.full(len(keys), np.inf)
        np.minimum.at(narrowest, keys, width)
        widest = np.minimum(WIDEST_FILLET * self._part_area[one] ** 0.5, length / LEAST_ELONGATION)
        is_fillet = (narrowest[keys] > 1e-200) & (narrowest[keys] < widest)
        is_fillet &= dots(self._normals[one], self._normals[other]) < np.cos(angle)
        middle = edges[meets[is_fillet & ~surface.is_diagonal[edges[meets]]]]
        is_crease[middle] = is_crease[surface.twin[middle]] = True
        return is_crease


def _totals(first: Array, second: Array, count: int, values: Array) -> Array:
    """For each entry, the sum of `values` over the entries with the same pair."""
    pair = np.unique(pair_keys(first, second, count), return_inverse=True)[1]
    return np.bincount(pair, values)[pair]
