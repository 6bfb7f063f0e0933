"""Splits edges where a patch is too coarse for the cones that it must hold."""

from collections.abc import Callable

import numpy as np

from ...cones.problem.bounds import WIDEST_CORNER
from ...numerics.arrays import Array
from ...surface.halfedges import following
from ...working.splitting import split_edges
from ...working.working_mesh import WorkingMesh
from ..records.cut_mesh import CutMesh

MOST_ROUNDS = 8


def with_room(working: WorkingMesh, lacks_room: Callable[[CutMesh], Array]) -> CutMesh:
    """`lacks_room` gives a mask of the wedges whose triangles should be split."""
    for _ in range(MOST_ROUNDS):
        cut = CutMesh(working)
        # No triangle can lie flat along a straight curve, or have curves on all its sides.
        is_inner = (working.curve < 0).reshape(-1, 3)
        marked = is_inner.ravel() & working.on_curve[working.tail] & working.on_curve[working.head]
        marked |= np.repeat(~is_inner.any(1), 3)
        if not marked.any():
            marked[following(np.flatnonzero(lacks_room(cut)[cut.patches.tail]))] = True
        if not marked.any():
            return cut
        working = split_edges(working, marked).by_part()
    return CutMesh(working)


def has_too_few_triangles(cut: CutMesh, index: Array) -> Array:
    """Mask of the wedges whose triangles cannot share out the angle that `index` leaves them."""
    patches = cut.patches
    return 90 * (4 - 2 * patches.on_boundary - index) > WIDEST_CORNER * patches.valence
