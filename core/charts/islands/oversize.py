"""Cuts flat islands that are too large for a tile. Any kind of map may have this done last.

Nothing is flattened again, so the distortion stays as it is, and a seamless map stays seamless.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...flatten.chords import Chords, find_chords
from ...flatten.cuts import both_sides, cut_open
from ...flatten.flattened import Flattened
from ...flatten.outline import Outlines
from ...numerics.arrays import Array, above_zero, groups, lowest
from ...surface.indices import FaceMask, PerHalfedge
from ...surface.mesh import Surface
from ...surface.paths import EdgePaths
from ..state.boxes import box_areas

# A seam costs twice as much at this share of a piece's length from the line that it should follow.
CORRIDOR = 0.08
# A cut must leave both pieces at least this share of the length that is wanted of them.
SHORTEST_PIECE = 0.25
# And one of them shorter than this share of the island. A cut along a strip does not.
LONGEST_PIECE = 0.85
# So many chords of an island are weighed: those that cut off most for their cost.
MOST_CHORDS = 32
# A round halves each island. A comb needs further ones, as it loses a tooth in each.
MOST_ROUNDS = 16
# A piece is turned, by whole degrees, if that takes its box to this share.
ASLANT = 0.7
TURNS = np.exp(1j * np.radians([0, *range(-45, 45)]))


@dataclass(frozen=True)
class SizeLimit:
    """The `long` and the `short` side of the box that every island should fit in.

    spared: an island stays whole if it fills this share of the least such box that does hold it.
    """

    long: float
    short: float
    spared: float = np.inf


def cut_oversize(
    surface: Surface,
    flat: Flattened,
    costs: PerHalfedge,
    limit: SizeLimit,
    report: Callable[[], object],
) -> Flattened | None:
    """The same map in more islands, or None if there is nothing to cut or no edge to cut along."""
    outlines = flat.outlines
    uv = flat.uv
    is_open = _is_unspared(outlines, limit)[outlines.charts.face_part]
    for _ in range(MOST_ROUNDS):
        island = outlines.charts.face_part
        axis, line, piece = _lines_to_cut(outlines, limit)
        along = (uv.reshape(-1, 3) * axis.conj()[island, None]).real
        is_wanted = (piece > 0) & (np.bincount(island, is_open) > 0) & _can_shorten(along, island)
        if not is_wanted.any():
            break
        report()

        # The cheapest chords keep near the line, and within that reach to hidden edge loops.
        off = abs(along - line[island, None])
        off = np.maximum(off, np.roll(off, -1, 1))
        width = np.where(is_wanted, CORRIDOR * piece, np.inf)[island, None]
        factor = 1 + (off / width).ravel() ** 2
        paths = flat.paths(factor) if flat.paths else EdgePaths(surface, costs * factor)
        chords = find_chords(outlines, paths, is_wanted)
        chosen = _cheapest_across(outlines, chords, axis, piece)
        if not len(chosen):
            break
        is_open &= np.isin(island, chords.chart[chosen]) | ~is_wanted[island]

        is_cut = (outlines.charts.twin < 0) & (surface.twin >= 0)
        is_cut |= both_sides(surface, chords.halfedges(chosen))
        is_cut_up = np.isin(island, chords.chart[chosen])
        outlines = Outlines(cut_open(surface, is_cut), uv)
        if not flat.promises_seamless:
            uv = uv * _turns_to_lie_straight(outlines, is_cut_up)[outlines.charts.face_part].repeat(
                3
            )
            outlines = Outlines(outlines.charts, uv)
    if outlines is flat.outlines:
        return None
    return replace(flat, is_cut=is_cut, uv=uv, outlines=outlines)


def _can_shorten(along: Array, island: Array) -> Array:
    """Mask of the islands that reach much further `along` (f, 3) an axis than any triangle."""
    low, high, longest = np.zeros((3, island.max() + 1))
    low[island] = high[island] = along[:, 0]
    np.minimum.at(low, island, along.min(1))
    np.maximum.at(high, island, along.max(1))
    np.maximum.at(longest, island, np.ptp(along, axis=1))
    return longest < LONGEST_PIECE * (high - low)


def _turns_to_lie_straight(outlines: Outlines, is_cut_up: FaceMask) -> Array:
    """For each island, 1 unless it is a new piece that lies aslant, as those of an arc do."""
    turns = np.ones(len(outlines.starts) - 1, complex)
    for island in np.unique(outlines.charts.face_part[is_cut_up]):
        areas = box_areas(outlines.polygon(island)[:, None] * TURNS, np.array([0]))[0]
        if areas.min() < ASLANT * areas[0]:
            turns[island] = TURNS[areas.argmin()]
    return turns


def _is_unspared(outlines: Outlines, limit: SizeLimit) -> Array:
    size = outlines.boxes(outlines.points)[1]
    longer = np.maximum(size.real, size.imag)
    shorter = np.minimum(size.real, size.imag)
    excess = np.maximum(longer / limit.long, shorter / limit.short)
    swept = (outlines.points.conj() * outlines.points[outlines.next]).imag / 2
    return np.bincount(outlines.chart, swept) / limit.spared < excess**2 * limit.long * limit.short


def _lines_to_cut(outlines: Outlines, limit: SizeLimit) -> tuple[Array, Array, Array]:
    """For each island: the axis 1 or i to shorten, where on it to cut, and its pieces' length.

    That length is 0 for an island that fits. The line is one of those between equal pieces.
    """
    low, size = outlines.boxes(outlines.points)
    long_axis = np.where(size.real >= size.imag, 1, 1j)
    is_too_long = (size * long_axis.conj()).real > limit.long
    axis = np.where(is_too_long, long_axis, 1 + 1j - long_axis)
    length = (size * axis.conj()).real
    pieces = np.ceil(length / np.where(is_too_long, limit.long, limit.short)).clip(min=1)
    piece = length / pieces
    return axis, (low * axis.conj()).real + pieces // 2 * piece, piece * (pieces > 1)


def _cheapest_across(outlines: Outlines, chords: Chords, axis: Array, piece: Array) -> Array:
    """In each island, the chord that costs least for the length that it takes off."""
    promise = chords.smaller_side / above_zero(chords.length)
    chosen = []
    for group in groups(chords.chart):
        members = group[lowest(-promise[group], MOST_CHORDS)]
        chart = chords.chart[members[0]]
        along = (outlines.polygon(chart) * axis[chart].conjugate()).real
        low, high = (ends[members] - outlines.starts[chart] for ends in (chords.low, chords.high))

        # Twice round the outline, either piece is one run of points.
        runs = np.stack([low, high + 1, high, low + len(along) + 1], 1).ravel()
        twice = np.tile(along, 2)
        lengths = (np.maximum.reduceat(twice, runs) - np.minimum.reduceat(twice, runs))[::2]
        shorter = lengths.reshape(-1, 2).min(1)
        is_across = shorter > SHORTEST_PIECE * piece[chart]
        is_across &= shorter < LONGEST_PIECE * np.ptp(along)
        if is_across.any():
            worth = is_across * shorter / above_zero(chords.length[members])
            chosen.append(members[worth.argmax()])
    return np.array(chosen, int)
