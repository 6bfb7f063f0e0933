"""The boundary of a surface as closed curves, along which points are given by distance."""

import numpy as np

from ..arrays import Array, unit
from ..surface.mesh import Surface


class Rim:
    """Holds one *slot* for each point, first given by its triangle and barycentric `weights`."""

    def __init__(self, surface: Surface, face: Array, weights: Array) -> None:
        self._surface, order = surface, surface.rim_order
        self._halfedges, loop = surface.rim[order], surface.rim_loop[order]
        lengths = surface.lengths[self._halfedges]
        self._begins, loop_lengths = np.cumsum(lengths) - lengths, np.bincount(loop, lengths)

        sides, rows = 3 * face[:, None] + np.arange(3), np.arange(len(face))
        side = np.where(surface.twin[sides] < 0, np.roll(weights, 1, 1), np.inf).argmin(1)
        number = np.argsort(order)[np.searchsorted(surface.rim, sides[rows, side])]
        self.first_distances = (
            self._begins[number] + weights[rows, (side + 1) % 3] * lengths[number]
        )
        self._loop_length = loop_lengths[loop[number]]
        self._loop_begin = (np.cumsum(loop_lengths) - loop_lengths)[loop[number]]
        self._spacing = self._loop_length / np.bincount(loop[number])[loop[number]]

    def locate(self, slot: Array, distance: Array) -> tuple[Array, Array]:
        """The half-edge at each distance, and the share of it that lies behind."""
        begin, length = self._loop_begin[slot], self._loop_length[slot]
        distance = begin + ((distance - begin) / length % 1).clip(1e-9, 1 - 1e-9) * length
        number = np.searchsorted(self._begins, distance, "right") - 1
        halfedge = self._halfedges[number]
        return halfedge, (distance - self._begins[number]) / self._surface.lengths[halfedge]

    def tangents(self, slot: Array, distance: Array) -> Array:
        """Taken over about one quad's length, so that a jagged boundary does not trap vertices."""
        reach = self._spacing[slot] / 3
        return unit(self._points(slot, distance + reach) - self._points(slot, distance - reach))

    def _points(self, slot: Array, distance: Array) -> Array:
        surface, (halfedge, share) = self._surface, self.locate(slot, distance)
        tail, head = surface.points[surface.tail[halfedge]], surface.points[surface.head[halfedge]]
        return tail + share[:, None] * (head - tail)
