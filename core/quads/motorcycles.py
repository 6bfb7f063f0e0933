"""The motorcycle graph of a seamless map (Eppstein et al. 2008; Campen et al. 2015).

From every cone, traces leave along the axes at one speed, and each stops where it meets a track.
"""

import heapq
from dataclasses import dataclass, field

import numpy as np

from ..arrays import QUARTER_TURN, Array
from ..surface.halfedges import following, preceding
from .aligned import Aligned
from .failure import NoMeshError

AXES = (1 + 0j, 1j, -1 + 0j, -1j)
# The slots of a junction, counter-clockwise from the direction of the track that was hit.
AHEAD, LEFT, BEHIND, RIGHT = range(4)


@dataclass
class Track:
    """A trace, or a side of the boundary with the surface on its left.

    stops: (distance, node, slot by which it arrives, slot by which it leaves).
    legs: (distance, triangle, point, axis) where it enters each triangle.
    """

    stops: list[tuple[float, int, int, int]]
    legs: list[tuple[float, int, complex, int]] = field(default_factory=list)
    on_boundary: bool = False


class Motorcycles:
    """Nodes are the `sources` (surface vertices) and then the junctions; `slots` is per node."""

    def __init__(self, aligned: Aligned) -> None:
        self._surface = surface = aligned.part.surface
        self._uv: list[complex] = aligned.uv.ravel().tolist()
        self._twin: list[int] = surface.twin.tolist()
        self.sources = _sources(aligned)
        turns = 4 - aligned.part.index[self.sources]
        self.slots: list[int] = (turns - surface.on_boundary[self.sources]).tolist()
        self.tracks: list[Track] = []
        self._laid: dict[int, list[tuple[int, float, complex, int, float]]] = {}
        self._along_rim: dict[int, tuple[int, float]] = {}
        self._queue: list[tuple[float, int, int, complex, int]] = []

        self._first_corner = surface.a_corner
        self._node_at = {int(vertex): node for node, vertex in enumerate(self.sources)}
        for vertex, node in self._node_at.items():
            if surface.on_boundary[vertex]:
                self._follow_boundary(vertex)
            self._launch(vertex, node)
        for _ in range(20 * len(self._uv) + 1000 * len(self.tracks)):
            if not self._queue:
                return
            self._advance(*heapq.heappop(self._queue))
        raise NoMeshError("a line of the grid never ends")

    def _side(self, halfedge: int) -> complex:
        return self._uv[following(halfedge)] - self._uv[halfedge]

    def _follow_boundary(self, vertex: int) -> None:
        track, distance = Track([(0.0, self._node_at[vertex], -1, 0)], on_boundary=True), 0.0
        while True:
            halfedge = int(self._first_corner[vertex])
            side = self._side(halfedge)
            self._along_rim[halfedge] = len(self.tracks), distance
            track.legs.append((distance, halfedge // 3, self._uv[halfedge], _axis(side)))
            distance, vertex = distance + abs(side), int(self._surface.head[halfedge])
            if vertex in self._node_at:
                break
        node = self._node_at[vertex]
        track.stops.append((distance, node, self.slots[node] - 1, -1))
        self.tracks.append(track)

    def _launch(self, vertex: int, node: int) -> None:
        """Start a trace along each axis direction in the fan of triangles around the vertex."""
        corner, on_boundary = (
            int(self._first_corner[vertex]),
            bool(self._surface.on_boundary[vertex]),
        )
        # How far round from the present corner's first side the next direction lies.
        ahead = QUARTER_TURN if on_boundary else -np.angle(self._side(corner)) % QUARTER_TURN
        for slot in range(on_boundary, self.slots[node] - on_boundary):
            while True:
                angle = np.angle(-self._side(preceding(corner)) / self._side(corner))
                if ahead < angle:
                    break
                ahead, corner = ahead - angle, self._twin[preceding(corner)]
            axis = _axis(self._side(corner) * np.exp(1j * ahead))
            heapq.heappush(
                self._queue, (0.0, len(self.tracks), following(corner), self._uv[corner], axis)
            )
            self.tracks.append(Track([(0.0, node, -1, slot)]))
            ahead += QUARTER_TURN

    def _advance(
        self, distance: float, number: int, way_out: int, start: complex, axis: int
    ) -> None:
        """Cross one triangle from `start` to its side `way_out`, unless a track is in the way."""
        face, forward, uv = way_out // 3, AXES[axis].conjugate(), self._uv
        self.tracks[number].legs.append((distance, face, start, axis))
        right, left = (uv[way_out] - start) * forward, (uv[following(way_out)] - start) * forward
        share = min(max(right.imag / ((right - left).imag or -1e-300), 1e-13), 1 - 1e-13)
        length, hit = (right + share * (left - right)).real, None
        for other, their_distance, their_start, their_axis, their_length in self._laid.get(
            face, ()
        ):
            if (their_axis - axis) % 2:
                offset = (their_start - start) * forward
                heads_left = (their_axis - axis) % 4 == 1
                along = -offset.imag if heads_left else offset.imag
                if 0 < offset.real < length and 0 < along < their_length:
                    length = offset.real
                    hit = other, their_distance + along, LEFT if heads_left else RIGHT
        self._laid.setdefault(face, []).append((number, distance, start, axis, length))

        way_in = self._twin[way_out]
        if hit is None and way_in < 0:
            side, offset_on_side = self._along_rim[way_out]
            hit = side, offset_on_side + share * abs(self._side(way_out)), LEFT
        if hit is not None:
            self.tracks[hit[0]].stops.append((hit[1], len(self.slots), BEHIND, AHEAD))
            self.tracks[number].stops.append((distance + length, len(self.slots), hit[2], -1))
            self.slots.append(4)
            return
        side_in = self._side(way_in)
        axis = (axis + _axis(-side_in / self._side(way_out))) % 4
        start = uv[way_in] + (1 - share) * side_in
        apex_is_left = ((uv[preceding(way_in)] - start) * AXES[axis].conjugate()).imag > 0
        way_out = following(way_in) if apex_is_left else preceding(way_in)
        heapq.heappush(self._queue, (distance + length, number, way_out, start, axis))


def _sources(aligned: Aligned) -> Array:
    """The cones, a vertex on every boundary without corners, and at least one vertex in all."""
    surface, is_source = aligned.part.surface, aligned.part.index != 0
    rim = surface.tail[surface.rim]
    plain = np.bincount(surface.rim_loop, is_source[rim]) == 0
    is_source[rim[np.unique(surface.rim_loop, return_index=True)[1][plain]]] = True
    is_source[0] |= not is_source.any()
    return np.flatnonzero(is_source)


def _axis(vector: complex) -> int:
    if abs(vector.real) > abs(vector.imag):
        return 0 if vector.real > 0 else 2
    return 1 if vector.imag > 0 else 3
