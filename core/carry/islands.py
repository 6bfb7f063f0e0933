"""Islands of quads on the integer lattice: turning them, and splitting them at a neck."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp
from scipy import ndimage
from scipy.sparse.csgraph import breadth_first_order

from ..numerics.arrays import Array
from .quadmesh import turned

SQUARE = np.array([0, 1, 1 + 1j, 1j])
# A cut is judged by its length over this power of the smaller piece's area. At 0.5 a nub would
# be as good to cut off as a limb, and that does not help the rest to fit.
BALANCE = 0.6


@dataclass(frozen=True, eq=False)
class Island:
    """`floors` (rows, columns) holds the lower half-edge of the quad in each cell, or -1.

    Rows go upwards. Quads in neighbouring cells are neighbours on the mesh.
    """

    floors: Array

    @classmethod
    def of(cls, corners: Array, points: Array) -> "Island":
        """From the numbers (k, 4) of some quads' corners, and their complex lattice points."""
        is_floor = np.roll(points, -1, 1) - points == 1
        cells = points[is_floor]
        rows, columns = (
            (along - along.min()).astype(np.int64) for along in (cells.imag, cells.real)
        )
        floors = np.full((rows.max() + 1, columns.max() + 1), -1)
        floors[rows, columns] = corners[is_floor]
        return cls(floors)

    @cached_property
    def size(self) -> int:
        return int((self.floors >= 0).sum())

    def corners(self) -> tuple[Array, Array]:
        """The inverse of `of`."""
        rows, columns = np.nonzero(self.floors >= 0)
        cells = (columns + 1j * rows)[:, None]
        return turned(self.floors[rows, columns, None], np.arange(4)), cells + SQUARE

    @cached_property
    def turns(self) -> list["Island"]:
        """The island after each of the four quarter turns."""
        corners, points = self.corners()
        return [Island.of(corners, turn * points) for turn in (1, 1j, -1, -1j)]

    @cached_property
    def pieces(self) -> list["Island"]:
        """What one straight cut leaves, where it is shortest for what it takes off."""
        is_filled = self.floors >= 0
        across, below = _best_neck(is_filled)
        along, beside = _best_neck(is_filled.T)
        is_off = below if across <= along else beside.T
        pieces = []
        for side in (is_off, is_filled & ~is_off):
            labels = ndimage.label(side)[0]
            for label, window in enumerate(ndimage.find_objects(labels), 1):
                pieces.append(Island(np.where(labels[window] == label, self.floors[window], -1)))
        return pieces


def _best_neck(is_filled: Array) -> tuple[float, Array]:
    """The price of the best cut between two rows, and the mask of the cells that it takes off.

    The runs of cells in the rows form a tree, unless there are holes. Each of its edges is a cut.
    """
    begins = np.diff(is_filled, prepend=False) & is_filled
    run = np.cumsum(begins).reshape(begins.shape) - 1
    count = int(begins.sum())
    if count == 1:
        return np.inf, is_filled
    touch = is_filled[1:] & is_filled[:-1]
    ends = run[1:][touch], run[:-1][touch]
    widths = sp.csr_matrix((np.ones(touch.sum()), ends), (count, count))
    order, parent = breadth_first_order(widths, 0, directed=False)
    areas = np.bincount(run[is_filled])
    inner = order[1:]
    for node in inner[::-1].tolist():
        areas[parent[node]] += areas[node]
    lengths = np.asarray((widths + widths.T)[inner, parent[inner]]).ravel()
    prices = lengths / np.minimum(areas[inner], areas[0] - areas[inner]) ** BALANCE
    is_off = np.arange(count) == inner[prices.argmin()]
    for node in inner.tolist():
        is_off[node] |= is_off[parent[node]]
    return float(prices.min()), is_off[run] & is_filled
