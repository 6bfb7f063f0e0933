"""Where quads that face opposite ways lie over each other, and how far apart they are there.

A quad may be drawn with either diagonal, so it counts as four triangles and six edges. Two such
quads are nearest where a corner lies over a triangle, or an edge over an edge.
"""

from dataclasses import dataclass, fields
from itertools import chain

import numpy as np
from scipy.spatial import cKDTree

from ...numerics.arrays import Array, cross, cross3, dots, norms, pair_keys, unit
from .samples import area_normals

# Two quads face opposite ways below this cosine. Across a tight pleat each may tilt by 40°.
OPPOSITE = -0.2
# Pairs are handled in batches of this many, which bounds the memory.
BATCH = 20_000
# A corner over another's corner or edge still counts, whichever way rounding puts it.
HAIR = 1e-9
EDGES = np.array([[0, 1], [1, 2], [2, 3], [3, 0], [0, 2], [1, 3]])
TRIANGLES = np.array([[0, 1, 2], [1, 2, 3], [2, 3, 0], [3, 0, 1]])
_CORNERS = np.eye(4)


@dataclass(frozen=True, eq=False)
class Contacts:
    """Pairs of points, one in each of two `quads` (k, 2), at the corners' `weights` (k, 2, 4).

    `depth` is how far the first lies before the second along `normal`, the way that it faces.
    So it is positive through a wall, and negative across a gap.
    """

    quads: Array
    weights: Array
    normal: Array
    depth: Array

    def taken(self, some: Array) -> "Contacts":
        return Contacts(*(getattr(self, field.name)[some] for field in fields(self)))


def find_contacts(points: Array, quads: Array) -> Contacts:
    """Those of the quads that may cross, or lie less than their size in front of each other."""
    corners = points[quads]
    normals = unit(area_normals(corners))
    pairs = _opposite_pairs(corners, normals)
    batches = np.array_split(pairs, len(pairs) // BATCH + 1)
    found = [_contacts(corners, normals, some) for some in batches]
    contacts = Contacts(*map(np.concatenate, zip(*found, strict=True)))

    # At a knife's edge the two sides share vertices, and must touch there.
    used = np.where(contacts.weights != 0, quads[contacts.quads], [[-1], [-2]])
    return contacts.taken(~(used[:, 0, :, None] == used[:, 1, None]).any((1, 2)))


def _opposite_pairs(corners: Array, normals: Array) -> Array:
    """(p, 2) the quads that face opposite ways and whose bounding balls meet."""
    centres = corners.mean(1)
    radii = norms(corners - centres[:, None]).max(1)

    # Most quads have nothing opposite nearby, which a search by place and facing shows quickly.
    facings = np.median(radii) * normals
    within = np.hypot(2 * radii, np.median(radii) * (2 + 2 * OPPOSITE) ** 0.5)
    tree = cKDTree(np.c_[centres, facings])
    gaps = tree.query(np.c_[centres, -facings], distance_upper_bound=within.max())[0]
    some = np.flatnonzero(gaps < within)

    # The larger of two finds the smaller.
    near = cKDTree(centres).query_ball_point(centres[some], 2 * radii[some])
    first = np.repeat(some, np.fromiter(map(len, near), np.int64))
    second = np.fromiter(chain.from_iterable(near), np.int64)
    is_pair = dots(normals[first], normals[second]) < OPPOSITE
    is_pair &= norms(centres[first] - centres[second]) < radii[first] + radii[second]
    keys = np.unique(pair_keys(first[is_pair], second[is_pair], len(corners)))
    return np.stack(np.divmod(keys, len(corners)), 1)


def _contacts(corners: Array, normals: Array, pairs: Array) -> tuple[Array, Array, Array, Array]:
    """The fields of `Contacts`."""
    # Look at each pair along its mean normal, and pass over those that are plainly apart.
    normal = unit(normals[pairs[:, 0]] - normals[pairs[:, 1]])
    both = corners[pairs] - corners[pairs[:, 0], None, :1]
    across = unit(cross3(normal, both[:, 0, 2]))
    axes = np.stack([across, cross3(normal, across), normal], 1)
    seen = np.einsum("pscx,pax->pasc", both, axes)
    is_near = seen[:, 2, 0].min(1) < seen[:, 2, 1].max(1)
    is_near &= (seen[:, :2].min(3).max(2) <= seen[:, :2].max(3).min(2)).all(1)
    seen = seen[is_near]
    flat = seen[:, 0] + 1j * seen[:, 1]

    over, weights_over = _corners_over_triangles(flat)
    under, weights_under = _corners_over_triangles(flat[:, ::-1])
    crossing, weights_crossing = _edges_over_edges(flat)
    pair = np.concatenate([over, under, crossing])
    weights = np.concatenate([weights_over, weights_under[:, ::-1], weights_crossing])
    heights = dots(weights, seen[pair, 2])
    return pairs[is_near][pair], weights, normal[is_near][pair], heights[:, 0] - heights[:, 1]


def _corners_over_triangles(flat: Array) -> tuple[Array, Array]:
    """Pairs and weights (k, 2, 4) where a corner of the first of `flat` (p, 2, 4) is over one."""
    spokes = flat[:, 1, TRIANGLES][:, None] - flat[:, 0, :, None, None]
    areas = cross(np.roll(spokes, -1, 3), np.roll(spokes, 1, 3))
    totals = areas.sum(3, keepdims=True)
    pair, corner, triangle = np.nonzero((areas * totals > -HAIR * totals**2).all(3))
    shares = areas[pair, corner, triangle] / totals[pair, corner, triangle]
    weights = np.einsum("ki,kic->kc", shares, _CORNERS[TRIANGLES[triangle]])
    return pair, np.stack([_CORNERS[corner], weights], 1)


def _edges_over_edges(flat: Array) -> tuple[Array, Array]:
    """The same where two edges cross."""
    tails = flat[:, :, EDGES[:, 0]]
    sides = flat[:, :, EDGES[:, 1]] - tails
    offsets = tails[:, 1, None] - tails[:, 0, :, None]
    spans = cross(sides[:, 0, :, None], sides[:, 1, None])
    alongs = np.stack([cross(offsets, sides[:, 1, None]), cross(offsets, sides[:, 0, :, None])], 3)
    pair, one, other = np.nonzero((alongs * (spans[..., None] - alongs) > 0).all(3))
    shares = (alongs[pair, one, other] / spans[pair, one, other, None])[..., None]
    ends = _CORNERS[EDGES[np.stack([one, other], 1)]]
    return pair, (1 - shares) * ends[:, :, 0] + shares * ends[:, :, 1]
