"""The finished layouts for all the targets above the one that a search has met."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Array
from .find import finish_layout
from .handles.finishing import Finished, Handles
from .methods.descent import descend
from .problem.layout import Layout
from .problem.search import Search

# Closing the gaps round handles may add this factor to a layout's energy: 5% to its distortion.
CLOSING_ROOM = 1.1

Watch = Callable[[Layout, str, float], bool]


@dataclass(frozen=True)
class _Footprint:
    energy: float
    sites: Array
    indices: Array


class Trail:
    """The lowest layout of each count that `search` passes through. It becomes its `watch`."""

    def __init__(self, search: Search) -> None:
        self._problem = search.problem
        self._watch = search.watch
        self._by_count: dict[int, _Footprint] = {}
        search.watch = self._note

    def _note(self, layout: Layout, stage: str, fraction: float) -> bool:
        known = self._by_count.get(layout.count)
        if known is None or layout.energy < known.energy:
            cones = layout.cones
            self._by_count[layout.count] = _Footprint(layout.energy, cones, layout.index[cones])
        return self._watch is not None and self._watch(layout, stage, fraction)

    def below(self, count: int) -> Iterator[Layout]:
        """Those of fewer cones than `count`, by falling count."""
        counts = sorted((known for known in self._by_count if known < count), reverse=True)
        return (self._layout(self._by_count[smaller]) for smaller in counts)

    def _layout(self, footprint: _Footprint) -> Layout:
        index = np.zeros_like(self._problem.lower)
        index[footprint.sites] = footprint.indices
        return self._problem.layout(index)


def smaller_layouts(
    search: Search, handles: Handles, found: Layout, trail: Trail | None, fewest: int
) -> Iterator[Finished]:
    """Those of fewer cones than `found` and more than `fewest`: from the `trail`, or by descent."""
    watch = search.watch
    for layout in trail.below(found.count) if trail else descend(search, found):
        if layout.count <= fewest or search.stopped:
            return
        if watch is not None:
            search.watch = _standing_at(
                watch, (found.count - layout.count) / (found.count - fewest)
            )
        search.report(layout, "", 0)
        # A pair more to close the gaps would only make the last layout again.
        search.budget = layout.count
        room = CLOSING_ROOM * (layout.energy + search.unseen)
        yield finish_layout(search, handles, layout, room)


def _standing_at(watch: Watch, fraction: float) -> Watch:
    """The steps report their place in a whole search, which would end the bar at every count."""
    return lambda layout, _stage, _fraction: watch(layout, "Exploring fewer cones", fraction)
