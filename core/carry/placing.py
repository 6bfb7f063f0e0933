"""Places islands of quads on a board, exactly, splitting those that find no room."""

import heapq
from itertools import count

import numpy as np
from scipy import ndimage

from ..packing.board import Board, Stamp, stamps_of
from ..packing.raster import Runs
from .islands import Island

# An island as it was turned, and its lower left corner in units of a quad.
Placement = tuple[Island, complex]


class Square:
    """One of `side` pixels, in which a quad is `scale` pixels wide and gaps are `gap`."""

    def __init__(self, side: int, scale: int, gap: int) -> None:
        self._scale = scale
        self._gap = gap
        # Each island brings the gap on its right and above it, which may stick out of the square.
        self._board = Board(side + gap, side + gap, side + gap + 1)

    def place(self, island: Island) -> Placement | None:
        """Put the island as low as it goes, if there is room."""
        board = self._board
        options = []
        if self._scale * max(island.floors.shape) + self._gap > board.width:
            return None
        for turned in island.turns:
            stamp = self._stamp(turned)
            if (place := board.lowest_place(stamp, board.height)) >= 0:
                row, column = divmod(place, board.stride)
                # By the centre of mass, which lays an island on its heavy side.
                height = row + self._scale * np.nonzero(turned.floors >= 0)[0].mean()
                options.append((height, column, row, place, stamp, turned))
        if not options:
            return None
        _, column, row, place, stamp, turned = min(options, key=lambda option: option[:2])
        board.take(stamp, place)
        return turned, complex(column, row) / self._scale

    def _stamp(self, island: Island) -> Stamp:
        pixels = (island.floors >= 0).repeat(self._scale, 0).repeat(self._scale, 1)
        padded = np.pad(pixels, (0, self._gap))
        grown = ndimage.maximum_filter(
            padded, self._gap + 1, mode="constant", origin=self._gap // 2
        )
        rows, ends = np.nonzero(np.diff(grown, prepend=False, append=False))
        runs = Runs(0 * rows[::2], rows[::2], ends[::2], ends[1::2])
        return stamps_of(runs, self._board.stride)[0]


def place_all(islands: list[Island], square: Square, most_splits: int) -> list[Placement] | None:
    """The largest goes first. None if the splits do not suffice."""
    order = count()
    waiting = [(-island.size, next(order), island) for island in islands]
    heapq.heapify(waiting)
    placed = []
    while waiting:
        island = heapq.heappop(waiting)[2]
        if placement := square.place(island):
            placed.append(placement)
            continue
        most_splits -= 1
        if most_splits < 0 or island.size == 1:
            return None
        for piece in island.pieces:
            heapq.heappush(waiting, (-piece.size, next(order), piece))
    return placed
