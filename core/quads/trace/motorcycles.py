"""The motorcycle graph of a field (Eppstein et al. 2008; Campen et al. 2015).

From every cone and corner, traces leave along the axes at one speed, and each stops where it meets
a track or a curve. On machined parts they meet vertices and each other exactly, so all decisions
are made in exact integers, and each trace drifts left by a hair of its own, which breaks all ties.
"""

import heapq
from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Array, norms
from ...surface.chains import Chains
from ...surface.halfedges import following, preceding
from ..records.failure import NoMeshError
from .field import Field

# The slots of a junction, counter-clockwise from the direction of the track that was hit.
AHEAD, LEFT, BEHIND, RIGHT = range(4)
# Bits of a triangle's coordinates, of a place along an edge, and of the unit of drift.
SHAPE_BITS, PLACE_BITS, DRIFT_BITS = 50, 120, 40
WHOLE = 1 << PLACE_BITS
# A trace that has crossed one triangle this often is winding, and gets a bar across its way.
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
    """A node at `share` of a leg. `order` sorts those of one leg; a missing slot is -1."""

    leg: int
    order: int
    share: float
    node: int
    arriving: int
    leaving: int


class Motorcycles:
    """Nodes are the `sources` and then the junctions; `slots` is the number of each one's slots.

    The first tracks are the chains, with one leg for each edge, and all their corners are sources.
    """

    def __init__(self, chains: Chains, field: Field, sources: Array) -> None:
        self._surface = surface = chains.surface
        x, y = _integer_corners(field)
        self._along = [values.tolist() for values in (x, y, -x, -y)]
        self._quadrant: list[int] = field.quadrant.tolist()
        self._twin: list[int] = surface.twin.tolist()
        self._pace = _paces(chains, x + 1j * y)
        self._laid: dict[int, list[tuple[int, ...]]] = {}
        self._queue: list[tuple[float, int, int, float, int, int, int, int]] = []
        self._first_slot: dict[int, tuple[int, int, int]] = {}
        self.stops: list[Stop] = []
        self.slots: list[int] = []
        self.legs = [
            Leg(chain, edge, 0.0, edge, 1.0, self._quadrant[edge])
            for chain, edge in zip(chains.chain.tolist(), chains.halfedges.tolist(), strict=True)
        ]
        # For each half-edge on a curve: its leg, and the slot by which its triangle is left.
        self._on_curve = {leg.way_in: (at, LEFT) for at, leg in enumerate(self.legs)}
        self._on_curve |= {self._twin[leg.way_in]: (at, RIGHT) for at, leg in enumerate(self.legs)}
        self._on_curve.pop(-1, None)
        self._track_count = len(chains)
        for node, corner in enumerate(surface.a_corner[sources].tolist()):
            self._launch(node, corner)
        while self._queue:
            self._advance(*heapq.heappop(self._queue))
            if len(self.legs) > MOST_LEGS * len(surface.triangles):
                faces = np.array([job[2] // 3 for job in self._queue], np.int64)
                raise NoMeshError.at("a line of the grid never ends", surface, faces)

    def _launch(self, node: int, first: int) -> None:
        """Give a slot to each curve and each axis in the fan of triangles around a source."""
        slot, corner = 0, first
        while True:
            if corner in self._on_curve:
                leg, side = self._on_curve[corner]
                self.stops.append(_end_of_curve(leg, side == LEFT, node, slot))
                slot += 1
            back, quadrant = preceding(corner), self._quadrant[corner]
            for turn in range((self._quadrant[back] + 2 - quadrant) % 4 - (back in self._on_curve)):
                axis, track = (quadrant + 1 + turn) % 4, self._track_count
                start, height = (self._along[k % 4][corner] << PLACE_BITS for k in (axis, axis + 1))
                job = (0.0, track, corner, 0.0, following(corner), axis, start, height)
                self._queue.append(job)
                self._first_slot[track] = node, slot, start
                self._track_count, slot = track + 1, slot + 1
            corner = self._twin[back]
            if corner < 0:
                self.stops.append(_end_of_curve(self._on_curve[back][0], False, node, slot))
            if corner < 0 or corner == first:
                self.slots.append(slot + (corner < 0))
                return

    def _advance(
        self,
        time: float,
        track: int,
        way_in: int,
        share_in: float,
        way_out: int,
        axis: int,
        start: int,
        height: int,
    ) -> None:
        """Cross one triangle at `height`, from `start` to its side `way_out` or to a track."""
        forward, left = self._along[axis], self._along[(axis + 1) % 4]
        head, face, leg = following(way_out), way_out // 3, len(self.legs)
        place = (height - (left[way_out] << PLACE_BITS)) // (left[head] - left[way_out])
        place = min(max(place, 1), WHOLE - 1)
        end = (forward[way_out] << PLACE_BITS) + place * (forward[head] - forward[way_out])
        span, origin = max(end - start, 1), start
        if track in self._first_slot:
            node, slot, start = self._first_slot.pop(track)
            self.stops.append(Stop(leg, -1, (start - origin) / span, node, -1, slot))
            place = min(place + (track + 1 << DRIFT_BITS), WHOLE - 1)
        self.legs.append(Leg(track, way_in, share_in, way_out, place / WHOLE, axis))

        laid, hit, visits = self._laid.setdefault(face, []), None, 0
        for (
            other,
            their_axis,
            their_start,
            their_end,
            their_height,
            their_origin,
            their_span,
        ) in laid:
            turn = (their_axis - axis) % 4
            if turn % 2 == 0:
                visits += self.legs[other].track == track
                continue
            mine, theirs = (-their_height, height) if turn == LEFT else (their_height, -height)
            if start < mine < end and their_start < theirs < their_end:
                end, gone = mine, theirs - their_origin
                hit = other, gone, gone / their_span, turn
        if hit is None and way_out in self._on_curve:
            other, side = self._on_curve[way_out]
            gone = place if side == LEFT else WHOLE - place
            hit = other, gone, gone / WHOLE, side
        if hit is not None:
            self.stops.append(Stop(*hit[:3], len(self.slots), BEHIND, AHEAD))
        elif visits >= MOST_VISITS:
            end = (start + end) // 2
            self._bar(face, (axis + LEFT) % 4, LEFT, height, -end)
            self._bar(face, (axis + RIGHT) % 4, RIGHT, -height, end)
        else:
            self._enter(time + span * self._pace[face], track, way_out, place, axis)
        laid.append((leg, axis, start, end, height, origin, span))
        if hit is not None or visits >= MOST_VISITS:
            slot = BEHIND if hit is None else hit[3]
            self.stops.append(Stop(leg, span, (end - origin) / span, len(self.slots), slot, -1))
            self.slots.append(4)

    def _bar(self, face: int, axis: int, slot: int, start: int, height: int) -> None:
        """Launch a trace from the next node, inside a triangle. Its leg is the whole chord."""
        forward, left = self._along[axis], self._along[(axis + 1) % 4]
        is_left = {h: left[h] << PLACE_BITS > height for h in range(3 * face, 3 * face + 3)}
        way_in = next(h for h in is_left if is_left[h] and not is_left[following(h)])
        way_out = next(h for h in is_left if not is_left[h] and is_left[following(h)])
        head = following(way_in)
        place = (height - (left[way_in] << PLACE_BITS)) // (left[head] - left[way_in])
        origin = (forward[way_in] << PLACE_BITS) + place * (forward[head] - forward[way_in])
        self._first_slot[self._track_count] = len(self.slots), slot, start
        job = 0.0, self._track_count, way_in, place / WHOLE, way_out, axis, origin, height
        heapq.heappush(self._queue, job)
        self._track_count += 1

    def _enter(self, time: float, track: int, way_out: int, place: int, axis: int) -> None:
        way_in, place = self._twin[way_out], WHOLE - place
        axis = (axis + self._quadrant[way_in] - self._quadrant[way_out] + 2) % 4
        forward, left, head = self._along[axis], self._along[(axis + 1) % 4], following(way_in)
        start = (forward[way_in] << PLACE_BITS) + place * (forward[head] - forward[way_in])
        height = (left[way_in] << PLACE_BITS) + place * (left[head] - left[way_in])
        apex = preceding(way_in)
        way_out = head if left[apex] << PLACE_BITS > height else apex
        job = time, track, way_in, place / WHOLE, way_out, axis, start, height
        heapq.heappush(self._queue, job)


def _end_of_curve(leg: int, is_start: bool, node: int, slot: int) -> Stop:
    if is_start:
        return Stop(leg, -1, 0.0, node, -1, slot)
    return Stop(leg, WHOLE, 1.0, node, slot, -1)


def _integer_corners(field: Field) -> tuple[Array, Array]:
    """Coordinates (3f,) of each triangle in its frame, with its curves exactly on the axes."""
    sides = field.sides
    sides *= 2.0**SHAPE_BITS / abs(sides).max(1, keepdims=True)
    offset, rows = field.offset.reshape(-1, 3), np.arange(len(sides))
    # What rounding leaves open is closed by the side whose signs are least in doubt.
    closing = (np.minimum(abs(sides.real), abs(sides.imag)) * (offset > 0)).argmax(1)
    coordinates = []
    for parity, part in enumerate((sides.real, sides.imag)):
        across = (offset == 0) & (field.quadrant.reshape(-1, 3) % 2 != parity)
        steps = np.round(part * ~across).astype(np.int64)
        steps[rows, closing] -= steps.sum(1)
        coordinates.append((np.cumsum(steps, 1) - steps).ravel())
    return coordinates[0], coordinates[1]


def _paces(chains: Chains, corners: Array) -> list[float]:
    """For each triangle, about the true length of one unit of its coordinates."""
    points, corners = chains.surface.points[chains.surface.triangles], corners.reshape(-1, 3)
    true, seen = norms(np.roll(points, 1, 1) - points), abs(np.roll(corners, 1, 1) - corners)
    return (true.sum(1) / seen.sum(1) / float(WHOLE)).tolist()
