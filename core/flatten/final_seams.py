"""The seams of a packed map: how long they are, whether they are seamless, and the user's edges.

`cuts` holds one half-edge of each inner edge that is cut.
"""

import numpy as np

from ..numerics.arrays import QUARTER_ROTATIONS, Array, ordered_keys, pair_keys
from ..surface.halfedges import following, heads
from ..surface.indices import CornerUVs, HalfedgeIds
from ..surface.mesh import Surface
from ..surface.origin import Origin

# The two sides of a seam match if they differ by less than this share of their length.
SEAMLESS_TOLERANCE = 1e-3
# Or by less than this share of the square, which is all that an edge without length can do.
SEAMLESS_FLOOR = 1e-8
# UVs this close are one point: about the step of Blender's 32-bit floats near 1.
SAME_UV = 1e-7


def seam_length(surface: Surface, uv: CornerUVs, cuts: HalfedgeIds) -> float:
    """In √area. A cut whose sides land on each other, as towards a hole in a plane, is no seam."""
    length = surface.lengths[cuts[_is_parted(surface, uv, cuts)]].sum()
    return float(length / surface.face_areas.sum() ** 0.5)


def count_not_seamless(surface: Surface, uv: CornerUVs, cuts: HalfedgeIds) -> int:
    """The cut edges whose sides are not equally long and whole quarter turns apart."""
    here, there = (uv[following(side)] - uv[side] for side in (cuts, surface.twin[cuts]))
    mismatch = abs(here[:, None] - there[:, None] * QUARTER_ROTATIONS).min(1)
    return int((mismatch > SEAMLESS_TOLERANCE * abs(here) + SEAMLESS_FLOOR).sum())


def user_seams(surface: Surface, origin: Origin, uv: CornerUVs, cuts: HalfedgeIds) -> Array:
    """The user's edges (k, 2) whose faces disagree on the UVs, with the halves of welded ones."""
    soup = origin.soup
    sides = _user_halfedges_near(surface, origin, cuts)
    tail, head = (soup.triangles.ravel()[corner] for corner in (sides, following(sides)))
    start, end = (origin.corner.ravel()[corner] for corner in (sides, following(sides)))
    edge = pair_keys(tail, head, len(soup.points))

    # Compare the faces around each of the user's edges, one with the next.
    at_low, at_high = np.where(tail < head, start, end), np.where(tail < head, end, start)
    order = np.argsort(edge, kind="stable")
    one = order[:-1]
    other = order[1:]
    disagree = _differ(uv, at_low[one], at_low[other]) | _differ(uv, at_high[one], at_high[other])
    disagree &= edge[one] == edge[other]

    # A welded edge is two of the user's, so its sides are compared on the surface.
    halfedge = np.where(following(start) == end, start, end)
    is_cut = _is_parted(surface, uv, halfedge) & (surface.twin[halfedge] >= 0) & (start != end)

    # An edge that one polygon has twice is its diagonal, which the user's mesh lacks.
    edge_number = np.unique(edge, return_inverse=True)[1]
    in_polygon = ordered_keys(soup.polygon[sides // 3], edge_number, len(edge))
    _, side, uses = np.unique(in_polygon, return_inverse=True, return_counts=True)
    real = edge[uses[side] == 1]

    seams = np.intersect1d(np.concatenate([edge[one[disagree]], edge[is_cut]]), real)
    return np.stack(np.divmod(seams, len(soup.points)), 1)


def _differ(uv: CornerUVs, first: Array, second: Array) -> Array:
    return abs(uv[first] - uv[second]) > SAME_UV


def _is_parted(surface: Surface, uv: CornerUVs, halfedges: HalfedgeIds) -> Array:
    twins = surface.twin[halfedges]
    return _differ(uv, halfedges, following(twins)) | _differ(uv, following(halfedges), twins)


def _user_halfedges_near(surface: Surface, origin: Origin, cuts: HalfedgeIds) -> HalfedgeIds:
    """Those at every vertex whose corners could have more than one UV."""
    is_parted = surface.on_boundary.copy()
    is_parted[surface.tail[cuts]] = is_parted[surface.head[cuts]] = True
    triangles = origin.soup.triangles
    vertex = surface.tail[origin.corner]
    is_near = np.zeros(len(origin.home), bool)
    is_near[triangles[is_parted[vertex] | (vertex != origin.home[triangles])]] = True
    at_tail = is_near[triangles]
    return np.flatnonzero(at_tail.ravel() | heads(at_tail))
