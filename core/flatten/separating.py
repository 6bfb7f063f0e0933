"""Chooses the chords that part a chart where it lies on itself.

A *conflict* is two boundary edges that must go to different islands: they cross, or they meet at
a vertex with more than a full turn.
"""

import numpy as np

from ..numerics.arrays import Array, above_zero, groups
from .chords import Chords
from .compacting import SEAMLESS_PRICES
from .outline import Outlines

# Conflicts judged at once for one chart; the rest wait for the next round.
MOST_CONFLICTS = 400
# Cutting off less than this share of the whole area counts against a chord.
SMALL_ISLAND = 0.03
# In a small chart, less than this share of the chart does.
SMALL_PIECE = 1 / 4
# Even a chord that cuts off nothing counts as cutting off this share of that, so it can be chosen.
LEAST_WELCOME = 1e-3
# A chord's merit grows with this power of the conflicts that it parts: under 1, short chords win.
COVER_POWER = 0.7
# At a vertex of several turns, a chord serves if it leaves at most this share on either side.
WIDEST_SHARE = 0.7
# In radians: a full turn may be exceeded by this much, for rounding errors.
TURN_TOLERANCE = 1e-6


def list_conflicts(outlines: Outlines, crossings: Array) -> tuple[Array, Array]:
    """Pairs (k, 2) of positions, and the mask of those that are at an overwide vertex."""
    overwide = outlines.overwide
    conflicts = np.concatenate([crossings, np.stack([outlines.previous[overwide], overwide], 1)])
    return conflicts, np.arange(len(conflicts)) >= len(crossings)


def chords_that_separate(
    outlines: Outlines,
    chords: Chords,
    lengths: Array,
    conflicts: Array,
    is_overwide: Array,
    area: float,
) -> tuple[Array, Array]:
    """The chords that part most conflicts for their `lengths`, and the positions that none helps.

    `area` is that of the whole surface.
    """
    small = np.minimum(SMALL_ISLAND * area, SMALL_PIECE * chords.chart_area[chords.chart])
    welcome = np.minimum(1, chords.smaller_side / above_zero(small) + LEAST_WELCOME) ** 0.5
    merit = welcome / (lengths + SEAMLESS_PRICES.island_cost * area**0.5)

    chart = outlines.chart[conflicts[:, 0]]
    chords_of_chart = {chords.chart[members[0]]: members for members in groups(chords.chart)}
    chosen, stuck = [], []
    for members in groups(chart):
        members = members[:: len(members) // MOST_CONFLICTS + 1]
        own = chords_of_chart.get(chart[members[0]], members[:0])
        parts = _parts(outlines, chords, own, conflicts[members], is_overwide[members])
        if picks := _greedy_cover(parts, merit[own]):
            chosen += list(own[picks])
        else:
            stuck += list(conflicts[members].ravel())
    return np.array(chosen, int), np.array(stuck, int)


def _parts(
    outlines: Outlines, chords: Chords, own: Array, conflicts: Array, is_overwide: Array
) -> Array:
    """(chords, conflicts): whether the chord puts the two boundary edges on different islands."""
    low, high = chords.low[own, None], chords.high[own, None]
    first, second = ((low <= edge) & (edge < high) for edge in conflicts.T)

    # At an overwide vertex the chord must also leave less than a full turn on either side.
    vertex = conflicts[:, 1]
    bearing = np.where(low == vertex, chords.bearing[own, :1], chords.bearing[own, 1:])
    angle = outlines.angles[vertex]
    widest = np.maximum(2 * np.pi + TURN_TOLERANCE, WIDEST_SHARE * angle)
    fits = np.maximum(bearing, angle - bearing) < widest
    return (first != second) & (fits | ~is_overwide)


def _greedy_cover(parts: Array, merit: Array) -> list[int]:
    """Rows that together cover every column which any row covers."""
    picks = []
    while parts.any():
        picks.append(int((merit * parts.sum(1) ** COVER_POWER).argmax()))
        parts = parts[:, ~parts[picks[-1]]]
    return picks
