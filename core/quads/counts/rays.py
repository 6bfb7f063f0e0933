"""Finds the lines of a grid that just miss their own start or a pole, and so wind on and on.

Given lengths for the arcs, the rectangles are flat and a ray crosses them straight. By how much it
misses is a signed sum of arcs, which the counts can be chosen to make zero.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ...numerics.arrays import Array, ranges
from ..trace.tmesh import TMesh, adjacent, arc_of, is_backward, opposite, reverse

# No ray crosses more rectangles than this, as those of no width bring it no nearer to its reach.
MOST_RECTANGLES = 200
# A line misses a pole narrowly within this many edges, and this share of its own length more.
NEAR_MISS = 0.8
NEAR_SLOPE = 0.08
# Less than this many edges is no miss at all.
HAIR = 1e-6


class _Crossing(NamedTuple):
    """Rays across a rectangle each: the `entry` by which they leave, and how far they have gone.

    `offset` is that with which they came in.
    """

    ray: Array
    entry: Array
    offset: Array
    gone: Array


class Rays:
    """A ray's *offset* is its distance from the start of the side by which it enters a rectangle.

    An *entry* is an index into the T-mesh's list of darts. Rays end at the rectangles in the mask
    `is_wall`.
    """

    def __init__(self, tmesh: TMesh, is_wall: Array) -> None:
        self.tmesh = tmesh
        self._is_wall = is_wall
        self.arc = arc_of(tmesh.darts)
        side = tmesh.side
        arc_count = len(tmesh.ends)
        entries = np.arange(len(side))
        self.first_entry = np.searchsorted(side, np.arange(4 * tmesh.rectangle_count + 1))

        # Where a ray gets to that leaves by an entry, and how its offset changes.
        entry_of_dart = np.full(2 * arc_count, -1)
        entry_of_dart[tmesh.darts] = entries
        across = entry_of_dart[reverse(tmesh.darts)]
        self.side_across = side[across]
        self.is_open = (across >= 0) & ~is_wall[self.side_across // 4]
        before = _runs(self.first_entry[side], entries, self.arc, arc_count)
        after = _runs(entries + 1, self.first_entry[side + 1], self.arc, arc_count)
        self.shift = before[across] - after

        # A ray that leaves by an entry is sign · offset + miss from the start of that track.
        self._sign = np.where(is_backward(tmesh.darts), 1.0, -1.0)
        first_arc = np.searchsorted(tmesh.track, np.arange(tmesh.track[-1] + 2))
        start = first_arc[tmesh.track[self.arc]]
        end = first_arc[tmesh.track[self.arc] + 1]
        arcs = np.arange(arc_count)
        own = _runs(entries, entries + 1, self.arc, arc_count)
        miss = _runs(start, self.arc, arcs, arc_count)
        miss += sp.diags(1.0 - is_backward(tmesh.darts)) @ own
        miss -= sp.diags(self._sign) @ after

        # A curve has a source at its far end too.
        whole = _runs(start, np.where(tmesh.on_curve[self.arc], end, start), arcs, arc_count)
        self._misses = sp.vstack([miss, miss - whole], format="csr")

    def bands(
        self, lengths: Array, count: int, reach: float, phase: float
    ) -> tuple[sp.csr_matrix, Array]:
        """The twist and the length of each line that comes back beside its start within `reach`.

        `count` rays start evenly by area, so that a wide band is found as often as it is large.
        """
        sides, offsets = self._spread_by_area(lengths, count, phase)
        flight = _Flight(self, lengths, sides, offsets)
        nearest = np.full(len(sides), np.inf)
        returns = []
        while flight.is_under_way:
            ray, entry, offset, gone = flight.cross()
            miss = abs(offset + flight.shift[entry] - offsets[ray])
            is_back = self.is_open[entry] & (self.side_across[entry] == sides[ray])
            is_back &= miss < nearest[ray]
            nearest[ray[is_back]] = miss[is_back]
            steps = np.full(is_back.sum(), len(flight.crossings))
            returns.append((ray[is_back], steps, gone[is_back]))
            flight.go_on((gone < reach) & (nearest[ray] > HAIR))
        ray, steps, gone = map(np.concatenate, zip(*returns, strict=True))
        return flight.shifts(ray, steps), gone

    def _spread_by_area(self, lengths: Array, count: int, phase: float) -> tuple[Array, Array]:
        """The sides and offsets at which `count` rays start. `phase`, from 0 to 1, moves all."""
        widths = self.tmesh.side_sums @ lengths
        sides = np.flatnonzero((np.arange(len(widths)) % 4 < 2) & ~np.repeat(self._is_wall, 4))
        if not len(sides):
            return sides, np.zeros(0)
        areas = np.append(0, np.cumsum(widths[sides] * widths[adjacent(sides)]))
        even = (np.arange(count) + phase) * areas[-1] / count
        position = np.interp(even, areas, np.arange(len(areas)))
        sides = sides[position.astype(np.int64).clip(max=len(sides) - 1)]
        return sides, position % 1 * widths[sides]

    def near_misses(self, lengths: Array, reach: float) -> sp.csr_matrix:
        """For each line that, if it went on, would pass close by a pole or corner: by how much."""
        tmesh = self.tmesh
        entry_count = len(self.arc)

        # A ray runs just left of each line from a source, from the end of the side before.
        leaves_source = tmesh.ends.ravel()[tmesh.darts] < len(tmesh.sources)
        is_line = leaves_source & ~tmesh.on_curve[self.arc]
        along = tmesh.side[is_line & ~self._is_wall[tmesh.side // 4]]
        sides = along - 1 + 4 * (along % 4 == 0)
        flight = _Flight(self, lengths, sides, (tmesh.side_sums @ lengths)[sides] - HAIR / 10)

        misses = (self._misses @ lengths).reshape(2, -1)
        meetings = []
        while flight.is_under_way:
            ray, entry, offset, gone = flight.cross()
            from_both_ends = abs(self._sign[entry] * offset + misses[:, entry])
            meets = from_both_ends.min(0) < np.minimum(NEAR_MISS + NEAR_SLOPE * gone, gone / 2)
            row = entry + entry_count * from_both_ends.argmin(0)
            steps = np.full(meets.sum(), len(flight.crossings) - 1)
            meetings.append((ray[meets], steps, row[meets]))
            flight.go_on((gone < reach) & ~meets)
        ray, steps, row = map(np.concatenate, zip(*meetings, strict=True))
        offset = flight.shifts(ray, steps) + tmesh.side_sums[sides[ray]]
        return sp.csr_matrix(
            offset.multiply(self._sign[row % entry_count, None]) + self._misses[row]
        )


class _Flight:
    """Rays from these `sides` and `offsets`, which `cross` and `go_on` take further."""

    def __init__(self, rays: Rays, lengths: Array, sides: Array, offsets: Array) -> None:
        self._rays = rays
        self._widths = rays.tmesh.side_sums @ lengths
        self._entry_ends = np.cumsum(lengths[rays.arc])
        self._ray = np.arange(len(sides))
        self._side = sides
        self._offset = offsets
        self._gone = np.zeros(len(sides))
        self.shift = rays.shift @ lengths
        self.crossings: list[_Crossing] = []
        self.is_under_way = True

    def cross(self) -> _Crossing:
        """Take each ray to the far side of its rectangle."""
        far = opposite(self._side)
        first = self._rays.first_entry[far]
        last = self._rays.first_entry[far + 1] - 1
        entry = np.searchsorted(self._entry_ends, self._entry_ends[last] - self._offset)
        gone = self._gone + self._widths[adjacent(self._side)]
        self.crossings.append(_Crossing(self._ray, entry.clip(first, last), self._offset, gone))
        return self.crossings[-1]

    def go_on(self, is_wanted: Array) -> None:
        """Take the rays in the mask into their next rectangles, where there are any."""
        last = self.crossings[-1]
        goes_on = is_wanted & self._rays.is_open[last.entry]
        entry = last.entry[goes_on]
        self._ray = last.ray[goes_on]
        self._side = self._rays.side_across[entry]
        self._offset = last.offset[goes_on] + self.shift[entry]
        self._gone = last.gone[goes_on]
        self.is_under_way = len(entry) > 0 and len(self.crossings) < MOST_RECTANGLES

    def shifts(self, rays: Array, steps: Array) -> sp.csr_matrix:
        """How far the offset of each of the `rays` has moved in its first `steps` crossings."""
        ray = np.concatenate([crossing.ray for crossing in self.crossings])
        entry = np.concatenate([crossing.entry for crossing in self.crossings])
        order = np.argsort(ray, kind="stable")
        starts = np.searchsorted(ray[order], rays)
        return _runs(starts, starts + steps, entry[order], len(self._rays.arc)) @ self._rays.shift


def _runs(starts: Array, stops: Array, columns: Array, width: int) -> sp.csr_matrix:
    """Row i adds up the `columns` from starts[i] up to stops[i]."""
    counts = stops - starts
    entries = np.repeat(np.arange(len(counts)), counts), columns[ranges(starts, counts)]
    return sp.csr_matrix((np.ones(counts.sum()), entries), (len(counts), width))
