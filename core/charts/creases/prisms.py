"""Tells the edges along a round tube of few sides from creases, however sharply they bend."""

import numpy as np

from ...numerics.arrays import components, norms
from ...surface.halfedges import following, preceding
from ...surface.indices import HalfedgeMask, PerHalfedge
from ...surface.mesh import Surface

# A tube of six sides, which bends by 60°, stands for a round one. One of four is a box.
SHARPEST_BEND = np.radians(65)
# Around it, the bends and the widths of the sides differ by less than this factor.
# Those of a box with chamfers differ by more.
MOST_UNEVEN = 2.5


def prism_edges(surface: Surface, bend: PerHalfedge, is_diagonal: HalfedgeMask) -> HalfedgeMask:
    """The half-edges between the quads of closed face loops that bend evenly.

    `bend` holds the dihedral angles, and `is_diagonal` is that of `EdgeLoops`.
    """
    # A face loop goes on across each quad and each edge. It is closed if it never has to stop.
    twin = surface.twin
    across = _across_quads(surface, is_diagonal)
    rungs = np.flatnonzero((across >= 0) & (twin >= 0))
    face_loop = components(len(twin), np.tile(rungs, 2), np.append(across[rungs], twin[rungs]))
    rung_counts = np.bincount(face_loop[rungs], minlength=face_loop.max() + 1)
    is_prism = np.bincount(face_loop) == rung_counts
    rungs = rungs[is_prism[face_loop[rungs]]]
    if not len(rungs):
        return np.zeros(len(twin), bool)

    # A bore bends the other way than a shaft, and is as round.
    own = face_loop[rungs]
    bends = bend[rungs] * np.sign(np.bincount(own, bend[rungs]))[own]
    is_prism[own[bends > SHARPEST_BEND]] = False

    # Only ratios count, so twice the middles of the rungs serve for the widths of the sides.
    here, there = (
        surface.points[surface.tail[some]] + surface.points[surface.head[some]]
        for some in (rungs, across[rungs])
    )
    for values in (bends, norms(here - there)):
        most = np.zeros(len(is_prism))
        np.maximum.at(most, own, values)
        is_prism[own[MOST_UNEVEN * values <= most[own]]] = False
    return is_prism[face_loop]


def _across_quads(surface: Surface, is_diagonal: HalfedgeMask) -> PerHalfedge:
    """The opposite side of each side of a quad, and -1 elsewhere."""
    has_one = is_diagonal.reshape(-1, 3).sum(1) == 1
    diagonals = np.flatnonzero(is_diagonal & (surface.twin >= 0))
    diagonals = diagonals[has_one[diagonals // 3] & has_one[surface.twin[diagonals] // 3]]
    across = np.full(len(is_diagonal), -1)
    for step in (following, preceding):
        across[step(diagonals)] = step(surface.twin[diagonals])
    return across
