"""Pairs coarse triangles, as a pair splits into quads with fewer poles than two single ones."""

import numpy as np

from ...numerics.arrays import Array, cross3, dots, is_last_at_both_ends, unit
from ...surface.halfedges import preceding
from ...working.working_mesh import WorkingMesh

# A pair of triangles gives four quads, so their edges should be about this many quads long.
PAIR_LENGTH = 2.6
# Two triangles pair up only if every corner of their outline has at least this sine.
LEAST_SINE = 0.5
# Their normals must also agree to this cosine.
LEAST_FLATNESS = 0.8
# Each round takes the pairs that are the best of both their triangles.
PAIRING_ROUNDS = 6


def paired_diagonals(working: WorkingMesh) -> Array:
    """Mask of the half-edges between paired triangles, the squarest pairs first."""
    edges = _diagonals_by_merit(working)
    is_diagonal = np.zeros(len(working.twin), bool)
    is_taken = np.zeros(len(working.triangles), bool)
    for _ in range(PAIRING_ROUNDS):
        halfedges = np.stack([edges, working.twin[edges]], 1)
        faces = halfedges // 3
        wins = is_last_at_both_ends(faces)
        is_diagonal[halfedges[wins]] = True
        is_taken[faces[wins]] = True
        edges = edges[~is_taken[faces].any(1)]
    return is_diagonal


def _diagonals_by_merit(working: WorkingMesh) -> Array:
    """The edges off the curves whose two triangles make a fair quad, the squarest last."""
    surface = working.surface
    edges = surface.edges[working.curve[surface.edges] < 0]
    twins = working.twin[edges]
    normals = unit(surface.area_normals)
    outline = np.stack([edges, preceding(twins), twins, preceding(edges)], 1)
    corners = working.points[working.tail[outline]]
    sides = unit(np.roll(corners, -1, 1) - corners)
    least_sine = dots(cross3(np.roll(sides, 1, 1), sides), normals[edges // 3, None]).min(1)
    is_flat = dots(normals[edges // 3], normals[twins // 3]) > LEAST_FLATNESS
    is_usable = is_flat & (least_sine > LEAST_SINE)
    return edges[is_usable][np.argsort(least_sine[is_usable])]
