"""The motorcycle graph of a field.

From every source, motorcycles leave along the axes at one speed, and each stops where it meets a
track or a curve. On machined parts they meet vertices and each other exactly, so all decisions are
made in exact integers, and each drifts left by a hair of its own, which breaks all ties.
"""

import heapq
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Array
from ...surface.chains import Chains
from ...surface.halfedges import following, preceding
from ..records.failure import NoMeshError
from .exact import WHOLE, ExactTriangles
from .field import Field

# A node has a *slot* for each direction in which an arc may leave it, counter-clockwise. These are
# the slots of a junction, from the direction of the track that was hit.
AHEAD, LEFT, BEHIND, RIGHT = range(4)
# The unit of drift is this many bits of a fraction: far above rounding, and far below any shape.
DRIFT_BITS = 40
# A track that has crossed one triangle this often is a spiral, and gets a bar across its way.
MOST_VISITS = 2
# Bars end every spiral, so this many legs for each triangle mean that the field is broken.
MOST_LEGS = 60


class Leg(NamedTuple):
    """A track's way across one triangle, from a share of one half-edge to a share of another."""

    track: int
    way_in: int
    share_in: float
    way_out: int
    share_out: float
    axis: int


class Stop(NamedTuple):
    """A `node` at `share` of a leg. `order` sorts those of one leg exactly.

    The track comes by the node's slot `arriving` and goes by `leaving`. A missing one is -1.
    """

    leg: int
    order: int
    share: float
    node: int
    arriving: int
    leaving: int


@dataclass(frozen=True, eq=False)
class MotorcycleGraph:
    """The nodes are the sources and then the junctions. `slots` says how many each one has.

    The first tracks are the chains, with one leg for each edge.
    """

    legs: list[Leg]
    stops: list[Stop]
    slots: list[int]


