"""The rectangles into which a motorcycle graph divides the surface.

An *arc* joins two consecutive nodes of a track. Dart 2a runs along arc a, and 2a + 1 against it.
"""

from itertools import pairwise

import numpy as np

from ..arrays import QUARTER_ROTATIONS, Array
from .aligned import Aligned
from .failure import NoMeshError
from .motorcycles import Motorcycles


class TMesh:
    """Arcs with their `ends` (a, 2) and `lengths`, and `patches`: four lists of darts each."""

    def __init__(self, aligned: Aligned) -> None:
        self.aligned = aligned
        graph = Motorcycles(aligned)
        self.sources, self.node_count = graph.sources, len(graph.slots)
        self.track_arcs: list[Array] = []
        ends: list[tuple[int, int]] = []
        spans, slots, rim = [], [], []
        legs, travelled = [], 0.0
        for track in graph.tracks:
            stops = sorted(track.stops)
            self.track_arcs.append(np.arange(len(ends), len(ends) + len(stops) - 1))
            for (begin, tail, _, leaving), (end, head, arriving, _) in pairwise(stops):
                ends.append((tail, head))
                spans.append((travelled + begin, end - begin))
                slots += [(tail, leaving), (head, arriving)]
                rim.append(track.on_boundary)
            # All tracks are laid end to end, so that one search finds any place on them.
            legs += [(travelled + distance, *rest) for distance, *rest in track.legs]
            travelled += 1.01 * stops[-1][0]
        self.ends, self.on_boundary = np.array(ends), np.array(rim)
        self._begins, self.lengths = np.array(spans).T
        self._legs = [np.array(column) for column in zip(*legs, strict=True)]
        self.patches = self._trace_patches(slots, graph.slots)

    def _trace_patches(
        self, slots: list[tuple[int, int]], counts: list[int]
    ) -> list[list[list[int]]]:
        dart_at = {slot: dart for dart, slot in enumerate(slots)}
        seen = {2 * arc + 1 for arc in np.flatnonzero(self.on_boundary)}
        patches = []
        for dart in range(len(slots)):
            sides: list[list[int]] = [[]]
            while dart not in seen:
                seen.add(dart)
                sides[-1].append(dart)
                node, slot = slots[dart ^ 1]
                turning = (node, (slot - 1) % counts[node])
                if turning in dart_at:
                    sides.append([])
                dart = dart_at[turning if turning in dart_at else (node, (slot - 2) % 4)]
            if len(sides) == 5:
                patches.append([sides[4] + sides[0], *sides[1:4]])
            elif sides[0]:
                raise NoMeshError("the lines of the grid do not enclose rectangles")
        return patches

    def locate(self, darts: Array, distances: Array) -> tuple[Array, Array, Array]:
        """The triangle, point and direction in the map at `distances` along `darts`."""
        arc, backward = np.divmod(darts, 2)
        # Keeping off the ends picks a triangle of this arc, not of its neighbour.
        share = (distances / np.maximum(self.lengths[arc], 1e-300)).clip(1e-6, 1 - 1e-6)
        along = self._begins[arc] + self.lengths[arc] * np.where(backward, 1 - share, share)
        begin, face, point, axis = self._legs
        leg = np.searchsorted(begin, along, "right") - 1
        direction = QUARTER_ROTATIONS[axis[leg]]
        return (
            face[leg],
            point[leg] + (along - begin[leg]) * direction,
            direction * (1 - 2 * backward),
        )
