"""A UV map for any triangles, in which each has a cell of texels to itself.

A triangle is the lower left half of its cell, with its corners on the centres of three corner
texels. So whatever is interpolated within it comes from its own cell, with no margin.
"""

from dataclasses import dataclass

import numpy as np

# Cycles needs about 100 bytes for each, so this many take under 2 GB.
MOST_TEXELS = 16_000_000
# In texels. Blender skips a centre that lies exactly on a triangle's edge.
OVERHANG = 0.05


@dataclass(frozen=True)
class Atlas:
    """`uvs` (t, 3, 2) are for looking up, and the slightly larger `drawn_uvs` for baking.

    bases: the texels of each cell's lowest row, from left to right, by their flat index.
    """

    width: int
    height: int
    uvs: np.ndarray
    drawn_uvs: np.ndarray
    bases: np.ndarray

    def completed(self, pixels: np.ndarray, is_baked: np.ndarray) -> np.ndarray:
        """Fill in the `pixels` (height, width, k) that a bake has left, and return them all."""
        # A thin tip may miss the last texels of its base.
        bases = np.divmod(self.bases, self.width)
        latest = np.maximum.accumulate(np.where(is_baked[bases], np.arange(len(self.bases)), 0))
        pixels[bases] = pixels[bases][latest]
        is_baked[bases] = True
        # Interpolation reaches two texels above a diagonal.
        for _ in range(2):
            rows, columns = np.nonzero(is_baked[:-1] & ~is_baked[1:])
            pixels[rows + 1, columns] = pixels[rows, columns]
            is_baked[rows + 1, columns] = True
        # The rest is never read, but must not make a constant look as if it varied.
        pixels[~is_baked] = pixels[0, 0]
        return pixels


def lay_out(corners: np.ndarray, texel: float) -> Atlas:
    """For triangles (t, 3, 3), with texels of about this length if there is room for them."""
    # The widest angle becomes the right one, and its longer side the base.
    opposite = np.linalg.norm(corners[:, [1, 2, 0]] - corners[:, [2, 0, 1]], axis=2)
    order = np.argsort(-opposite, axis=1, kind="stable")[:, [0, 2, 1]]
    legs = np.take_along_axis(opposite, order[:, [2, 1]], axis=1)

    steps = _steps(legs, texel)
    starts = _shelve(steps + 1)
    size = (starts + steps + 1).max(0)

    def uvs(overhang: float) -> np.ndarray:
        shape = np.array([[0, 0], [1, 0], [0, 1]]) * steps[:, None] + 0.5
        shape += overhang * np.array([[-1, -1], [2, -1], [-1, 2]])
        placed = np.empty(shape.shape, np.float32)
        np.put_along_axis(placed, order[..., None], (shape + starts[:, None]) / size, axis=1)
        return placed

    widths = steps[:, 0] + 1
    firsts = starts[:, 1] * size[0] + starts[:, 0]
    bases = np.repeat(firsts - (np.cumsum(widths) - widths), widths) + np.arange(widths.sum())
    return Atlas(int(size[0]), int(size[1]), uvs(0), uvs(OVERHANG), bases)


def _steps(legs: np.ndarray, texel: float) -> np.ndarray:
    """(t, 2) texels from corner to corner, along the base and up."""
    while True:
        steps = np.ceil(legs / texel).clip(1, MOST_TEXELS**0.5).astype(np.int64)
        if (steps + 1).prod(1).sum() <= MOST_TEXELS + 4 * len(legs):
            return steps
        texel *= 1.1


def _shelve(sizes: np.ndarray) -> np.ndarray:
    """(t, 2) the lower left texel of each cell, in rows from the tallest cells to the lowest."""
    order = np.argsort(-sizes[:, 1], kind="stable")
    widths, heights = sizes[order].T
    room = max(int(np.sqrt(sizes.prod(1).sum())), widths.max())
    edges = np.r_[0, np.cumsum(widths)]
    starts = np.empty_like(sizes)
    first = bottom = 0
    while first < len(sizes):
        end = int(np.searchsorted(edges, edges[first] + room, "right")) - 1
        starts[order[first:end], 0] = edges[first:end] - edges[first]
        starts[order[first:end], 1] = bottom
        bottom += heights[first]
        first = end
    return starts
