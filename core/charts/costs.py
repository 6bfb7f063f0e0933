"""What a seam costs along each edge: its length, times how much it would show."""

import numpy as np

from ..guidance.creases import face_normals
from ..numerics.arrays import Array, dots, unit
from ..surface.mesh import Surface

# The model's up and front, by the name of its up axis: Blender's, and that of glTF and OBJ.
VIEWS = {"Z": ((0, 0, 1), (0, -1, 0)), "Y": ((0, 1, 0), (0, 0, 1))}
# The log of the cost rises by this much on a face that looks forward, up, or away from the middle.
FRONT, TOP, OUTSIDE = 0.5, 0.25, 0.25
# And by this much on the front of its part, whichever way it looks.
FRONT_HALF = 0.7
# A seam's cost is divided by 1 + this times the angle of the hollow, or the ridge, that it is in.
HOLLOW, RIDGE = 1.0, 0.3
# In √area: that angle is the bend within a band of this width, or within the faces if wider.
BAND = 0.025
# The diagonal of what was once a quad is on no loop.
DIAGONAL_COST = 4.0
# No seam shows more than this many times as much as a typical one.
MOST_SHOWN = 4.0


def visibility(surface: Surface, bend: Array, is_inside: Array, up: str) -> Array:
    """A factor (3f,) near 1: lower in hollows, at the back and underneath.

    `bend` is the dihedral angle at each half-edge, and `is_inside` that of `Lanes`.
    """
    normals, areas, part = face_normals(surface), surface.face_areas, surface.face_part
    middles = surface.by_face(lambda faces: surface.points[surface.triangles[faces]].mean(1))
    part_areas = np.bincount(part, areas)
    centres = np.stack([np.bincount(part, areas * axis) for axis in middles.T], 1)
    spokes = middles - (centres / part_areas[:, None])[part]
    # A closed part that is inside out, as under a negative scale, is still seen from outside.
    volumes = np.bincount(part, areas * dots(normals, spokes))
    outward = np.where((volumes < 0) & (surface.boundaries == 0), -1, 1)[part]
    above, ahead = np.array(VIEWS[up], float)
    shows = dots(normals, FRONT * ahead + TOP * above + OUTSIDE * unit(spokes)) * outward
    shows += FRONT_HALF * dots(unit(spokes), ahead)

    face, across = np.arange(len(bend)) // 3, surface.twin // 3
    width = (areas[face] + areas[across]) / surface.lengths
    reach = np.maximum(BAND * part_areas[part[face]] ** 0.5 / width, 1)
    angle = (bend * outward[face] * reach).clip(-1.5, 1.5)
    hidden = 1 + np.where(angle < 0, -HOLLOW, RIDGE) * angle
    factor = np.exp((shows[face] + shows[across]) / 2)
    return np.where(is_inside, DIAGONAL_COST * factor, factor / hidden)


def reluctance(cost: Array, length: Array, shyness: float) -> Array:
    """What a seam must earn to be cut at all. One in plain view must earn far more than its cost.

    That rises with the power `shyness` of how much it shows. Hiding a seam decides its route, but
    is little reason to cut it.
    """
    shown = cost / np.maximum(length, 1e-300)
    return length * (0.5 + 0.5 * shown * np.clip(shown, 1, MOST_SHOWN) ** shyness)
