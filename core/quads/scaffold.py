"""Makes a patch of each coarse triangle, or pair of them, around a place that admits no grid.

Such patches go through the usual steps, so their counts match those of the grid around them.
"""

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ..numerics.arrays import Array
from ..working.draft import Draft
from ..working.fitting import tidied
from .brief import MAKESHIFT, SIZE, Brief
from .makeshift import COARSENESS, paired_diagonals
from .plan import Ground

# Triangles are coarsened this many quads further out, so that those on the border are coarse too.
MARGIN = 2.0


def scaffolded(brief: Brief, draft: Draft, places: Array, reach: float) -> Draft:
    """With such patches within `reach` quads of the `places` (k, 3)."""
    tree = cKDTree(places)

    def gaps(draft: Draft) -> Array:
        return tree.query(draft.points)[0] / (brief.edge * draft.values[:, SIZE])

    coarse = COARSENESS * brief.edge * draft.values[:, SIZE]
    draft = tidied(replace(draft, size=np.where(gaps(draft) < reach + MARGIN, coarse, draft.size)))
    is_near = gaps(draft) < reach
    is_near[cKDTree(draft.points).query(places)[1]] = True
    is_corner = np.zeros(len(is_near), bool)
    is_corner[draft.triangles[is_near[draft.triangles].any(1)]] = True
    is_inside = np.repeat(is_corner[draft.triangles].all(1), 3)
    is_border = is_inside != is_inside[draft.twin]
    curve = np.where(is_border & (draft.curve < 0), brief.scaffold_curve, draft.curve)
    is_side = is_inside & (curve < 0) & ~paired_diagonals(replace(draft, curve=curve))
    values = draft.values.copy()
    values[:, MAKESHIFT] = is_corner
    return replace(
        draft,
        curve=np.where(is_side, brief.scaffold_curve, curve),
        is_kept=draft.is_kept | is_corner,
        values=values,
    )


def in_scaffold(ground: Ground) -> Array:
    """Mask of the wedges of those patches."""
    is_outside = ground.draft.values[ground.vertex, MAKESHIFT] < 1
    return (ground.patches.part_sums(is_outside * 1) == 0)[ground.patches.part]
