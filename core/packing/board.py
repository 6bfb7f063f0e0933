"""A square of pixels that finds the lowest place where a shape still fits."""

from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Array, ranges
from .raster import Runs

# Free lengths are kept in bytes, which the processor compares many at a time.
LONGEST_RUN = 255


@dataclass(frozen=True, eq=False)
class Stamp:
    """Runs that begin `offsets` pixels after the corner of a box, counted along a board's rows."""

    offsets: Array
    lengths: Array
    width: int
    height: int

    def half_turned(self, size: int) -> "Stamp":
        end = (self.height - 1) * (size + 1) + self.width
        offsets = end - self.offsets - self.lengths
        return Stamp(offsets[::-1], self.lengths[::-1], self.width, self.height)


def stamps_of(runs: Runs, size: int) -> list[Stamp]:
    """One for each shape, for a board of `size`."""
    pieces = (runs.right - runs.left - 1) // LONGEST_RUN + 1
    run = np.repeat(np.arange(len(pieces)), pieces)
    left = runs.left[run] + LONGEST_RUN * ranges(0 * pieces, pieces)
    offsets = runs.row[run] * (size + 1) + left
    lengths = runs.right[run] - left
    lengths = lengths.clip(max=LONGEST_RUN)
    firsts = np.flatnonzero(np.diff(runs.shape[run], prepend=-1))
    widths, heights = (np.maximum.reduceat(v[run], firsts) for v in (runs.right, runs.row + 1))
    bounds = zip(firsts.tolist(), [*firsts[1:].tolist(), len(run)], strict=True)
    return [
        Stamp(offsets[first:stop], lengths[first:stop], width, height)
        for (first, stop), width, height in zip(
            bounds, widths.tolist(), heights.tolist(), strict=True
        )
    ]


class Board:
    """Knows how many pixels are free from each one rightwards. Each row ends in a taken pixel."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._free = np.tile(np.arange(size, -1, -1).clip(max=LONGEST_RUN).astype(np.uint8), size)
        self._count = np.arange(len(self._free), dtype=np.int32)

    def lowest_place(self, stamp: Stamp, ceiling: int) -> int:
        """The first place at which `stamp` fits below the row `ceiling`, or -1.

        The run that fits worst at one place rules out all the places where it does not fit, so a
        few of the runs do the work of all.
        """
        count = (ceiling - stamp.height) * (self.size + 1) + self.size - stamp.width + 1
        if count <= 0:
            return -1
        free = self._free
        offsets = stamp.offsets
        lengths = stamp.lengths
        is_open = None
        place = 0
        run = lengths.argmax()
        while True:
            offset = offsets[run]
            fits = free[place + offset : count + offset] >= int(lengths[run])
            if is_open is not None:
                fits &= is_open
            step = int(fits.argmax())
            if not fits[step]:
                return -1
            is_open = fits[step:]
            place = place + step
            lacking = lengths - free[place:][offsets]
            run = lacking.argmax()
            if lacking[run] <= 0:
                return place

    def take(self, stamp: Stamp, place: int) -> None:
        begins = (place + stamp.offsets).astype(np.int32)
        ends = begins + stamp.lengths
        first = max(int(begins[0]) - LONGEST_RUN, 0)
        stop = int(ends[-1])
        counts = ends.copy()
        counts[1:] -= ends[:-1]
        counts[0] -= first
        ahead = np.repeat(begins, counts)
        ahead -= self._count[first:stop]
        free = self._free[first:stop]
        np.minimum(free, ahead.clip(0, LONGEST_RUN, out=ahead).astype(np.uint8), out=free)
