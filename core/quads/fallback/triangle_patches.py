"""Makes a patch of each coarse triangle, or pair of them, around a place that admits no grid.

Such patches go through the usual steps, so their counts match those of the grid around them.
"""

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ...numerics.arrays import Array
from ...working.fitting import collapse_and_flip
from ...working.working_mesh import WorkingMesh
from ..records.cut_mesh import CutMesh
from ..records.request import MAKESHIFT, SIZE, QuadRequest
from .split_triangles import COARSENESS, paired_diagonals

# Triangles are coarsened this many quads further out, so that those on the border are coarse too.
MARGIN = 2.0


def scaffolded(
    request: QuadRequest, working: WorkingMesh, places: Array, reach: float
) -> WorkingMesh:
    """With such patches within `reach` quads of the `places` (k, 3)."""
    tree = cKDTree(places)

    def gaps(working: WorkingMesh) -> Array:
        return tree.query(working.points)[0] / (request.edge * working.values[:, SIZE])

    coarse = COARSENESS * request.edge * working.values[:, SIZE]
    working = collapse_and_flip(
        replace(working, size=np.where(gaps(working) < reach + MARGIN, coarse, working.size))
    )
    is_near = gaps(working) < reach
    is_near[cKDTree(working.points).query(places)[1]] = True
    is_corner = np.zeros(len(is_near), bool)
    is_corner[working.triangles[is_near[working.triangles].any(1)]] = True
    is_inside = np.repeat(is_corner[working.triangles].all(1), 3)
    is_border = is_inside != is_inside[working.twin]
    curve = np.where(is_border & (working.curve < 0), request.scaffold_curve, working.curve)
    is_side = is_inside & (curve < 0) & ~paired_diagonals(replace(working, curve=curve))
    values = working.values.copy()
    values[:, MAKESHIFT] = is_corner
    return replace(
        working,
        curve=np.where(is_side, request.scaffold_curve, curve),
        is_kept=working.is_kept | is_corner,
        values=values,
    )


def in_scaffold(cut: CutMesh) -> Array:
    """Mask of the wedges of those patches."""
    is_outside = cut.working.values[cut.vertex, MAKESHIFT] < 1
    return (cut.patches.part_sums(is_outside * 1) == 0)[cut.patches.part]
