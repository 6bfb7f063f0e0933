"""Finds all the places where the texels' rays meet the source, without tracing any ray.

A facet's rays fill a shell around it. In the shell, the ray through a point can be written down, so
the source's triangles are drawn into the texture along the rays, as a rasteriser draws them.
"""

from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Array, cross3, dots, norms, unit
from .boxes import BoxTree
from .facets import RIM, Facets, Texels
from .scanlines import doubled_areas, lattice_points
from .source import Source
from .vectors import gathered

# Rays that converge run parallel from where they are this share of their first distance apart.
NARROWEST = 0.3
# A ray leans from its facet's normal by at most the angle with this cosine.
LEAST_COSINE = 0.3
# In texels. A source's edge is halved until its drawing bends by less than this.
MOST_BEND = 0.25
# And this many more at a quad side from the quads, where a turn of the view shifts it far more.
BEND_BY_HEIGHT = 8.0
# Enough halvings for a triangle that is thousands of quads long.
MOST_HALVINGS = 30
# Halving only bent sides can go on for ever beside a long side that passes for straight. So after
# this many halvings the longest side goes first.
CAREFUL_HALVINGS = 8
# A sliver's rays fan out over much of the source, and no halving makes that straight. So a facet
# stops once its bent pieces are more than this many, and this share of its texels.
LEAST_PIECES = 64
PIECES_PER_TEXEL = 0.25
# In facets. A facet far below a texel looks no further than this around itself.
WIDEST_RIM = 2.0


@dataclass(frozen=True, eq=False)
class Hits:
    """Places on the source, each on the ray of a `sample`.

    facet, face, weights: the ray's facet, the source's triangle, and (3, k) the place in that.
    height: above the facet, in quad sides.
    is_front: whether the triangle is wound like the facet, as the ray sees them.
    """

    sample: Array
    facet: Array
    face: Array
    weights: Array
    height: Array
    is_front: Array

    def select(self, which: Array) -> "Hits":
        return Hits(*(values.take(which, -1) for values in vars(self).values()))


