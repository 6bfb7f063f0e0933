"""Makes a patch of each coarse triangle, or pair of them, around points that admit no grid.

Such patches go through the usual steps, so their counts match those of the grid around them.
"""

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ...numerics.arrays import Array
from ...working.fitting import collapse_and_flip
from ...working.working_mesh import WorkingMesh
from ..records.request import QuadRequest
from .pairing import PAIR_LENGTH, paired_diagonals

# Triangles are coarsened this many quads further out, so that those on the border are coarse too.
MARGIN = 2.0


def with_triangle_patches(
    request: QuadRequest, working: WorkingMesh, points: Array, reach: float
) -> WorkingMesh:
    """With such patches within `reach` edge lengths of the `points` (k, 3)."""
    tree = cKDTree(points)

    def distances(mesh: WorkingMesh) -> Array:
        return tree.query(mesh.points)[0] / (request.edge_length * mesh.quad_size)

    # Coarsen the triangles there.
    coarse = PAIR_LENGTH * request.edge_length * working.quad_size
    size = np.where(distances(working) < reach + MARGIN, coarse, working.size)
    working = collapse_and_flip(replace(working, size=size))

    # Take every triangle that has a vertex within reach, or the nearest vertex if none has.
    is_near = distances(working) < reach
    is_near[cKDTree(working.points).query(points)[1]] = True
    is_corner = np.zeros(len(is_near), bool)
    is_corner[working.triangles[is_near[working.triangles].any(1)]] = True
    is_inside = np.repeat(is_corner[working.triangles].all(1), 3)

    # The region's border becomes a curve first, so that no pair reaches across it.
    number = request.triangle_patch_curve
    is_border = is_inside != is_inside[working.twin]
    curve = np.where(is_border & (working.curve < 0), number, working.curve)
    is_side = is_inside & (curve < 0) & ~paired_diagonals(replace(working, curve=curve))
    return replace(
        working,
        curve=np.where(is_side, number, curve),
        is_kept=working.is_kept | is_corner,
        in_triangle_patch=is_corner,
    )
