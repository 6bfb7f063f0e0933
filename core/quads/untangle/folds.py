"""Says which quads are folded, and how near the others are to it.

A quad is folded if it is *concave*, or *inverted*: convex, but facing against the surface.
"""

from dataclasses import dataclass

import numpy as np

from ...numerics import xyz
from ...numerics.arrays import TINY, Array, cross3, dots, norms, row_maxima, row_minima, unit

# A quad is folded if its quality is no more than this.
FOLDED = 1e-4
# Added to the sine of a corner that the topology makes straight.
STRAIGHT_GRACE = 0.7
# Added to twice the cosine of a quad's facing, as a rough surface faces only roughly one way.
FACING_GRACE = 0.3
# A quad this much narrower than long is a sliver. It may span a wire, which faces every way.
SLIVER = 0.04
# In edge lengths: how far rounding to single precision may move a point.
ROUNDING = 3e-5
# No quad counts as more than this much narrower than long.
THINNEST = 1e-9
EVERY_QUAD = slice(None)


@dataclass(frozen=True, eq=False)
class FoldTest:
    """Measures the `quads` (q, 4) at any points.

    thinness: each quad's at the start. Were it measured anew, squeezing a quad would excuse it.
    is_sliver: mask of the quads that may face any way.
    is_straight: mask (q, 4) of the corners that cannot be convex, at a vertex with too few quads.
    """

    quads: Array
    thinness: Array
    is_sliver: Array
    is_straight: Array

    @classmethod
    def of(cls, points: Array, quads: Array, on_boundary: Array, is_corner: Array) -> "FoldTest":
        valence = np.bincount(quads.ravel(), minlength=len(on_boundary))
        is_straight = (valence * (1 + on_boundary) <= 2) & ~is_corner
        corners = points.take(quads, 0)
        return cls(quads, thinness(corners), is_sliver(corners), is_straight[quads])

    def quality(self, corners: Array, outward: Array, some: Array | slice = EVERY_QUAD) -> Array:
        """The sine of each quad's worst corner, or how well it faces `outward` if that is less.

        `corners` (..., k, 4, 3) and `outward` (k, 3) are those of `some` of the quads.
        """
        points = np.moveaxis(corners, (-1, -2), (0, -2)).copy()
        sides = xyz.unit(np.roll(points, -1, -2) - points)
        normal = xyz.unit(
            xyz.cross(points[..., 2, :] - points[..., 0, :], points[..., 3, :] - points[..., 1, :])
        )
        sines = xyz.dots(xyz.cross(np.roll(sides, 1, -2), sides), normal[..., None, :])
        least_sine = (sines + STRAIGHT_GRACE * self.is_straight[some].T).min(-2)
        facing = np.where(self.is_sliver[some], 1, xyz.dots(normal, outward.T))
        return np.minimum(least_sine, 2 * facing + FACING_GRACE)

    def is_below(self, points: Array, outward: Array, least: float) -> Array:
        """Mask of the quads whose quality is no more than `least`."""
        return self.quality(points.take(self.quads, 0), outward) <= least

    def is_concave(
        self, points: Array, edge_length: float, some: Array | slice = EVERY_QUAD
    ) -> Array:
        """Mask of the quads that are not convex, or might not be in single precision."""
        corners = points.take(self.quads[some], 0)
        shortest = row_minima(norms(np.roll(corners, 1, 1) - corners))
        sines = self.quality(corners, np.zeros(3), some)
        return (sines <= FOLDED) | (sines * shortest < ROUNDING * edge_length)


def is_inverted(corners: Array, outward: Array) -> Array:
    """Mask of the quads with these `corners` (q, 4, 3) that face against `outward` (q, 3)."""
    return 2 * dots(_normals(corners), outward) + FACING_GRACE <= FOLDED


def is_sliver(corners: Array) -> Array:
    return thinness(corners) >= -np.log(SLIVER)


def _normals(corners: Array) -> Array:
    diagonals = corners[..., 2:, :] - corners[..., :2, :]
    return unit(cross3(diagonals[..., 0, :], diagonals[..., 1, :]))


def thinness(corners: Array) -> Array:
    """The log of each quad's longest side over its shortest."""
    lengths = norms(np.roll(corners, -1, -2) - corners) + TINY
    return -np.log(np.maximum(row_minima(lengths) / row_maxima(lengths), THINNEST))
