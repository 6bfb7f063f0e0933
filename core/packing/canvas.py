"""What islands are packed onto, and where each of them went.

The packer measures in widths of the texture, both ways, so its shapes are true on any texture. Only
`Canvas.to_uv` stretches them to the unit square.
"""

from dataclasses import dataclass

import numpy as np

from ..checks import MOST_TILES
from ..numerics.arrays import Array, above_zero

# The gap between islands unless one is given, as a share of the width: 4 pixels of 1,024.
MARGIN = 0.004
# UDIM tiles are numbered along rows of this many.
TILES_IN_ROW = 10
# Even without a margin, this much stays free along the sides of tiles. Blender's 32-bit UVs would
# else round a vertex onto the next one.
LEAST_RIM = 1e-5


@dataclass(frozen=True)
class Canvas:
    """Tiles that are 1 wide and 1 / `aspect` high.

    margin: the least gap between islands. Half of it stays free along a tile's sides.
    tiles: how many may be used. 0 for as many as `scale` needs.
    scale: the length that one unit of the mesh should have. 0 for as much as fits.
    """

    margin: float = MARGIN
    aspect: float = 1.0
    tiles: int = 1
    scale: float = 0.0

    @property
    def height(self) -> float:
        return 1 / self.aspect

    @property
    def most_tiles(self) -> int:
        return self.tiles or MOST_TILES

    @property
    def largest_scale(self) -> float:
        return self.scale or np.inf

    @property
    def rim(self) -> float:
        """What stays free along a tile's sides."""
        return max(self.margin / 2, LEAST_RIM * (self.tiles != 1))

    @property
    def free_sides(self) -> tuple[float, float]:
        """The long and the short side of a tile within its rim."""
        return max(1, self.height) - 2 * self.rim, min(1, self.height) - 2 * self.rim

    def is_reached_by(self, scale: float) -> bool:
        """Whether `scale` is the one that was asked for, give or take rounding."""
        return scale > self.largest_scale * (1 - 1e-9)

    def fitting_scales(self, sizes: Array) -> Array:
        """The largest scale at which each box, given by its complex size, fits on a tile."""
        long, short = self.free_sides
        longer = np.maximum(sizes.real, sizes.imag)
        shorter = np.minimum(sizes.real, sizes.imag)
        return 1 / above_zero(np.maximum(longer / long, shorter / short))

    def to_uv(self, points: Array, tile: Array) -> Array:
        """Turn complex `points`, each on its `tile`, into UVs, in place."""
        if self.aspect != 1:
            points.imag *= self.aspect
        if np.any(tile):
            points += tile_corner(tile)
        return points


def tile_corner(tile: Array) -> Array:
    """The complex UV at which a tile begins. Tile 0 is UDIM 1001."""
    return tile % TILES_IN_ROW + 1j * (tile // TILES_IN_ROW)


def unstretched(uv: Array, aspect: float) -> Array:
    """Complex UVs in widths of the texture."""
    return uv if aspect == 1 else uv.real + 1j / aspect * uv.imag


@dataclass(frozen=True, eq=False)
class Packing:
    """Island k goes to factor[k] z + shift[k] on tile[k]. No two are closer than `margin`."""

    factor: Array
    shift: Array
    tile: Array
    margin: float

    @property
    def scale(self) -> float:
        return float(abs(self.factor[0]))

    @property
    def tiles(self) -> int:
        """How many are used."""
        return int(self.tile.max()) + 1
