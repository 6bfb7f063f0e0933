"""Divides the quads into facets, small triangles that each own some texels."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Array, norms, sum_by_group
from ..numerics.bulk import counting_sort
from .scanlines import LEAST_AREA, OVERLAP, doubled_areas, lattice_points
from .target import Target, corner_normals

# In texels. No facet is longer, so that any few of them make a batch that fits the cache.
LONGEST_SIDE = 96
# In texels. A bilinear lookup on an island's edge reads this far outside, so rays start there too.
RIM = 1.0
# Texels that are given their owners at a time.
BATCH = 200_000
# A triangle's corners and the middles of its sides, as weights, and the quarters between them.
_NODES = np.vstack([np.eye(3), (1 - np.eye(3)) / 2])
_QUARTERS = _NODES[np.array([[0, 5, 4], [5, 1, 3], [4, 3, 2], [3, 4, 5]])]


@dataclass(frozen=True, eq=False)
class Facets:
    """quad: (f,) that of each facet.

    points, rays: (f, 3, 3) the corners, and the directions in which the source is looked for.
    texels: (f, 3, 2) the corners in the texture, where the centres of texels are whole numbers.
    frames: (f, 3, 7) the corners' normals, tangents and signs.
    reach: (f,) the side of the quads there.
    """

    quad: Array
    points: Array
    rays: Array
    texels: Array
    frames: Array
    reach: Array

    def weights_at(self, facet: Array, x: Array, y: Array) -> Array:
        """(3, k) of places in the texture, or of places nearby on the facet if they are outside."""
        corners = self.texels.reshape(-1, 6).take(facet, 0).T.astype(np.float32)
        across = corners[0::2] - x.astype(np.float32)
        up = corners[1::2] - y.astype(np.float32)
        after, before = [1, 2, 0], [2, 0, 1]
        weights = across[after] * up[before] - across[before] * up[after]
        weights = np.maximum(weights * np.sign(weights.sum(0)), np.float32(LEAST_AREA))
        return weights / weights.sum(0)


@dataclass(frozen=True, eq=False)
class Texels:
    """The texels that have an owner, in the order of their facets.

    place: (k,) row · size + column.
    starts: (f + 1,) where each facet's texels start.
    number: (size²,) the position in `place` of each texel of the image, or -1.
    is_inside: mask (k,) of those whose centres are on their facet, and not on its rim.
    """

    size: int
    place: Array
    starts: Array
    number: Array
    is_inside: Array

    def facet_of(self, texels: Array) -> Array:
        return np.searchsorted(self.starts, texels, "right") - 1


def make_facets(target: Target, size: int) -> Facets:
    quads = target.quads
    # Rays ignore hard edges, or they would leave a wedge of the source unseen at each.
    rays = corner_normals(quads, np.zeros(len(quads.tail), bool))
    texels = target.uvs.reshape(-1, 2) * size - 0.5
    columns = [texels, quads.points[quads.tail], rays, target.normals, target.tangents]
    values = np.column_stack(columns)[target.triangles]
    quad = target.triangles[:, 0] // 4

    while (is_long := _longest_sides(values[..., :2]) > LONGEST_SIDE).any():
        quarters = np.einsum("qij,fjd->fqid", _QUARTERS, values[is_long])
        values = np.concatenate([values[~is_long], quarters.reshape(-1, *values.shape[1:])])
        quad = np.concatenate([quad[~is_long], np.repeat(quad[is_long], 4)])

    # A small quad among large ones stands as far from the source as they do.
    sides = np.column_stack([quads.lengths, np.ones(len(quads.tail))])
    length, count = sum_by_group(quads.tail, sides)[quads.corners].sum(1).T
    texels, points, rays, frames = np.split(values, [2, 5, 8], 2)
    reach = target.cuts * length / count
    return Facets(quad, points, rays, texels, frames.astype(np.float32), reach[quad])


def find_texels(facets: Facets, size: int) -> Texels:
    x, y = facets.texels.T
    owner = np.full(size * size, -1, np.int32)
    inside = np.full(size * size, np.inf, np.float32)
    whole = np.array([0, size - 1, 0, size - 1])[:, None]
    for some in batches(abs(doubled_areas(x, y)) / 2 + 2 * _longest_sides(facets.texels), BATCH):
        facet, column, row, weights = lattice_points(x[:, some], y[:, some], whole, RIM)

        # A texel goes to the facet that it is the least far outside of.
        heights = abs(doubled_areas(x[:, some], y[:, some])) / _side_lengths(facets.texels[some]).T
        outside = (-weights * heights.take(facet, 1)).max(0).astype(np.float32)
        place = row * size + column
        order = np.flatnonzero(outside < inside[place])
        is_rim = outside[order] > 0
        rim = order[is_rim]
        order = np.concatenate([rim[np.argsort(-outside[rim])], order[~is_rim]])
        owner[place[order]] = some.start + facet[order]
        inside[place[order]] = outside[order]

    place = np.flatnonzero(owner >= 0).astype(np.int32)
    order, starts = counting_sort(owner[place], len(facets.quad))
    place = place[order]
    owner[place] = np.arange(len(place))
    return Texels(size, place, starts.astype(np.int64), owner, inside[place] <= OVERLAP)


def batches(costs: Array, budget: float) -> Iterator[slice]:
    """Runs of items whose `costs` add up to about the `budget`."""
    starts = np.flatnonzero(np.diff((np.cumsum(costs) - costs) // budget, prepend=-1)).tolist()
    return map(slice, starts, [*starts[1:], len(costs)])


def _side_lengths(corners: Array) -> Array:
    """(f, 3) of the sides opposite the corners (f, 3, 2)."""
    return np.maximum(norms(np.roll(corners, 1, 1) - np.roll(corners, -1, 1)), LEAST_AREA)


def _longest_sides(corners: Array) -> Array:
    return _side_lengths(corners).max(1)
