"""Ties a crowd of small islands into rows, which are then packed as single boxes."""

from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import TINY, Array
from .shapes import Shapes

# About this many rows are made: enough of them to be short, and so to fit into gaps.
ROWS = 32
# No row is longer than this share of a tile's short side.
LONGEST_ROW = 0.48


@dataclass(frozen=True, eq=False)
class Bundles:
    """Island k lies in the shape owner[k] of `shapes`, under z → turn[k] z + shift[k]."""

    shapes: Shapes
    owner: Array
    turn: Array
    shift: Array


def bundle(islands: Shapes, gap: float, side: float, singles: int) -> Bundles:
    """All but the largest `singles` go into rows, `gap` apart. A tile's short side is `side`."""
    count = len(islands)
    sizes = islands.sizes
    turn = np.ones(count, complex)
    shift = np.zeros(count, complex)
    if count <= singles + ROWS:
        return Bundles(islands, np.arange(count), turn, shift)
    small = np.argsort(-(sizes.real + gap) * (sizes.imag + gap), kind="stable")[singles:]
    turn[small] = np.where(sizes.real > sizes.imag, 1j, 1)[small]
    standing = islands.moved(turn)
    small = small[np.argsort(-standing.sizes.imag[small], kind="stable")]
    widths = standing.sizes.real[small] + gap
    row, along = _rows(widths, min(widths.sum() / ROWS, LONGEST_ROW * side))
    shift[small] = along - standing.lows[small]

    firsts = np.flatnonzero(np.diff(row, prepend=-1))
    boxes = np.bincount(row, widths) - gap + 1j * standing.sizes.imag[small[firsts]]
    is_single = np.ones(count, bool)
    is_single[small] = False
    owner = np.cumsum(is_single) - 1
    owner[small] = singles + row
    return Bundles(islands.only(is_single).followed_by(Shapes.of_boxes(boxes)), owner, turn, shift)


def _rows(widths: Array, length: float) -> tuple[Array, Array]:
    """The row of each width, and where in it each begins."""
    begins = np.cumsum(widths) - widths
    _, first, row = np.unique(begins // max(length, TINY), return_index=True, return_inverse=True)
    return row, begins - begins[first][row]
