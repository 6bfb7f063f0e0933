"""A tree of bounding boxes over the source's triangles, searched by many regions at once."""

from collections.abc import Callable

import numpy as np

from ..numerics.arrays import Array
from ..numerics.bulk import in_chunks

BRANCHES = 4
# Bits of each coordinate in the order of the triangles. Three times as many fit 64 bits.
BITS = 16


class BoxTree:
    """Each box holds `BRANCHES` of the level below, along a Morton curve."""

    def __init__(self, points: Array, triangles: Array) -> None:
        def bounds(some: slice) -> Array:
            a, b, c = (points.take(corner, 0) for corner in triangles[some].T)
            return np.hstack([np.minimum(np.minimum(a, b), c), -np.maximum(np.maximum(a, b), c)])

        # With the upper bounds negated, one minimum joins two boxes.
        boxes = in_chunks(bounds, len(triangles))
        self._order = np.argsort(_morton_codes(boxes[:, :3] - boxes[:, 3:])).astype(np.int32)
        boxes = boxes.take(self._order, 0)
        self._levels: list[Array] = []
        while len(boxes) > 1:
            joined = boxes[::BRANCHES].copy()
            for branch in range(1, BRANCHES):
                others = boxes[branch::BRANCHES]
                np.minimum(joined[: len(others)], others, out=joined[: len(others)])
            boxes = joined
            low, high = boxes[:, :3], -boxes[:, 3:]
            self._levels.insert(0, np.hstack([high + low, high - low]) / 2)

    def search(
        self, regions: Array, may_meet: Callable[[Array, Array], Array], depth: int | None = None
    ) -> tuple[Array, Array]:
        """Pairs of one of the `regions` and a triangle that may lie in it, region by region.

        may_meet: a mask from regions (k,) and the centres and half sides (k, 6) of boxes.
        depth: how many levels to descend. Short of all, boxes are returned for triangles.
        """
        node = np.zeros(len(regions), np.int64)
        below = [*self._levels[1:], self._order]
        for boxes, children in zip(self._levels[:depth], below, strict=False):
            meets = may_meet(regions, boxes.take(node, 0))
            node = (BRANCHES * node[meets, None] + np.arange(BRANCHES)).ravel()
            exists = node < len(children)
            regions = np.repeat(regions[meets], BRANCHES)[exists]
            node = node[exists]
        return regions, self._order[node] if depth is None else node

    def estimate(self, regions: Array, may_meet: Callable[[Array, Array], Array]) -> Array:
        """About how many triangles `search` gives for each region, at a fraction of its cost."""
        skipped = min(3, len(self._levels))
        found = self.search(regions, may_meet, len(self._levels) - skipped)[0]
        return np.bincount(found - regions[0], minlength=len(regions)) * BRANCHES**skipped


def _morton_codes(points: Array) -> Array:
    steps = np.arange(2**BITS, dtype=np.int64)
    spread = sum(((steps >> bit) & 1) << (3 * bit) for bit in range(BITS))
    low = points.min()
    scale = (2**BITS - 1) / max(float(points.max() - low), 1e-30)
    codes = np.zeros(len(points), np.int64)
    for axis, column in enumerate(points.T):
        codes |= np.take(spread, ((column - low) * scale).astype(np.int32), mode="clip") << axis
    return codes
