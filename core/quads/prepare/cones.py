"""What the caller's cones ask for beyond themselves: room around the sharpest, and creases."""

import numpy as np

from ...flatten.cuts import cut_open
from ...guidance.creases import dihedral_angles
from ...numerics.arrays import QUARTER_TURN, Array
from ...surface.mesh import Surface
from ..records.cut_mesh import SHARP_ANGLE

# A neighbour on the boundary is as unfit for a quarter turn as an inner one with this index.
BOUNDARY_PENALTY = 9
# Corners are square if their defects are this many radians from whole quarter turns, on average.
SQUARE_ON_AVERAGE = 0.01
# No wedge at a square corner is further than this many quarter turns from a whole number.
SQUARE_AT_WORST = 0.1


def without_sharpest_cones(surface: Surface, given: Array) -> tuple[Array, tuple[str, ...]]:
    """Cones (n,) in which each +3, whose pole would have one edge, gives a neighbour a +1.

    Also returns a note if there were any.
    """
    cones = given.copy()
    sharpest = np.flatnonzero(cones == 3)
    for cone in sharpest:
        ring = surface.head[surface.tail == cone]
        unfitness = abs(cones[ring]) + BOUNDARY_PENALTY * surface.on_boundary[ring]
        cones[ring[unfitness.argmin()]] += 1
        cones[cone] -= 1
    note = "No quad fits around a +3 cone, so each became a +2 and a +1 beside it."
    return cones, (note,) if len(sharpest) else ()


def implied_creases(surface: Surface, cones: Array) -> Array:
    """Mask (3f,) of the sharp edges of the closed parts whose cones are just their square corners.

    The grid runs along those edges anyway, so making them curves adds no pole.
    """
    # Find the parts whose cones explain all their curvature.
    unexplained = abs(surface.curvature - QUARTER_TURN * cones) * ~surface.on_boundary
    is_exact = surface.part_sums(unexplained) < SQUARE_ON_AVERAGE * surface.part_sums(abs(cones))
    is_exact &= surface.boundaries == 0
    if not is_exact.any():
        return np.zeros(len(surface.twin), bool)

    # Their sharp edges must meet at whole quarter turns, and at one at least.
    part = surface.part[surface.tail]
    is_sharp = (abs(dihedral_angles(surface)) > SHARP_ANGLE) & is_exact[part]
    patches = cut_open(surface, is_sharp)
    turns = (patches.curvature / QUARTER_TURN)[patches.tail]
    is_odd = (abs(turns - np.round(turns)) > SQUARE_AT_WORST) | (np.round(turns) > 1)
    is_exact[part[is_odd]] = False
    return is_sharp & is_exact[part]
