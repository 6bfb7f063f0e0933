"""A UV map in which every quad is the same upright square."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..errors import ConeCutError
from ..numerics.arrays import Array
from .blocks import find_blocks
from .gluing import glue_blocks
from .islands import Island
from .placing import Placement, Square, place_all
from .quadmesh import Quads, turned
from .seams import pole_tree

# How much seam is left after gluing is partly chance, so the best of so many trees is packed.
TREES = 4
# The first packing that is tried fills this share of the square.
FULLEST = 0.92
# Each further one fills this many times as much as the last.
LOOSER = 0.975
# None fills less than this.
EMPTIEST = 0.01
# The search ends this many packings after the first that succeeds.
MORE_TRIES = 10
# Seams as long as the side of a square with the mesh's area are as bad as this much empty texture.
SEAM_PRICE = 0.08
# Shorter seams are no reason to fill less than this.
LEAST_COVERAGE = 0.7
# A seam on a crease or a border is seen this much less than one in the open.
HIDDEN_SEAM = 0.4
# Closing a seam that joins the poles is worth this share, as it forces another one elsewhere.
PLANNED_SEAM = 0.5
# A packing that needs more splits than this is too tight.
MOST_SPLITS = 40
# It gets one more split for every so many islands.
ISLANDS_PER_SPLIT = 4
# The board has no more pixels a side than this, unless the quads need them.
FINEST_BOARD = 256
# Filtering reads one texel beyond an island, so gaps are at least this wide.
LEAST_GAP_TEXELS = 2


@dataclass(frozen=True, eq=False)
class GridMap:
    """The result of `grid_uvs`.

    Attributes:
        uvs: (q, 4, 2) for each corner of each quad, in the unit square.
        seams: (k, 2) the ends of the edges that are cut.
        islands: their number.
        coverage: the share of the square that the quads fill.
        texels: the side of a quad in texels, or 0 if no texture size was given.

    Example:
        >>> from conecut.core import grid_uvs, remesh
        >>> square = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]]
        >>> grid = grid_uvs(remesh(square, [[0, 1, 2, 3]], None, 16, poles="AUTO"), 1024)
        >>> grid.coverage == 16 * (grid.texels / 1024) ** 2, len(grid.seams)
        (True, 0)
    """

    uvs: Array
    seams: Array
    islands: int
    coverage: float
    texels: int


def grid_map(quads: Quads, is_curve: Array, texture_size: int, margin: float) -> GridMap:
    """Seams prefer the half-edges in the mask `is_curve` (4q,). A `texture_size` of 0 is any."""
    count = len(quads.corners)
    worth = np.where(is_curve, HIDDEN_SEAM, 1.0)
    islands = min(
        (_glued_islands(quads, worth, seed) for seed in range(TREES)),
        key=lambda tried: _seam_worth(quads, worth, tried),
    )
    maps: list[tuple[float, GridMap]] = []
    for cell in _cell_sizes(count, texture_size):
        square = _square(cell, texture_size, margin)
        if placed := place_all(islands, square, MOST_SPLITS + len(islands) // ISLANDS_PER_SPLIT):
            found, is_cut = _as_map(quads, placed, cell, texture_size)
            maps.append((found.coverage - SEAM_PRICE * worth[is_cut].sum() / 2 / count**0.5, found))
            if len(maps) > MORE_TRIES or len(placed) == len(islands):
                break
    if not maps:
        raise ConeCutError(
            f"A texture of {texture_size:,} texels a side is too small for {count:,} quads "
            "and the gaps between their islands."
            if texture_size
            else f"A margin of {margin:g} leaves no room for {len(islands):,} islands."
        )
    return max(maps, key=lambda pair: (min(pair[1].coverage, LEAST_COVERAGE), pair[0]))[1]


def _glued_islands(quads: Quads, worth: Array, seed: int) -> list[Island]:
    is_planned = pole_tree(quads, worth, seed)
    blocks = find_blocks(quads, is_planned)
    widest = math.ceil((len(quads.corners) / FULLEST) ** 0.5)
    return glue_blocks(quads, blocks, worth * np.where(is_planned, PLANNED_SEAM, 1), widest)


def _seam_worth(quads: Quads, worth: Array, islands: list[Island]) -> float:
    # Each lies this far from the last, so that no two meet.
    apart = 2 * len(quads.corners)
    placed = [(island, complex(apart * number)) for number, island in enumerate(islands)]
    return float(worth[_laid_out(quads, placed, 1, 0)[1]].sum())


def _cell_sizes(count: int, texture_size: int) -> Iterator[float]:
    """The side of a quad in the unit square, ever smaller."""
    fills = FULLEST * LOOSER ** np.arange(math.log(EMPTIEST, LOOSER))
    cells = np.sqrt(fills / count)
    if texture_size:
        cells = np.unique(np.floor(cells * texture_size))[::-1] / texture_size
    yield from cells[cells > 0].tolist()


def _square(cell: float, texture_size: int, margin: float) -> Square:
    """One whose pixel is about as wide as a gap, or else as a quad."""
    # Rounding the islands to texels may take one from a gap.
    gap = max(margin, (LEAST_GAP_TEXELS + 1) / texture_size) if texture_size else margin
    scale = max(int(cell / max(gap, 1 / FINEST_BOARD)), 1)
    pixel = cell / scale
    return Square(int(1 / pixel), scale, max(math.ceil(gap / pixel - 1e-9), 1))


def _laid_out(
    quads: Quads, placed: list[Placement], cell: float, texture_size: int
) -> tuple[Array, Array]:
    """The complex place (4q,) of each corner, and the mask (4q,) of the cut half-edges."""
    uv = np.zeros(len(quads.tail), complex)
    for island, start in placed:
        origin = (
            np.round(start * cell * texture_size) / texture_size if texture_size else start * cell
        )
        corners, points = island.corners()
        uv[corners] = origin + cell * points
    every = np.arange(len(uv))
    twin = quads.twin
    return uv, (twin >= 0) & ((uv != uv[turned(twin, 1)]) | (uv[turned(every, 1)] != uv[twin]))


def _as_map(
    quads: Quads, placed: list[Placement], cell: float, texture_size: int
) -> tuple[GridMap, Array]:
    """The map, and the mask (4q,) of its cut half-edges."""
    uv, is_cut = _laid_out(quads, placed, cell, texture_size)
    found = GridMap(
        uvs=np.stack([uv.real, uv.imag], 1).reshape(-1, 4, 2).clip(0, 1),
        seams=quads.pairs_of(is_cut),
        islands=len(placed),
        coverage=len(quads.corners) * cell**2,
        texels=round(cell * texture_size),
    )
    return found, is_cut
