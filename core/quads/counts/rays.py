"""Finds the lines of a grid that just miss their own start or a pole, and so wind on and on.

Given lengths for the arcs, the rectangles are flat and a ray crosses them straight. By how much it
misses is a signed sum of arcs, which the counts can be chosen to make zero.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ...numerics.arrays import Array, is_lowest_in_group, ranges
from ...numerics.bulk import counting_sort
from ..trace.tmesh import TMesh, adjacent, arc_of, is_backward, opposite, reverse

# No ray crosses more rectangles than this, as those of no width bring it no nearer to its reach.
MOST_RECTANGLES = 200
# A line misses a pole narrowly within this many edges, and this share of its own length more.
NEAR_MISS = 0.8
NEAR_SLOPE = 0.08
# Less than this many edges is no miss at all.
HAIR = 1e-6


class _Crossings(NamedTuple):
    """Ray after ray, each rectangle that it crosses: its `step` there, counted from 0.

    It comes in with the `offset`, leaves by the `entry`, and has then `gone` that far.
    """

    ray: Array
    step: Array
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
        flown = self._fly(lengths, sides, offsets, reach)
        side_across = np.where(self.is_open, self.side_across, -1)
        back = np.flatnonzero(side_across[flown.entry] == sides[flown.ray])
        ray = flown.ray[back]
        miss = abs(flown.offset[back] + (self.shift @ lengths)[flown.entry[back]] - offsets[ray])

        # A return counts if it is its ray's nearest so far. Each ray starts below the last.
        miss = miss.clip(min=HAIR) - ray * (miss.max(initial=0) + 1)
        back = back[np.diff(np.minimum.accumulate(miss), prepend=np.inf) < 0]
        return self._shifts(flown, back, 1), flown.gone[back]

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
        flown = self._fly(lengths, sides, (tmesh.side_sums @ lengths)[sides] - HAIR / 10, reach)

        # Each ray's first meeting with a source, at either end of the track that it leaves by.
        misses = (self._misses @ lengths).reshape(2, -1).take(flown.entry, 1)
        from_both_ends = abs(self._sign[flown.entry] * flown.offset + misses)
        near = np.minimum(NEAR_MISS + NEAR_SLOPE * flown.gone, flown.gone / 2)
        meets = np.flatnonzero(from_both_ends.min(0) < near)
        meets = meets[is_lowest_in_group(flown.ray[meets], meets)]
        entry = flown.entry[meets]
        row = entry + entry_count * from_both_ends[:, meets].argmin(0)
        offset = self._shifts(flown, meets, 0) + tmesh.side_sums[sides[flown.ray[meets]]]
        return sp.csr_matrix(sp.diags(self._sign[entry]) @ offset + self._misses[row])

    def _fly(self, lengths: Array, side: Array, offset: Array, reach: float) -> _Crossings:
        """Follow rays from each `side` and `offset` until they end, or have gone the `reach`."""
        # For each side, what lies across its rectangle.
        own = np.arange(len(self.first_entry) - 1)
        first = self.first_entry[opposite(own)]
        last = self.first_entry[opposite(own) + 1] - 1
        depth = (self.tmesh.side_sums @ lengths)[adjacent(own)]
        entry_ends = np.cumsum(lengths[self.arc])
        far_end = entry_ends[last]
        shift = self.shift @ lengths
        limit = np.where(self.is_open, reach, -np.inf)

        count = len(side)
        ray = np.arange(count)
        gone = np.zeros(count)
        crossings = []
        for _ in range(MOST_RECTANGLES):
            entry = entry_ends.searchsorted(far_end[side] - offset)
            entry = np.minimum(np.maximum(entry, first[side]), last[side])
            gone = gone + depth[side]
            crossings.append((ray, entry, offset, gone))
            goes_on = gone < limit[entry]
            ray, entry, offset, gone = (values[goes_on] for values in crossings[-1])
            if not len(ray):
                break
            side = self.side_across[entry]
            offset += shift[entry]

        columns = [np.concatenate(column) for column in zip(*crossings, strict=True)]
        order, starts = counting_sort(columns[0], count)
        ray, *others = (column.take(order) for column in columns)
        return _Crossings(ray, np.arange(len(ray)) - starts[ray], *others)

    def _shifts(self, flown: _Crossings, some: Array, beyond: int) -> sp.csr_matrix:
        """How far a ray's offset has moved before `some` crossings, or one `beyond` that."""
        return (
            _runs(some - flown.step[some], some + beyond, flown.entry, len(self.arc)) @ self.shift
        )


def _runs(starts: Array, stops: Array, columns: Array, width: int) -> sp.csr_matrix:
    """Row i adds up the `columns` from starts[i] up to stops[i]."""
    counts = stops - starts
    entries = np.ones(counts.sum()), columns[ranges(starts, counts)], np.append(0, counts.cumsum())
    return sp.csr_matrix(entries, (len(counts), width))
