"""Finds rounded edges: strips that bend like a crease, but in steps too small to be one."""

import numpy as np

from ..numerics.arrays import Array, above_zero
from ..surface.chains import Chains
from ..surface.halfedges import patches, severed
from ..surface.mesh import Surface
from .corners import CORNER_TURN
from .creases import dihedral_angles
from .shadows import NEEDLE

# Triangles that bend by less than this are one facet. Exporters round their coordinates.
COPLANAR = np.radians(0.1)
# In edge lengths: the radii under which facets are taken for a bevel's, each in turn.
RADII = (3.0, 1.5, 0.75)
# Its greatest width. A rounder edge is followed well enough as a direction of curvature.
WIDEST = 3.5
# A bevel this narrow is held well enough by a curve that runs along it.
NARROW = 0.3
# One does if less than this share of the bevel's outline is its own.
OWN_SHARE = 0.75
# The shortest border, in edge lengths.
SHORTEST = 8.0
# And in √area of the part, as coarse meshes have shorter ones.
SHORTEST_ON_PART = 0.6
# A bevel takes about a quad for each edge of its border. Bevels may take this share of all quads.
BUDGET = 0.33
# Or more, while all curves together take no more than this share.
JOINT_BUDGET = 0.5
# A bevel stands out from what lies beside it along this share of its border.
CLEAN_SHARE = 0.85
# That is, it bends this many times as tightly.
CONTRAST = 4.0
# With less than this share of all borders clean, the model is a scan and is searched no further.
LEAST_CLEAN = 0.2
# A border that has a corner more often than once in this many edge lengths is ragged.
CORNER_SPACING = 4.0
# The tip of a needle counts as this many corners, unless it lies on a curve.
NEEDLE_CORNERS = 6


def facets(surface: Surface, bend: Array) -> Array:
    """A number (f,) for each piece in which the surface, whose `bend` (3f,) is given, is flat."""
    return patches(severed(surface.twin, abs(bend) >= COPLANAR))


def bevel_borders(surface: Surface, is_curve: Array, angle: float, edge: float) -> Array:
    """Mask (3f,) of the half-edges beside the bevels that turn by more than `angle` in all.

    Loops there keep the faces on either side true, and leave the bevel rows of its own.
    """
    bend = abs(dihedral_angles(surface))
    turning = bend * surface.lengths
    facet = facets(surface, np.where(is_curve, np.pi, bend))
    areas = np.bincount(facet, surface.face_areas)
    curvature = np.repeat(
        (np.bincount(np.repeat(facet, 3), turning * ~is_curve / 2) / areas)[facet], 3
    )
    is_clean = curvature > CONTRAST * curvature[surface.twin]
    is_found = np.zeros(len(is_curve), bool)
    slivers = _Slivers(surface, facet, turning / angle)
    for radius in RADII:
        is_tight = curvature * radius * edge > 1
        is_tight &= ~slivers.lone(is_tight)
        is_taken = is_curve | is_found
        is_border = is_tight & ~is_tight[surface.twin] & ~is_taken
        clean = surface.lengths[is_border & is_clean].sum()
        if clean > max(SHORTEST * edge, LEAST_CLEAN * surface.lengths[is_border].sum()):
            strips = _Strips(surface, is_taken, is_border)
            is_found |= strips.borders(strips.bevels(is_clean, turning / angle, edge))
    own, others = (
        surface.lengths[some].sum() / 2 * edge / areas.sum() for some in (is_found, is_curve)
    )
    # Following only some would starve the rest of quads.
    return is_found & (own < BUDGET or own + others < JOINT_BUDGET)


class _Slivers:
    """Facets that are tight only by being narrow, as on a cylinder's wall.

    Their `turning` (3f,) adds up to less than a crease.
    """

    def __init__(self, surface: Surface, facet: Array, turning: Array) -> None:
        self._twin = surface.twin
        self._facet = np.repeat(facet, 3)
        self._lengths = surface.lengths * (self._facet != self._facet[surface.twin])
        self._outline = np.bincount(self._facet, self._lengths)
        self._is_shallow = 2 * np.bincount(self._facet, turning) < self._outline

    def lone(self, is_tight: Array) -> Array:
        """Mask (3f,) of those that lie between facets that are not in the mask `is_tight` (3f,)."""
        free = np.bincount(self._facet, self._lengths * ~is_tight[self._twin])
        return (self._is_shallow & (free > CLEAN_SHARE * self._outline))[self._facet]


class _Strips:
    """The patches between the curves and the half-edges in `is_border`, which lie inside them."""

    def __init__(self, surface: Surface, is_curve: Array, is_border: Array) -> None:
        self._surface = surface
        self._is_curve = is_curve
        self._is_border = is_border
        self._strip = np.repeat(patches(severed(surface.twin, is_curve | self._both(is_border))), 3)

    def bevels(self, is_clean: Array, turning: Array, edge: float) -> Array:
        """Mask of the strips. `turning` (3f,) is each length times its bend, in crease angles."""
        surface = self._surface
        is_border = self._is_border
        length = self._sums(surface.lengths * is_border)
        outline = length + self._sums(surface.lengths * self._is_curve)
        area = self._sums(np.repeat(surface.face_areas / 3, 3))
        width = 2 * area / (edge * above_zero(outline))
        part_size = np.zeros(len(area))
        part_size[self._strip] = (surface.part_sums(surface.vertex_areas) ** 0.5)[
            surface.part[surface.tail]
        ]
        is_bevel = (
            (length > np.maximum(SHORTEST * edge, SHORTEST_ON_PART * part_size))
            & (self._sums(surface.lengths * is_border * is_clean) > CLEAN_SHARE * length)
            & (width < WIDEST)
            & ((width > NARROW) | (length > OWN_SHARE * outline))
            & (self._sums(turning * (1 + is_border)) > outline)
        )
        if not is_bevel.any():
            return is_bevel
        corners = self._sums(_corners(surface, self.borders(is_bevel), self._is_curve) * is_border)
        return is_bevel & (CORNER_SPACING * edge * corners < length)

    def borders(self, is_chosen: Array) -> Array:
        """Mask (3f,) of both halves of the border edges of the strips in the mask."""
        return self._both(self._is_border & is_chosen[self._strip])

    def _sums(self, values: Array) -> Array:
        return np.bincount(self._strip, values)

    def _both(self, mask: Array) -> Array:
        return mask | (mask[self._surface.twin] & (self._surface.twin >= 0))


def _corners(surface: Surface, is_border: Array, is_curve: Array) -> Array:
    """For the tail of each half-edge (3f,), the corners that the borders have there."""
    chains = Chains(surface, is_border)
    corners = (chains.degree > 2) * 1
    corners[chains.tail[chains.turns > np.pi - NEEDLE]] = NEEDLE_CORNERS
    corners[surface.tail[is_curve]] = corners[surface.tail[is_curve]].clip(max=1)
    np.maximum.at(corners, chains.tail[chains.turns > CORNER_TURN], 1)
    return corners[surface.tail]
