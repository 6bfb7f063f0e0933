"""Islands as the segments of their outlines, which is all that packing needs of them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..numerics.arrays import Array, above_zero, cross, ordered_keys, ranges, signed_areas

# Corners of triangles are the same point if they agree to this many binary places.
_PLACES = 24
# In a round of simplifying, up to four segments become one.
_JOINING_ROUNDS = 4


@dataclass(frozen=True, eq=False)
class Shapes:
    """Segments from `start` to `end` (complex), with the inside on their left.

    `shape` is the rising number of the shape that each belongs to.
    """

    start: Array
    end: Array
    shape: Array

    @classmethod
    def of_polygons(cls, polygons: list[Array]) -> "Shapes":
        """From counter-clockwise polygons of complex points."""
        sizes = np.array([len(polygon) for polygon in polygons])
        start = np.concatenate(polygons)
        last = np.cumsum(sizes) - 1
        end = np.roll(start, -1)
        end[last] = start[last - sizes + 1]
        return cls(start, end, np.repeat(np.arange(len(sizes)), sizes))

    @classmethod
    def of_boxes(cls, sizes: Array) -> "Shapes":
        return cls.of_polygons([np.array([0, s.real, s, 1j * s.imag]) for s in sizes])

    @classmethod
    def of_triangles(cls, corners: Array) -> "Shapes":
        """One shape: what the triangles (k, 3) cover, however they are wound or stacked."""
        corners = np.where(signed_areas(corners)[:, None] < 0, corners[:, ::-1], corners)
        points, point = np.unique(np.round(corners * 2**_PLACES), return_inverse=True)
        tail, head = point.ravel(), np.roll(point.reshape(-1, 3), -1, 1).ravel()
        keys = ordered_keys(np.minimum(tail, head), np.maximum(tail, head), len(points))
        keys, edge = np.unique(keys, return_inverse=True)
        net = np.bincount(edge, np.sign(head - tail)).astype(int)
        low, high = (points[ends] / 2**_PLACES for ends in np.divmod(keys, len(points)))
        start, end = (np.repeat(np.where(way * net > 0, low, high), abs(net)) for way in (1, -1))
        return cls(start, end, np.zeros(len(start), int))

    def __len__(self) -> int:
        return len(self.firsts)

    @cached_property
    def firsts(self) -> Array:
        return np.flatnonzero(np.diff(self.shape, prepend=-1))

    @cached_property
    def lows(self) -> Array:
        """The low corner of each shape's bounding box."""
        return self._corner(np.minimum)

    @cached_property
    def sizes(self) -> Array:
        return self._corner(np.maximum) - self.lows

    @cached_property
    def areas(self) -> Array:
        low = self.lows[self.shape]
        return np.bincount(self.shape, cross(self.start - low, self.end - low)) / 2

    def _corner(self, extreme: np.ufunc) -> Array:
        x, y = (extreme.reduceat(axis, self.firsts) for axis in (self.start.real, self.start.imag))
        return x + 1j * y

    def moved(self, factor: Array | complex, shift: Array | complex = 0) -> "Shapes":
        """Under z → factor z + shift, with one of each for all shapes or for each."""
        factor, shift = (np.broadcast_to(one, len(self))[self.shape] for one in (factor, shift))
        return Shapes(factor * self.start + shift, factor * self.end + shift, self.shape)

    def simplified(self, tolerance: float) -> "Shapes":
        """With fewer segments, within `tolerance` of these. Each shape must be one polygon."""
        start, end, shape = self.start, self.end.copy(), self.shape
        error = np.zeros(len(start))
        for parity in _JOINING_ROUNDS * (0, 1):
            # Every other segment may take in the next.
            first = np.arange(parity, len(start) - 1, 2)
            first = first[shape[first] == shape[first + 1]]
            chord = end[first + 1] - start[first]
            offset = end[first] - start[first]
            along = ((offset * chord.conj()).real / above_zero(abs(chord) ** 2)).clip(0, 1)
            joined = np.maximum(error[first], error[first + 1]) + abs(offset - along * chord)
            first, joined = first[joined <= tolerance], joined[joined <= tolerance]
            end[first] = end[first + 1]
            error[first] = joined
            start, end, shape, error = (np.delete(v, first + 1) for v in (start, end, shape, error))
        return Shapes(start, end, shape)

    def split(self, longest: float) -> "Shapes":
        """The same outlines in segments of at most that length."""
        pieces = (abs(self.end - self.start) // longest).astype(int) + 1
        segment = np.repeat(np.arange(len(pieces)), pieces)
        step = ((self.end - self.start) / pieces)[segment]
        start = self.start[segment] + ranges(0 * pieces, pieces) * step
        return Shapes(start, start + step, self.shape[segment])

    def only(self, is_kept: Array) -> "Shapes":
        own = is_kept[self.shape]
        return Shapes(self.start[own], self.end[own], (np.cumsum(is_kept) - 1)[self.shape[own]])

    def followed_by(self, others: "Shapes") -> "Shapes":
        return Shapes(
            np.append(self.start, others.start),
            np.append(self.end, others.end),
            np.append(self.shape, others.shape + len(self)),
        )
