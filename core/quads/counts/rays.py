"""Finds the lines of a grid that just miss their own start or a pole, and so wind on and on.

Given lengths for the arcs, the rectangles are flat and a ray crosses them straight. By how much it
misses is a signed sum of arcs, which the counts can be chosen to make zero.
"""

from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp

from ...numerics.arrays import Array, ranges
from ..trace.tmesh import TMesh

MOST_CROSSINGS = 200
# A line misses a pole narrowly within this many edges, and this share of its length.
NEAR_MISS, NEAR_SLOPE = 0.8, 0.08
# Less than this many edges is no miss at all.
HAIR = 1e-6


class Rays:
    """A ray's *offset* is its distance from the start of the side by which it enters a rectangle.

    An *entry* is a place in the T-mesh's list of darts. Rays end at rectangles in `is_closed`.
    """

    def __init__(self, tmesh: TMesh, is_closed: Array) -> None:
        self._tmesh, darts, side = tmesh, tmesh.darts, tmesh.side
        self._arc, entries, count = darts // 2, np.arange(len(darts)), len(tmesh.ends)
        self._first = first = np.searchsorted(side, np.arange(4 * tmesh.rectangles + 1))
        entry_of = np.full(2 * count, -1)
        entry_of[darts] = entries
        self._across = entry_of[darts ^ 1]
        self._is_open = (self._across >= 0) & ~is_closed[side[self._across] // 4]
        self._is_closed = is_closed
        own = _runs(entries, entries + 1, self._arc, count)
        after = _runs(entries + 1, first[side + 1], self._arc, count)
        # How the offset changes when a ray leaves by an entry.
        self._shift = _runs(first[side], entries, self._arc, count)[self._across] - after

        # A ray that leaves by an entry is sign · offset + miss from the start of that track.
        begins = np.searchsorted(tmesh.track, np.arange(tmesh.track[-1] + 2))
        start, end = begins[tmesh.track[self._arc]], begins[tmesh.track[self._arc] + 1]
        self._sign = np.where(darts % 2, 1.0, -1.0)
        miss = _runs(start, self._arc, np.arange(count), count) + sp.diags(1.0 - darts % 2) @ own
        miss -= sp.diags(self._sign) @ after
        # A curve has a source at its far end too.
        whole = _runs(
            start, np.where(tmesh.on_curve[self._arc], end, start), np.arange(count), count
        )
        self._misses = sp.vstack([miss, miss - whole], format="csr")

    def bands(
        self, lengths: Array, count: int, reach: float, phase: float
    ) -> tuple[sp.csr_matrix, Array]:
        """The twist and the length of each line that comes back beside its start within `reach`.

        `count` rays start evenly by area, so that a wide band is found as often as it is large.
        """
        widths = self._tmesh.side_sums @ lengths
        sides = np.flatnonzero((np.arange(len(widths)) % 4 < 2) & ~np.repeat(self._is_closed, 4))
        areas = np.append(0, np.cumsum(widths[sides] * widths[sides ^ 1]))
        place = np.interp(
            (np.arange(count) + phase) * areas[-1] / count, areas, np.arange(len(areas))
        )
        sides = sides[place.astype(np.int64).clip(max=len(sides) - 1)] if len(sides) else sides
        offsets = place[: len(sides)] % 1 * widths[sides]
        shift, nearest = self._shift @ lengths, np.full(len(sides), np.inf)
        crossings, returns = [], []
        for step, (ray, entry, offset, gone) in enumerate(
            self._follow(lengths, sides, offsets, reach, nearest)
        ):
            crossings.append((ray, entry))
            miss = abs(offset + shift[entry] - offsets[ray])
            is_back = self._is_open[entry] & (self._tmesh.side[self._across[entry]] == sides[ray])
            is_back &= miss < nearest[ray]
            nearest[ray[is_back]] = miss[is_back]
            returns.append((ray[is_back], np.full(is_back.sum(), step + 1), gone[is_back]))
        ray, steps, gone = map(np.concatenate, zip(*returns, strict=True))
        return self._shifts(crossings, ray, steps), gone

    def near_misses(self, lengths: Array, reach: float) -> sp.csr_matrix:
        """For each trace that, if it went on, would pass close by a pole or corner: by how much."""
        tmesh, entries = self._tmesh, len(self._arc)
        is_trace = (tmesh.ends.ravel()[tmesh.darts] < len(tmesh.sources)) & ~tmesh.on_curve[
            self._arc
        ]
        along = tmesh.side[is_trace & ~self._is_closed[tmesh.side // 4]]
        # A ray runs just left of its trace, from the end of the side before.
        sides = along - 1 + 4 * (along % 4 == 0)
        offsets = (tmesh.side_sums @ lengths)[sides] - HAIR / 10
        misses, nearest = (self._misses @ lengths).reshape(2, -1), np.full(len(sides), np.inf)
        crossings, meetings = [], []
        for step, (ray, entry, offset, gone) in enumerate(
            self._follow(lengths, sides, offsets, reach, nearest)
        ):
            crossings.append((ray, entry))
            both = abs(self._sign[entry] * offset + misses[:, entry])
            meets = both.min(0) < np.minimum(NEAR_MISS + NEAR_SLOPE * gone, gone / 2)
            nearest[ray[meets]] = 0
            row = entry + entries * both.argmin(0)
            meetings.append((ray[meets], np.full(meets.sum(), step), row[meets]))
        ray, steps, row = map(np.concatenate, zip(*meetings, strict=True))
        offset = self._shifts(crossings, ray, steps) + tmesh.side_sums[sides[ray]]
        return sp.csr_matrix(offset.multiply(self._sign[row % entries, None]) + self._misses[row])

    def _follow(
        self, lengths: Array, side: Array, offset: Array, reach: float, nearest: Array
    ) -> Iterator[tuple[Array, Array, Array, Array]]:
        """For each crossing: the rays, the entry by which each leaves, its offset and its length.

        A ray ends once the caller has set its entry of `nearest` to 0.
        """
        widths, shift = self._tmesh.side_sums @ lengths, self._shift @ lengths
        ends = np.cumsum(lengths[self._arc])
        ray, gone, first = np.arange(len(side)), np.zeros(len(side)), self._first
        for _ in range(MOST_CROSSINGS):
            last = first[(side ^ 2) + 1] - 1
            entry = np.searchsorted(ends, ends[last] - offset).clip(first[side ^ 2], last)
            gone = gone + widths[side ^ 1]
            yield ray, entry, offset, gone
            goes_on = self._is_open[entry] & (gone < reach) & (nearest[ray] > HAIR)
            ray, entry, offset, gone = (values[goes_on] for values in (ray, entry, offset, gone))
            if not len(ray):
                return
            side, offset = self._tmesh.side[self._across[entry]], offset + shift[entry]

    def _shifts(
        self, crossings: list[tuple[Array, Array]], rays: Array, steps: Array
    ) -> sp.csr_matrix:
        """How far the offset of each of the `rays` has moved in its first `steps` crossings."""
        ray, entry = map(np.concatenate, zip(*crossings, strict=True))
        order = np.argsort(ray, kind="stable")
        starts = np.searchsorted(ray[order], rays)
        return _runs(starts, starts + steps, entry[order], len(self._arc)) @ self._shift


def _runs(starts: Array, stops: Array, columns: Array, width: int) -> sp.csr_matrix:
    """Row i adds up the `columns` from starts[i] up to stops[i]."""
    counts = stops - starts
    places = np.repeat(np.arange(len(counts)), counts), columns[ranges(starts, counts)]
    return sp.csr_matrix((np.ones(counts.sum()), places), (len(counts), width))
