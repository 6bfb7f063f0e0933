"""Cuts that help the packing: what they must gain, and which of them a seamless map gets.

Automatic cuts use the same prices with figures of their own, and choose in `charts/islands/`.
"""

from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Array, groups, lowest
from .chords import Chords
from .outline import Outlines


@dataclass(frozen=True)
class PackingPrices:
    """Lengths are in √area of the whole surface.

    least_gain: the share of the area that a cut must free from the boxes for each unit of seam.
    island_cost: an island more is as unwelcome as this much more seam.
    longest_side: a longer island would set the size of the square.
    excess_width: length beyond that counts as a further box of this width.
    elongation: the texture's long side over its short one.
    """

    least_gain: float
    island_cost: float
    longest_side: float
    excess_width: float
    elongation: float = 1.0

    def room(self, width: Array, height: Array, area: float) -> Array:
        """What a bounding box takes of the square. `area` is that of the whole surface."""
        stretch = self.elongation**0.5
        long = np.maximum(width, height) / area**0.5 - self.longest_side * stretch
        short = np.minimum(width, height) / area**0.5 - self.longest_side / stretch
        excess = np.maximum(long, short).clip(min=0)
        return width * height + area * self.excess_width * excess

    def of_cuts(self, lengths: Array, area: float) -> Array:
        """The room that cuts of these `lengths` must free."""
        return self.least_gain * area**0.5 * (lengths + self.island_cost * area**0.5)


SEAMLESS_PRICES = PackingPrices(
    least_gain=0.5,
    island_cost=0.08,
    longest_side=1.35,  # that of a square which is filled to 55%
    excess_width=4.0,
)
# An island that takes less room than this share of the area is not cut for the packing.
LEAST_ROOM = 0.1
# So many chords of an island are weighed: those that cut off most for their price.
MOST_CHORDS = 200


def island_rooms(outlines: Outlines, area: float) -> Array:
    size = outlines.boxes(outlines.points)[1]
    return SEAMLESS_PRICES.room(size.real, size.imag, area)


def chords_that_free_room(outlines: Outlines, chords: Chords, rooms: Array, area: float) -> Array:
    """In each island, the chord that frees most room for its price, if any frees enough."""
    price = SEAMLESS_PRICES.of_cuts(chords.length, area)
    promise = chords.smaller_side / price
    chosen = []
    for members in groups(chords.chart):
        chart = chords.chart[members[0]]
        members = members[lowest(-promise[members], MOST_CHORDS)]
        positions = np.arange(*outlines.starts[chart : chart + 2])
        low, high = chords.low[members, None], chords.high[members, None]
        pieces = (positions >= low) & (positions <= high), (positions <= low) | (positions >= high)
        after = sum(_room_of(outlines.polygon(chart), piece, area) for piece in pieces)
        worth = (rooms[chart] - after) / price[members]
        if worth.max() > 1:
            chosen.append(members[worth.argmax()])
    return np.array(chosen, int)


def _room_of(polygon: Array, is_in: Array, area: float) -> Array:
    """For each row of the mask `is_in`, the room of those points of the `polygon`."""
    width, height = (
        np.where(is_in, axis, -np.inf).max(1) - np.where(is_in, axis, np.inf).min(1)
        for axis in (polygon.real, polygon.imag)
    )
    return SEAMLESS_PRICES.room(width, height, area)
