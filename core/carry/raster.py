"""Packs islands into a square, exactly, splitting those that find no room.

The square is one integer with a bit for each pixel, so that a shift and an AND test a box at
every place at once.
"""

import heapq
from itertools import count

from .islands import Box, Island

# An island as it was turned, and its lower left corner in units of a quad.
Placement = tuple[Island, complex]


class Raster:
    """A square of `side` pixels, in which a quad is `scale` pixels wide and gaps are `gap`."""

    def __init__(self, side: int, scale: int, gap: int) -> None:
        self._side, self._scale, self._gap = side, scale, gap
        # A column that is never free keeps a row's end apart from the next row's start.
        self._stride = side + 1
        self._free = self._rectangle(side, side)

    def place(self, island: Island) -> Placement | None:
        """Put the island as low as it goes, if there is room."""
        options, k = [], self._scale
        for turned in island.turns:
            boxes = [(k * x, k * y, k * width, k * height) for x, y, width, height in turned.boxes]
            if room := self._room(boxes):
                row, column = divmod((room & -room).bit_length() - 1, self._stride)
                # By the centre of mass, which lays an island on its heavy side.
                moment = sum(w * h * (row + y + h / 2) for _, y, w, h in boxes)
                options.append((moment, column, row, boxes, turned))
        if not options:
            return None
        _, column, row, boxes, turned = min(options, key=lambda option: option[:2])
        for x, y, width, height in boxes:
            self._take(column + x, row + y, width, height)
        return turned, complex(column, row) / k

    def _room(self, boxes: list[Box]) -> int:
        """The pixels at which the boxes' common corner may lie."""
        span = self._side - max(x + width for x, _, width, _ in boxes) + 1
        room = self._rectangle(max(span, 0), self._side)
        for x, y, width, height in boxes:
            if not room:
                break
            fits = _eroded(_eroded(self._free, width, 1), height, self._stride)
            room &= fits >> (y * self._stride + x)
        return room

    def _take(self, x: int, y: int, width: int, height: int) -> None:
        left, bottom = max(x - self._gap, 0), max(y - self._gap, 0)
        right = min(x + width + self._gap, self._side)
        taken = self._rectangle(right - left, y + height + self._gap - bottom)
        self._free &= ~(taken << (bottom * self._stride + left))

    def _rectangle(self, width: int, height: int) -> int:
        bits, rows = (1 << width) - 1, 1
        while rows < height:
            step = min(rows, height - rows)
            bits, rows = bits | bits << (step * self._stride), rows + step
        return bits


def _eroded(bits: int, length: int, stride: int) -> int:
    """The bits that start a run of `length` set ones, `stride` apart."""
    run = 1
    while run < length:
        step = min(run, length - run)
        bits, run = bits & bits >> (step * stride), run + step
    return bits


def pack(islands: list[Island], raster: Raster, most_splits: int) -> list[Placement] | None:
    """The largest goes first. None if the splits do not suffice."""
    order = count()
    waiting = [(-island.size, next(order), island) for island in islands]
    heapq.heapify(waiting)
    placed = []
    while waiting:
        island = heapq.heappop(waiting)[2]
        if placement := raster.place(island):
            placed.append(placement)
            continue
        most_splits -= 1
        if most_splits < 0 or island.size == 1:
            return None
        for piece in island.pieces:
            heapq.heappush(waiting, (-piece.size, next(order), piece))
    return placed
