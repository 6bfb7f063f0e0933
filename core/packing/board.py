"""A rectangle of pixels that finds the lowest place where a shape still fits."""

from dataclasses import dataclass
from functools import cached_property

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

    @cached_property
    def area(self) -> int:
        return int(self.lengths.sum())

    @cached_property
    def ahead(self) -> Array:
        """How far the next run is from each pixel, from `LONGEST_RUN` before the first one on."""
        begins = (self.offsets - self.offsets[0] + LONGEST_RUN).astype(np.int32)
        counts = begins + self.lengths
        counts[1:] -= counts[:-1].copy()
        ahead = np.repeat(begins, counts)
        ahead -= np.arange(len(ahead), dtype=np.int32)
        return ahead.clip(0, LONGEST_RUN, out=ahead).astype(np.uint8)

    def half_turned(self, stride: int) -> "Stamp":
        end = (self.height - 1) * stride + self.width
        offsets = end - self.offsets - self.lengths
        return Stamp(offsets[::-1], self.lengths[::-1], self.width, self.height)


def stamps_of(runs: Runs, stride: int) -> list[Stamp]:
    """One for each shape, for boards with that `stride`."""
    pieces = (runs.right - runs.left - 1) // LONGEST_RUN + 1
    run = np.repeat(np.arange(len(pieces)), pieces)
    left = runs.left[run] + LONGEST_RUN * ranges(0 * pieces, pieces)
    offsets = runs.row[run] * stride + left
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
    """Knows how many pixels are free from each one rightwards.

    Its rows begin `stride` pixels apart, which is more than its width. The surplus is taken, so
    boards of different widths can share their stamps.
    """

    def __init__(self, width: int, height: int, stride: int) -> None:
        self.width = width
        self.height = height
        self.stride = stride
        # The rows from this one on are empty.
        self.top = 0
        self.room = width * height
        row = (width - np.arange(stride)).clip(0, LONGEST_RUN).astype(np.uint8)
        self._free = np.tile(row, height)

    def lowest_place(self, stamp: Stamp, ceiling: int, floor: int = 0) -> int:
        """The first place at which `stamp` fits from the row `floor` to below `ceiling`, or -1.

        The run that fits worst at one place rules out all the places where it does not fit, so a
        few of the runs do the work of all.
        """
        last_row = min(ceiling - stamp.height, self.top)
        count = last_row * self.stride + self.width - stamp.width + 1
        place = min(floor, self.top) * self.stride
        if count <= place or stamp.width > self.width:
            return -1
        free = self._free
        offsets = stamp.offsets
        lengths = stamp.lengths
        is_open = None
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
        """Shorten the free lengths that now end at one of the stamp's runs."""
        self.top = max(self.top, place // self.stride + stamp.height)
        self.room -= stamp.area
        first = place + int(stamp.offsets[0]) - LONGEST_RUN
        ahead = stamp.ahead[max(-first, 0) :]
        free = self._free[max(first, 0) :][: len(ahead)]
        np.minimum(free, ahead, out=free)
