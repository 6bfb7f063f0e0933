"""Tells the edges along a round tube of few sides from creases, however sharply they bend."""

import numpy as np

from ..numerics.arrays import Array, components, norms
from ..surface.halfedges import following, preceding
from ..surface.mesh import Surface

# A tube of six sides or more stands for a round one. One of four is a box.
SHARPEST = np.radians(65)
# Around it, the bends and the widths of the sides differ by less than this factor.
# Those of a box with chamfers differ by more.
UNEVEN = 2.5


def prism_edges(surface: Surface, bend: Array, is_inside: Array) -> Array:
    """Mask (3f,) of the half-edges between the quads of closed rings that bend evenly.

    `bend` holds the dihedral angles, and `is_inside` is that of `Lanes`.
    """
    across, twin = _across_quads(surface, is_inside), surface.twin
    sides = np.flatnonzero((across >= 0) & (twin >= 0))
    ring = components(len(twin), np.tile(sides, 2), np.append(across[sides], twin[sides]))
    is_closed = np.bincount(ring) == np.bincount(ring[sides], minlength=ring.max() + 1)
    sides = sides[is_closed[ring[sides]]]
    if not len(sides):
        return np.zeros(len(twin), bool)

    here, there = (
        surface.points[surface.tail[some]] + surface.points[surface.head[some]]
        for some in (sides, across[sides])
    )
    own, bends = ring[sides], bend[sides]
    bends = bends * np.sign(np.bincount(own, bends))[own]
    is_closed[own[bends > SHARPEST]] = False
    for values in (bends, norms(here - there)):
        most = np.zeros(len(is_closed))
        np.maximum.at(most, own, values)
        is_closed[own[UNEVEN * values <= most[own]]] = False
    return is_closed[ring]


def _across_quads(surface: Surface, is_inside: Array) -> Array:
    """The opposite side (3f,) of each side of a quad, and -1 elsewhere."""
    has_one = is_inside.reshape(-1, 3).sum(1) == 1
    diagonals = np.flatnonzero(is_inside & (surface.twin >= 0))
    diagonals = diagonals[has_one[diagonals // 3] & has_one[surface.twin[diagonals] // 3]]
    across = np.full(len(is_inside), -1)
    for step in (following, preceding):
        across[step(diagonals)] = step(surface.twin[diagonals])
    return across
