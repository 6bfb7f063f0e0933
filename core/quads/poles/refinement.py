"""Splits edges where a patch is too coarse for the cones that it must hold."""

from collections.abc import Callable

import numpy as np

from ...cones.problem.bounds import WIDEST_CORNER
from ...numerics.arrays import Array
from ...surface.halfedges import following
from ...working.splitting import split_edges
from ...working.working_mesh import WorkingMesh
from ..records.cut_mesh import CutMesh

# A patch that is still too coarse after this many rounds of splits is left to fail in a later step.
MOST_ROUNDS = 8


def cut_and_refine(working: WorkingMesh, is_too_coarse: Callable[[CutMesh], Array]) -> CutMesh:
    """`is_too_coarse` gives a mask of the wedges whose triangles should be split."""
    for _ in range(MOST_ROUNDS):
        cut = CutMesh(working)
        marked = _spans_curves(working)
        if not marked.any():
            marked[following(np.flatnonzero(is_too_coarse(cut)[cut.patches.tail]))] = True
        if not marked.any():
            return cut
        working = split_edges(working, marked).by_part()
    return CutMesh(working)


def _spans_curves(working: WorkingMesh) -> Array:
    """Mask (3f,): no triangle can lie flat along a straight curve, or have curves on all sides."""
    is_inner = working.curve < 0
    is_chord = is_inner & working.on_curve[working.tail] & working.on_curve[working.head]
    return is_chord | np.repeat(~is_inner.reshape(-1, 3).any(1), 3)


def has_too_few_triangles(cut: CutMesh, index: Array) -> Array:
    """Mask of the wedges whose triangles cannot share out the angle that `index` leaves them."""
    patches = cut.patches
    degrees = 90 * (4 - 2 * patches.on_boundary - index)
    return degrees > WIDEST_CORNER * patches.valence