class Shells:
    """In a shell, a point has a height h and the place w = u + h·S·u, where u is its ray's.

    Places count along the facet's two sides from its centre, and follow the centre's ray. S says
    how the other rays spread from that one. `slack` scales how far a drawn edge may be off.
    """

    def __init__(self, facets: Facets, texels: Texels, source: Source, slack: float = 1) -> None:
        self._slack = slack
        self._texels = texels
        self._source = source
        self._tree = BoxTree(source.points, source.triangles)
        to_shell, spread = _frames(facets)
        limits = _height_limits(spread)
        to_texels = (facets.texels[:, 1:] - facets.texels[:, :1]).transpose(0, 2, 1)
        self._origin = np.floor(facets.texels.mean(1)).astype(np.int64)
        corners = facets.texels - self._origin[:, None]

        self._to_shell = _table(to_shell)
        self._bounds = _table(_bounds(to_texels, spread, limits))
        self._to_rays = _table(spread, limits, to_texels, corners.mean(1))
        self._bend = np.sqrt((spread**2).sum((1, 2))).astype(np.float32) / 4
        self._box = _table(np.stack([np.ceil(corners.min(1) - RIM), corners.max(1) + RIM], 2) // 1)
        self._budget = LEAST_PIECES + PIECES_PER_TEXEL * np.diff(texels.starts)
        self._is_mirrored = np.linalg.det(to_texels) < 0

    def estimate(self, facets: Array) -> Array:
        """About how many triangles each of a run of facets has to draw."""
        return self._tree.estimate(facets, self._may_meet)

    def hits(self, some: slice, rate: int) -> Hits:
        """For `rate`² samples in each texel of the facets, counted from their first texel."""
        starts = self._texels.starts
        facets = some.start + np.flatnonzero(np.diff(starts[some.start : some.stop + 1]))
        facet, face, x, y, pieces = self._pieces(*self._tree.search(facets, self._may_meet))

        # Draw the pieces on the lattice of samples.
        box = rate * gathered(self._box, facet)
        box[1::2] += rate - 1
        shift = (rate - 1) / 2
        piece, column, row, weights = lattice_points(rate * x + shift, rate * y + shift, box)

        # Keep what falls on the facet's own texels.
        own = facet[piece]
        size = self._texels.size
        left, bottom = gathered(self._origin, own)
        place = (row // rate + bottom) * size + column // rate + left
        texel = self._texels.number.take(place, mode="clip")
        kept = np.flatnonzero((texel >= starts[own]) & (texel < starts[own + 1]))
        sample = ((texel - starts[some.start]) * rate + row % rate) * rate + column % rate
        piece = piece[kept]
        height, second, third = (pieces[2:].take(piece, 2) * weights.take(kept, 1)).sum(1)
        is_front = (doubled_areas(x, y) > 0) != self._is_mirrored[facet]
        weights = np.stack([1 - second - third, second, third])
        hits = Hits(sample[kept], own[kept], face[piece], weights, height, is_front[piece])
        return hits.select(np.flatnonzero(abs(height) <= 1))

    def _may_meet(self, facet: Array, boxes: Array) -> Array:
        x, y, z, *half = np.ascontiguousarray(boxes.T)
        rows = gathered(self._to_shell, facet).reshape(3, 4, -1)
        rows = np.concatenate([rows, rows[:1] + rows[1:2]])
        centre = rows[:, 0] * x + rows[:, 1] * y + rows[:, 2] * z + rows[:, 3]
        radius = abs(rows[:, 0]) * half[0] + abs(rows[:, 1]) * half[1] + abs(rows[:, 2]) * half[2]
        return self._overlaps(facet, centre - radius, centre + radius)

    def _overlaps(self, facet: Array, low: Array, high: Array) -> Array:
        """Whether ranges (4, k) of w₁, w₂, h and w₁ + w₂ reach into the shells."""
        bounds = gathered(self._bounds, facet)
        return ((high >= bounds[:4]) & (low <= bounds[4:])).all(0)

    def _pieces(self, facet: Array, face: Array) -> list[Array]:
        """Parts of the triangles that are small enough to be drawn with straight sides.

        Returns their facets and faces, their corners x and y (3, k) in texels, and (5, 3, k) the
        corners' w, h, and last two weights in the face.
        """
        rows = gathered(self._to_shell, facet).reshape(3, 4, -1)
        pieces = np.zeros((5, 3, len(face)), np.float32)
        pieces[3, 1] = pieces[4, 2] = 1
        for corner, vertex in enumerate(gathered(self._source.triangles, face)):
            x, y, z = gathered(self._source.points, vertex)
            pieces[:3, corner] = rows[:, 0] * x + rows[:, 1] * y + rows[:, 2] * z + rows[:, 3]

        done = []
        for halvings in range(MOST_HALVINGS + 1):
            spans = np.concatenate([pieces[:3], pieces[:1] + pieces[1:2]])
            near = np.flatnonzero(self._overlaps(facet, spans.min(1), spans.max(1)))
            facet, face, pieces = (values.take(near, -1) for values in (facet, face, pieces))
            x, y = self._drawn(facet, pieces)
            bends = self._bends(facet, pieces[:3], x, y)
            is_bent = (bends.max(0) > 1) & (halvings < MOST_HALVINGS)
            counts = np.bincount(facet[is_bent], minlength=len(self._budget))
            is_bent &= counts[facet] <= self._budget[facet]
            straight = np.flatnonzero(~is_bent & (self._gaps(facet, x, y) <= 1))
            done.append([values.take(straight, -1) for values in (facet, face, x, y, pieces)])
            if not is_bent.any():
                break
            pieces = pieces[..., is_bent]
            lengths = abs(pieces[:3] - pieces[:3, [1, 2, 0]]).sum(0)
            may_cut = (bends[:, is_bent] > 1) | (halvings >= CAREFUL_HALVINGS)
            pieces = _halves(pieces, (lengths * may_cut).argmax(0))
            facet = np.tile(facet[is_bent], 2)
            face = np.tile(face[is_bent], 2)
        return [np.concatenate(values, -1) for values in zip(*done, strict=True)]

    def _drawn(self, facet: Array, places: Array) -> tuple[Array, Array]:
        """Where the rays through `places` (3, c, k) in the shells start, in texels."""
        a, b, c, d, lowest, highest, *to_texels, left, bottom = gathered(self._to_rays, facet)
        height = np.minimum(np.maximum(places[2], lowest), highest)
        a, b, c, d = 1 + height * a, height * b, height * c, 1 + height * d
        determinant = a * d - b * c
        first = (d * places[0] - b * places[1]) / determinant
        second = (a * places[1] - c * places[0]) / determinant
        x = to_texels[0] * first + to_texels[1] * second + left
        y = to_texels[2] * first + to_texels[3] * second + bottom
        return x, y

    def _bends(self, facet: Array, places: Array, x: Array, y: Array) -> Array:
        """(3, k) how far the side after each corner bends, as a multiple of what is allowed.

        That depends on the side's ends alone, so both of its triangles halve it alike.
        """
        after = [1, 2, 0]
        heights = places[2]
        allowed = MOST_BEND + BEND_BY_HEIGHT * np.minimum(abs(heights), abs(heights[after])) ** 2
        allowed *= self._slack
        lengths = abs(x - x[after]) + abs(y - y[after])
        bends = self._bend[facet] * abs(heights - heights[after]) * lengths / allowed

        # That estimate is cheap, but far too high in a narrow facet. Where it counts, measure.
        some = np.flatnonzero(bends.max(0) > 1)
        places, x, y = (values.take(some, -1) for values in (places, x, y))
        middles = self._drawn(facet[some], (places + places[:, after]) / 2)
        misses = abs(middles[0] - (x + x[after]) / 2) + abs(middles[1] - (y + y[after]) / 2)
        bends[:, some] = np.minimum(bends[:, some], misses / allowed[:, some])

        # A piece that is further from the facet than half its length cannot bend into it.
        bends[:, some[self._gaps(facet[some], x, y) > lengths[:, some].max(0) / 2 + 1]] = 0
        return bends

    def _gaps(self, facet: Array, x: Array, y: Array) -> Array:
        """In texels, between the boxes around drawn pieces and those around their facets."""
        left, right, bottom, top = gathered(self._box, facet)
        return np.max([left - x.max(0), x.min(0) - right, bottom - y.max(0), y.min(0) - top], 0)


def _table(*columns: Array) -> Array:
    return np.hstack([values.reshape(len(values), -1) for values in columns]).astype(np.float32)


def _frames(facets: Facets) -> tuple[Array, Array]:
    """(f, 3, 4) the affine map from space to w and h, and (f, 2, 2) the spread S."""
    sides = facets.points[:, 1:] - facets.points[:, :1]
    normal = cross3(sides[:, 0], sides[:, 1])
    # A facet without area gets any frame: next to no texels are its own.
    is_flat = norms(normal) <= 1e-9 * facets.reach**2
    sides[is_flat] = np.eye(3)[:2] * np.maximum(facets.reach[is_flat, None, None], 1e-9)
    normal = unit(cross3(sides[:, 0], sides[:, 1]))[:, None]

    # Each corner's ray rises by one quad side.
    rays = unit(facets.rays)
    rise = dots(rays, normal)[..., None]
    rays = (rays - rise * normal) / np.maximum(rise, LEAST_COSINE) + normal
    rays *= np.maximum(facets.reach, 1e-9)[:, None, None]
    linear = np.linalg.inv(np.concatenate([sides, rays.mean(1)[:, None]], 1).transpose(0, 2, 1))
    shift = -np.einsum("fij,fj->fi", linear, facets.points.mean(1))
    spread = np.einsum("fij,fkj->fik", linear[:, :2], rays[:, 1:] - rays[:, :1])
    return np.concatenate([linear, shift[..., None]], 2), spread


def _height_limits(spread: Array) -> Array:
    """(f, 2) the heights below and above the facet between which its rays spread freely."""
    mean = (spread[:, 0, 0] + spread[:, 1, 1]) / 2
    half_gap = np.sqrt(np.maximum(mean**2 - np.linalg.det(spread), 0))
    narrowing = np.column_stack([mean + half_gap, half_gap - mean])
    return np.array([-1, 1]) / np.maximum(narrowing / (1 - NARROWEST), 1)


def _bounds(to_texels: Array, spread: Array, limits: Array) -> Array:
    """(f, 8) the least and then the greatest w₁, w₂, h and w₁ + w₂ on a facet's rays."""
    # Samples lie up to half a texel beyond the rim. That is this much of each corner's weight.
    first, second = to_texels.transpose(2, 0, 1)
    opposite = abs(np.stack([first - second, second, first], 1)).sum(2)
    area = np.maximum(abs(np.linalg.det(to_texels)), 1e-30)
    rim = np.minimum((RIM + 0.5) * opposite / area[:, None], WIDEST_RIM)
    corners = (np.eye(3) * (1 + rim.sum(1))[:, None, None] - rim[:, None])[..., 1:] - 1 / 3
    moves = np.einsum("fij,fcj->fci", spread, corners)
    places = np.concatenate([corners + limit[:, None, None] * moves for limit in limits.T], 1)
    heights = np.broadcast_to(np.repeat([-1, 1], 3), places.shape[:2])
    spans = np.dstack([places, heights, places.sum(2)])
    return np.hstack([spans.min(1), spans.max(1)])


def _halves(pieces: Array, side: Array) -> Array:
    """Both halves of each piece (5, 3, k), cut at the middle of the side after corner `side`."""
    start, end, apex = (pieces[:, (side + step) % 3, np.arange(len(side))] for step in range(3))
    middle = (start + end) / 2
    return np.concatenate([np.stack([start, middle, apex], 1), np.stack([middle, end, apex], 1)], 2)