def trace_motorcycles(chains: Chains, field: Field, sources: Array) -> MotorcycleGraph:
    """Eppstein et al. (2008), as Campen et al. (2015) use it, but on a field instead of a map.

    All corners of the `chains` must be among the vertices `sources`.
    Raises `NoMeshError` if a line never ends.
    """
    surface = chains.surface
    tracer = _Tracer(chains, field)
    for corner in surface.a_corner[sources].tolist():
        tracer.launch(corner)
    while tracer.queue:
        tracer.advance(heapq.heappop(tracer.queue))
        if len(tracer.legs) > MOST_LEGS * len(surface.triangles):
            faces = np.array([ride.way_in // 3 for ride in tracer.queue], np.int64)
            raise NoMeshError.at("a line of the grid never ends", surface, faces)
    return MotorcycleGraph(tracer.legs, tracer.stops, tracer.slots)


class _Ride(NamedTuple):
    """A leg that is yet to be driven, from the position `origin`. The earliest goes first."""

    time: float
    track: int
    way_in: int
    share_in: float
    way_out: int
    axis: int
    origin: int
    height: int


class _Trail(NamedTuple):
    """What can be hit of a leg: from `start` to `end`, of the whole `span` from its `origin`."""

    leg: int
    axis: int
    height: int
    start: int
    end: int
    origin: int
    span: int


class _Hit(NamedTuple):
    """A ride ends at `position` on another `leg`, at its `order` and `share`, by this `slot`."""

    position: int
    leg: int
    order: int
    share: float
    slot: int


class _Tracer:
    def __init__(self, chains: Chains, field: Field) -> None:
        self._triangles = ExactTriangles(chains.surface, field)
        self._quadrant: list[int] = field.quadrant.tolist()
        self._twin: list[int] = chains.surface.twin.tolist()
        self._trails: dict[int, list[_Trail]] = defaultdict(list)
        # For each track that has no leg yet: its node, its slot there and its first position.
        self._starts: dict[int, tuple[int, int, int]] = {}
        self._track_count = len(chains)
        self.queue: list[_Ride] = []
        self.stops: list[Stop] = []
        self.slots: list[int] = []
        self.legs = [
            Leg(chain, edge, 0.0, edge, 1.0, self._quadrant[edge])
            for chain, edge in zip(chains.chain.tolist(), chains.halfedges.tolist(), strict=True)
        ]
        # For each half-edge on a curve: its leg, and the side of it that its triangle is on.
        self._on_curve = {leg.way_in: (at, LEFT) for at, leg in enumerate(self.legs)}
        self._on_curve |= {self._twin[leg.way_in]: (at, RIGHT) for at, leg in enumerate(self.legs)}
        self._on_curve.pop(-1, None)

    def launch(self, first: int) -> None:
        """Make a node of the vertex at the corner `first`, with a slot for each curve and axis."""
        node = len(self.slots)
        slot = 0
        corner = first
        while True:
            if corner in self._on_curve:
                leg, side = self._on_curve[corner]
                self.stops.append(_end_of_curve(leg, side == LEFT, node, slot))
                slot += 1
            for axis in self._axes_within(corner):
                origin = self._triangles.at_corner(axis, corner)
                height = self._triangles.at_corner(axis + 1, corner)
                track = self._new_track(slot, origin)
                ride = _Ride(0.0, track, corner, 0.0, following(corner), axis, origin, height)
                heapq.heappush(self.queue, ride)
                slot += 1

            # Go on round the vertex, as far as the boundary.
            back = preceding(corner)
            corner = self._twin[back]
            if corner < 0:
                self.stops.append(_end_of_curve(self._on_curve[back][0], False, node, slot))
                slot += 1
            if corner < 0 or corner == first:
                self.slots.append(slot)
                return

    def _axes_within(self, corner: int) -> list[int]:
        """Those that point into the triangle from this corner, but not along a curve."""
        back = preceding(corner)
        quadrant = self._quadrant[corner]
        count = (self._quadrant[back] + 2 - quadrant) % 4 - (back in self._on_curve)
        return [(quadrant + 1 + turn) % 4 for turn in range(count)]

    def _new_track(self, slot: int, start: int) -> int:
        """One that leaves the node which is being made."""
        self._starts[self._track_count] = len(self.slots), slot, start
        self._track_count += 1
        return self._track_count - 1

    def advance(self, ride: _Ride) -> None:
        """Drive across one triangle: to a track, to a curve or into the next triangle."""
        time, track, way_in, share_in, way_out, axis, origin, height = ride
        face = way_out // 3
        leg = len(self.legs)

        # Find where the leg leaves the triangle, which is never through a vertex.
        fraction = min(max(self._triangles.crossing(axis, height, way_out), 1), WHOLE - 1)
        end = self._triangles.on_side(axis, way_out, fraction)
        span = max(end - origin, 1)

        # A track's first leg starts at its node, and drifts.
        start = origin
        if track in self._starts:
            node, slot, start = self._starts.pop(track)
            self.stops.append(Stop(leg, -1, (start - origin) / span, node, -1, slot))
            fraction = min(fraction + ((track + 1) << DRIFT_BITS), WHOLE - 1)
        self.legs.append(Leg(track, way_in, share_in, way_out, fraction / WHOLE, axis))

        # End it in a junction, or go on.
        hit = self._track_hit(ride, start, end) or self._curve_hit(way_out, fraction, end)
        if hit:
            end = hit.position
            self.stops.append(Stop(hit.leg, hit.order, hit.share, len(self.slots), BEHIND, AHEAD))
            self._end_in_junction(leg, span, end - origin, hit.slot)
        elif self._visits(ride) >= MOST_VISITS:
            end = (start + end) // 2
            self._bar(face, (axis + LEFT) % 4, LEFT, height, -end)
            self._bar(face, (axis + RIGHT) % 4, RIGHT, -height, end)
            self._end_in_junction(leg, span, end - origin, BEHIND)
        else:
            self._enter(time + span * self._triangles.pace[face], track, way_out, fraction, axis)
        self._trails[face].append(_Trail(leg, axis, height, start, end, origin, span))

    def _track_hit(self, ride: _Ride, start: int, end: int) -> _Hit | None:
        """The first trail that the ride crosses between these positions."""
        hit = None
        for trail in self._trails[ride.way_out // 3]:
            turn = (trail.axis - ride.axis) % 4
            if turn not in (LEFT, RIGHT):
                continue
            # At right angles, each one's height is a position on the other.
            sign = 1 if turn == LEFT else -1
            mine = -sign * trail.height
            theirs = sign * ride.height
            if start < mine < end and trail.start < theirs < trail.end:
                end = mine
                gone = theirs - trail.origin
                hit = _Hit(mine, trail.leg, gone, gone / trail.span, turn)
        return hit

    def _curve_hit(self, way_out: int, fraction: int, position: int) -> _Hit | None:
        if way_out not in self._on_curve:
            return None
        leg, side = self._on_curve[way_out]
        gone = fraction if side == LEFT else WHOLE - fraction
        return _Hit(position, leg, gone, gone / WHOLE, side)

    def _visits(self, ride: _Ride) -> int:
        """How often its track has crossed this triangle before, this way or the opposite one."""
        visits = 0
        for trail in self._trails[ride.way_out // 3]:
            visits += (trail.axis - ride.axis) % 2 == 0 and self.legs[trail.leg].track == ride.track
        return visits

    def _end_in_junction(self, leg: int, span: int, gone: int, slot: int) -> None:
        self.stops.append(Stop(leg, span, gone / span, len(self.slots), slot, -1))
        self.slots.append(4)

    def _bar(self, face: int, axis: int, slot: int, start: int, height: int) -> None:
        """Launch a track from the next node, inside a triangle. Its leg is the whole chord."""
        sides = range(3 * face, 3 * face + 3)
        is_left = {side: self._triangles.at_corner(axis + 1, side) > height for side in sides}
        way_in = next(side for side in sides if is_left[side] and not is_left[following(side)])
        way_out = next(side for side in sides if not is_left[side] and is_left[following(side)])
        fraction = self._triangles.crossing(axis, height, way_in)
        origin = self._triangles.on_side(axis, way_in, fraction)
        track = self._new_track(slot, start)
        ride = _Ride(0.0, track, way_in, fraction / WHOLE, way_out, axis, origin, height)
        heapq.heappush(self.queue, ride)

    def _enter(self, time: float, track: int, way_out: int, fraction: int, axis: int) -> None:
        """Queue the ride across the triangle beyond `way_out`, in that triangle's frame."""
        way_in = self._twin[way_out]
        fraction = WHOLE - fraction
        axis = (axis + self._quadrant[way_in] - self._quadrant[way_out] + 2) % 4
        origin = self._triangles.on_side(axis, way_in, fraction)
        height = self._triangles.on_side(axis + 1, way_in, fraction)
        apex = preceding(way_in)
        is_apex_left = self._triangles.at_corner(axis + 1, apex) > height
        way_out = following(way_in) if is_apex_left else apex
        ride = _Ride(time, track, way_in, fraction / WHOLE, way_out, axis, origin, height)
        heapq.heappush(self.queue, ride)


def _end_of_curve(leg: int, is_start: bool, node: int, slot: int) -> Stop:
    if is_start:
        return Stop(leg, -1, 0.0, node, -1, slot)
    return Stop(leg, WHOLE, 1.0, node, slot, -1)
