"""The rectangles into which a motorcycle graph divides the surface.

An *arc* joins two consecutive nodes of a track. Dart 2a runs along arc a, and 2a + 1 against it.
Rectangle r has the *sides* 4r to 4r + 3, counter-clockwise, and lies to the left of their darts.
"""

from functools import cached_property

import numpy as np
import scipy.sparse as sp

from ...numerics.arrays import Array, components, sum_to_root
from ...surface.chains import Chains
from ..records.cut_mesh import Poles
from ..records.failure import NoMeshError
from .field import Field
from .motorcycles import Motorcycles
from .sources import needed_sources, waypoints
from .tracks import Tracks


class TMesh:
    """Arcs with their `ends` (a, 2), their `track`, `part` and their `spans` (a, 2) of `tracks`.

    `darts` lists side after side, and `side` says which each entry belongs to. The first nodes are
    the vertices `sources`, and the first tracks are the `chains`, which end at sources.
    """

    def __init__(self, poles: Poles, field: Field, edge: float) -> None:
        self.poles, self.field = poles, field
        is_source = needed_sources(poles)
        is_source[waypoints(poles, is_source, edge)] = True
        self.sources = np.flatnonzero(is_source)
        self.chains = Chains(poles.cut.surface, poles.cut.chains.is_curve, is_source)
        graph = Motorcycles(self.chains, field, self.sources)
        self.slots, self.tracks = np.array(graph.slots), Tracks(poles.cut, graph.legs)
        track_of = [leg.track for leg in graph.legs]
        stops = sorted(graph.stops, key=lambda stop: (track_of[stop.leg], stop.leg, stop.order))
        leg, node, arriving, leaving = np.array([(s.leg, *s[3:]) for s in stops], np.int64).T
        # The very end of a track's last leg would be the start of the next track.
        shares = np.array([stop.share for stop in stops]).clip(0, 1 - 1e-8)
        place = self.tracks.place_of_leg[leg] + shares
        first = np.flatnonzero(leaving >= 0)
        self.ends = np.stack([node[first], node[first + 1]], 1)
        self.spans = np.stack([place[first], place[first + 1]], 1)
        self.track = np.array(track_of)[leg[first]]
        self.on_curve = self.track < len(self.chains)
        way_in = self.tracks.way_in[self.tracks.place_of_leg[leg[first]]]
        self.on_boundary = self.on_curve & (poles.cut.surface.twin[way_in] < 0)
        self.on_mirror = self.on_curve & (poles.cut.working.curve[way_in] == poles.mirror_curve)
        self._face = way_in // 3
        self.part = poles.cut.surface.face_part[self._face]
        self._find_sides(np.stack([leaving[first], arriving[first + 1]], 1).ravel())

    def _find_sides(self, slot: Array) -> None:
        """Follow the darts, turning left wherever there is one to turn onto."""
        node, first = self.ends.ravel(), np.cumsum(self.slots) - self.slots
        dart_at = np.full(self.slots.sum(), -1)
        dart_at[first[node] + slot] = np.arange(len(slot))
        darts = np.delete(np.arange(len(slot)), 2 * np.flatnonzero(self.on_boundary) + 1)
        at, back = node[darts ^ 1], slot[darts ^ 1]
        left, straight = (dart_at[first[at] + (back - k) % self.slots[at]] for k in (1, 2))
        onward, before = np.where(left >= 0, left, straight), np.full(len(slot), -1)
        before[onward[left < 0]] = darts[left < 0]
        loop = np.unique(components(len(slot), darts, onward)[darts], return_inverse=True)[1]
        odd = np.bincount(loop, left >= 0)[loop] != 4
        if odd.any():
            raise self.failure("the lines of the grid enclose no rectangles", darts[odd] // 2)
        number = np.arange(len(slot))
        start = sum_to_root(before, np.where(before < 0, 0, before - number)) + number
        next_start = np.empty(len(slot), np.int64)
        next_start[start[darts[left >= 0]]] = onward[left >= 0]
        starts, side = (
            start[darts[np.unique(loop, return_index=True)[1]]],
            np.empty(len(slot), np.int64),
        )
        for turn in range(4):
            side[starts], starts = 4 * np.arange(len(starts)) + turn, next_start[starts]
        rank = sum_to_root(before, (before >= 0) * 1)
        self.darts = darts[np.lexsort((rank[darts], side[start[darts]]))]
        self.side, self.rectangles = side[start[self.darts]], len(starts)

    def failure(self, message: str, arcs: Array) -> NoMeshError:
        return NoMeshError.at(message, self.poles.cut.surface, self._face[arcs])

    @cached_property
    def side_sums(self) -> sp.csr_matrix:
        """(4r, a): adds up a value of the arcs along each side."""
        entries = np.ones(len(self.side)), (self.side, self.darts // 2)
        return sp.csr_matrix(entries, (4 * self.rectangles, len(self.ends)))

    @cached_property
    def first_arcs(self) -> Array:
        """An arc on each rectangle."""
        return self.darts[np.searchsorted(self.side, 4 * np.arange(self.rectangles))] // 2
