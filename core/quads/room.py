"""Splits edges where a patch is too coarse for the cones that it must hold."""

from collections.abc import Callable

import numpy as np

from ..cones.problem.bounds import WIDEST_CORNER
from ..numerics.arrays import Array
from ..surface.halfedges import following
from ..working.draft import Draft
from ..working.splitting import split_edges
from .plan import Ground

MOST_ROUNDS = 8


def with_room(draft: Draft, lacks_room: Callable[[Ground], Array]) -> Ground:
    """`lacks_room` gives a mask of the wedges whose triangles should be split."""
    for _ in range(MOST_ROUNDS):
        ground = Ground(draft)
        # No triangle can lie flat along a straight curve, or have curves on all its sides.
        is_inner = (draft.curve < 0).reshape(-1, 3)
        marked = is_inner.ravel() & draft.on_curve[draft.tail] & draft.on_curve[draft.head]
        marked |= np.repeat(~is_inner.any(1), 3)
        if not marked.any():
            marked[following(np.flatnonzero(lacks_room(ground)[ground.patches.tail]))] = True
        if not marked.any():
            return ground
        draft = split_edges(draft, marked).by_part()
    return Ground(draft)


def has_too_few_triangles(ground: Ground, index: Array) -> Array:
    """Mask of the wedges whose triangles cannot share out the angle that `index` leaves them."""
    patches = ground.patches
    return 90 * (4 - 2 * patches.on_boundary - index) > WIDEST_CORNER * patches.valence
