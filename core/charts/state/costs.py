"""What a seam costs along each edge: its length, times how much it would show.

The *cost* decides a seam's route. Its *price* decides whether it is cut at all.
"""

from typing import NamedTuple

import numpy as np

from ...guidance.creases import face_normals
from ...numerics.arrays import Array, above_zero, dots, sum_by_group, unit
from ...surface.indices import HalfedgeMask, PerFace, PerHalfedge
from ...surface.mesh import Surface


class View(NamedTuple):
    up: Array
    front: Array


# By the name of the up axis: Blender's convention, and that of glTF and OBJ.
VIEWS = {
    "Z": View(up=np.array([0.0, 0, 1]), front=np.array([0.0, -1, 0])),
    "Y": View(up=np.array([0.0, 1, 0]), front=np.array([0.0, 0, 1])),
}

# The log of the cost rises by this much on a face that looks forward, and falls as much behind.
FACING_FRONT = 0.5
# On a face that looks up.
FACING_UP = 0.25
# On a face that looks away from the middle of its part.
FACING_OUT = 0.25
# On the front of its part, whichever way the face looks.
IN_FRONT = 0.7

# A seam's cost is divided by 1 + this times the angle of the hollow that it is in.
HOLLOW_HIDING = 1.0
# The same on a ridge, which hides less.
RIDGE_HIDING = 0.3
# In √area: that angle is the bend within a band of this width, or within the faces if wider.
BAND_WIDTH = 0.025
# In radians. A fold beyond about a right angle hides no better.
MOST_HIDING_ANGLE = 1.5
# A factor on the cost: the diagonal of what was once a quad is on no edge loop.
DIAGONAL_COST = 4.0
# In a price, no seam shows more than this many times as much as a typical one.
MOST_SHOWN = 4.0
# This share of a price is for the seam's length alone, however well it is hidden.
LENGTH_SHARE = 0.5


def visibility(
    surface: Surface, bend: PerHalfedge, is_diagonal: HalfedgeMask, view: View
) -> PerHalfedge:
    """A factor near 1: lower in hollows, at the back and underneath.

    `bend` holds the dihedral angles, and `is_diagonal` is that of `EdgeLoops`.
    """
    exposure, outward = _exposure(surface, view)
    face = np.arange(len(bend)) // 3
    neighbour = surface.twin // 3
    factor = np.exp((exposure[face] + exposure[neighbour]) / 2)

    # Narrow faces share a fold between them, so their bend is scaled up to that of the band.
    areas = surface.face_areas
    width = (areas[face] + areas[neighbour]) / surface.lengths
    part_area = np.bincount(surface.face_part, areas)[surface.face_part[face]]
    edges_in_band = np.maximum(BAND_WIDTH * part_area**0.5 / width, 1)
    angle = (bend * outward[face] * edges_in_band).clip(-MOST_HIDING_ANGLE, MOST_HIDING_ANGLE)
    hiding = 1 + np.where(angle < 0, -HOLLOW_HIDING, RIDGE_HIDING) * angle
    return np.where(is_diagonal, DIAGONAL_COST * factor, factor / hiding)


def _exposure(surface: Surface, view: View) -> tuple[PerFace, PerFace]:
    """The log of how much each triangle shows, and 1 if its normal points outward, else -1."""
    normals = face_normals(surface)
    areas = surface.face_areas
    part = surface.face_part
    middles = surface.by_face(lambda faces: surface.points[surface.triangles[faces]].mean(1))
    centres = sum_by_group(part, areas[:, None] * middles) / np.bincount(part, areas)[:, None]
    offsets = middles - centres[part]

    # A closed part that is inside out, as under a negative scale, is still seen from outside.
    volumes = np.bincount(part, areas * dots(normals, offsets))
    outward = np.where((volumes < 0) & (surface.boundaries == 0), -1, 1)[part]

    towards_viewer = FACING_FRONT * view.front + FACING_UP * view.up + FACING_OUT * unit(offsets)
    exposure = dots(normals, towards_viewer) * outward
    exposure += IN_FRONT * dots(unit(offsets), view.front)
    return exposure, outward


def seam_price(cost: Array, length: Array, visibility_power: float) -> Array:
    """What a seam must earn to be cut at all. One in plain view must earn far more than its cost.

    That rises with the `visibility_power` of how much it shows. Hiding a seam decides its route,
    but is little reason to cut it.
    """
    shown = cost / above_zero(length)
    penalty = np.clip(shown, 1, MOST_SHOWN) ** visibility_power
    return length * (LENGTH_SHARE + (1 - LENGTH_SHARE) * shown * penalty)
