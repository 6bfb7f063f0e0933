"""Finds a machined part's flat faces.

A *facet* is a piece in which the surface does not bend, and a *flat* is a large, planar one.
"""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ...guidance.bevels import facets as label_facets
from ...numerics.arrays import Array, dots, norms, sum_by_group, unit
from ...surface.indices import HalfedgeMask, PerFace, PerHalfedge
from ...surface.mesh import Surface
from ..state.patches import PLANAR

# One boolean, and one value, for each facet.
FacetMask: TypeAlias = Array
PerFacet: TypeAlias = Array

# A planar facet with this share of its part's area is a flat.
LEAST_FLAT_SHARE = 0.003
# A facet of a curved wall has, along most of its outline, neighbours with this share of its area.
PEER_AREA = 0.4
# They also face within this angle of it.
PEER_ANGLE = np.radians(50)


@dataclass(frozen=True, eq=False)
class Facets:
    """of_face: the facet of each triangle. part_areas: the area of the part that each is on."""

    surface: Surface
    of_face: PerFace
    areas: PerFacet
    part_areas: PerFacet
    normals: PerFacet
    is_flat: FacetMask

    def halfedges_inside_flats(self) -> HalfedgeMask:
        own = self.of_face.repeat(3)
        return self.is_flat[own] & (own == self.of_face[self.surface.twin // 3])

    def flats_of_curved_walls(self) -> FacetMask:
        """The flats that only stand in for a curve, as the sides of a coarse cylinder do."""
        surface = self.surface
        own = self.of_face.repeat(3)
        other = np.where(surface.twin < 0, own, own[surface.twin])
        outline = np.flatnonzero(self.is_flat[own] & (own != other))
        own, other = own[outline], other[outline]
        is_peer = self.areas[other] > PEER_AREA * self.areas[own]
        is_peer &= dots(self.normals[own], self.normals[other]) > np.cos(PEER_ANGLE)
        votes = surface.lengths[outline] * (is_peer - 0.5)
        return np.bincount(own, votes, len(self.areas)) > 0


def find_facets(surface: Surface, bend: PerHalfedge) -> Facets:
    """`bend` holds the dihedral angles."""
    facet = label_facets(surface, bend)
    area_normals = sum_by_group(facet, surface.area_normals)
    areas = np.bincount(facet, norms(surface.area_normals)) / 2
    part_areas = np.zeros(len(areas))
    part_areas[facet] = np.bincount(surface.face_part, surface.face_areas)[surface.face_part]

    is_planar = norms(area_normals) / 2 >= (1 - PLANAR) * areas
    # On a coarse organic mesh every triangle is large, but none has company in its plane.
    is_flat = is_planar & (areas > LEAST_FLAT_SHARE * part_areas) & (np.bincount(facet) > 1)
    return Facets(surface, facet, areas, part_areas, unit(area_normals), is_flat)
