"""Glues blocks into islands, longest border first, wherever they then lie flat without touching."""

from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Array
from .islands import Island
from .quadmesh import Quads, turned

# One round glues the borders that are at least this share of its longest.
ROUND_SHARE = 0.7


@dataclass(frozen=True, eq=False)
class _Sheet:
    """The corners of some quads, and the vertex on each lattice point from `low` on, or -1."""

    corners: Array
    low: complex
    vertices: Array

    def window(self, points: Array) -> tuple[Array, Array]:
        offsets = points - self.low
        return offsets.imag.astype(np.int64), offsets.real.astype(np.int64)


def glue_blocks(quads: Quads, blocks: list[Island], worth: Array, widest: int) -> list[Island]:
    """Islands no wider than `widest`. `worth` (4q,) is what closing each half-edge gains."""
    gluing = _Gluing(quads, blocks, widest)
    while gluing.glue_round(worth):
        pass
    return gluing.islands()


class _Gluing:
    def __init__(self, quads: Quads, blocks: list[Island], widest: int) -> None:
        self._quads = quads
        self._widest = widest
        self._uv = np.zeros(len(quads.tail), complex)
        self._owner = np.zeros(len(quads.tail), np.int64)
        self._open = np.flatnonzero(quads.twin >= 0)
        self._failed: set[tuple[int, int, complex, complex]] = set()
        self._count = 0
        self._sheets: dict[int, _Sheet] = {}
        for block in blocks:
            corners, points = block.corners()
            self._uv[corners] = points
            self._add(corners.ravel())

    def islands(self) -> list[Island]:
        by_quad = (sheet.corners.reshape(-1, 4) for sheet in self._sheets.values())
        return [Island.of(corners, self._uv[corners]) for corners in by_quad]

    def glue_round(self, worth: Array) -> bool:
        """Glue the best borders, each island at most once. False if there are none left."""
        least = 0.0
        for gain, border in self._borders(worth):
            if gain < least:
                break
            if border in self._failed or not all(end in self._sheets for end in border[:2]):
                continue
            if self._glue(*border):
                least = least or ROUND_SHARE * gain
            else:
                self._failed.add(border)
        return least > 0

    def _borders(self, worth: Array) -> list[tuple[float, tuple[int, int, complex, complex]]]:
        """Best first: two islands, and the turn and shift that bring the second to the first."""
        twin = self._quads.twin
        owner = self._owner
        uv = self._uv
        self._open = self._open[owner[self._open] != owner[twin[self._open]]]
        here = self._open[owner[self._open] > owner[twin[self._open]]]
        there = twin[here]
        along = uv[turned(here, 1)] - uv[here]
        turn = along * (uv[there] - uv[turned(there, 1)]).conj()
        shift = uv[turned(here, 1)] - turn * uv[there]
        gains: dict[tuple[int, int, complex, complex], float] = {}
        borders = zip(*(a.tolist() for a in (owner[here], owner[there], turn, shift)), strict=True)
        for border, gain in zip(borders, worth[here].tolist(), strict=True):
            gains[border] = gains.get(border, 0.0) + gain
        return sorted(((gain, key) for key, gain in gains.items()), key=lambda pair: -pair[0])

    def _glue(self, first: int, second: int, turn: complex, shift: complex) -> bool:
        fixed, moving = self._sheets[first], self._sheets[second]
        points = turn * self._uv[moving.corners] + shift
        rows, columns = fixed.window(points)
        height, width = fixed.vertices.shape
        extent = [
            max(along.max(), size - 1) - min(along.min(), 0)
            for along, size in ((rows, height), (columns, width))
        ]
        if max(extent) > self._widest:
            return False
        inside = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
        met = fixed.vertices[rows[inside], columns[inside]]
        # Two vertices on one lattice point would overlap, or bleed into each other.
        if ((met >= 0) & (met != self._quads.tail[moving.corners[inside]])).any():
            return False
        self._uv[moving.corners] = points
        del self._sheets[first], self._sheets[second]
        self._add(np.concatenate([fixed.corners, moving.corners]))
        return True

    def _add(self, corners: Array) -> None:
        points = self._uv[corners]
        low = complex(points.real.min(), points.imag.min())
        shape = int(np.ptp(points.imag)) + 1, int(np.ptp(points.real)) + 1
        sheet = _Sheet(corners, low, np.full(shape, -1, np.int32))
        sheet.vertices[sheet.window(points)] = self._quads.tail[corners]
        self._owner[corners] = self._count
        self._sheets[self._count] = sheet
        self._count += 1
