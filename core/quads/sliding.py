"""The vertices of a quad mesh as points that slide on the source surface and never leave it."""

import numpy as np

from ..arrays import Array, dots, norms, sum_to_root, unit
from ..surface.mesh import Surface
from .walking import Walker


class Sliders:
    """Inner vertices walk over the triangles; those in the mask `on_boundary` follow the rim."""

    def __init__(self, surface: Surface, face: Array, weights: Array, on_boundary: Array) -> None:
        self._surface, self._walker = surface, Walker(surface, surface.flat_corners)
        self.face, self._place = face, (weights * surface.flat_corners[face]).sum(1)
        corners = surface.points[surface.triangles]
        self._origin, self._along = corners[:, 0], unit(corners[:, 1] - corners[:, 0])
        area_normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        self.face_normals = unit(area_normals)
        self._across = np.cross(self.face_normals, self._along)
        around = [np.bincount(surface.tail, np.repeat(axis, 3)) for axis in area_normals.T]
        self._smooth_normals = unit(unit(np.stack(around, 1))[surface.triangles].sum(1))
        self._rim = np.flatnonzero(on_boundary)
        if len(self._rim):
            self._lay_out_rim(weights[self._rim])
        self.points = self._positions()

    @property
    def normals(self) -> Array:
        return self._smooth_normals[self.face]

    def move(self, steps: Array) -> None:
        """Slide each vertex by the part of its step (m, 3) that lies along the surface."""
        flat = self._flattened(steps, self.face)
        flat[self._rim] = 0
        self.face, self._place = self._walker.walk(self.face, self._place, flat)
        if len(self._rim):
            self._distance += dots(steps[self._rim], self._rim_tangents())
        self.points = self._positions()

    def faces_towards(self, vertices: Array, targets: Array) -> Array:
        """The triangles that walks from `vertices` to the `targets` in space end on."""
        face, place = self.face[vertices], self._place[vertices]
        for _ in range(3):
            steps = self._flattened(targets - self._in_space(face, place), face)
            face, place = self._walker.walk(face, place, steps)
        return face

    def _flattened(self, steps: Array, face: Array) -> Array:
        return dots(steps, self._along[face]) + 1j * dots(steps, self._across[face])

    def _in_space(self, face: Array, place: Array) -> Array:
        x, y = place.real[:, None], place.imag[:, None]
        return self._origin[face] + x * self._along[face] + y * self._across[face]

    def _positions(self) -> Array:
        face, points = self.face, self._in_space(self.face, self._place)
        if len(self._rim):
            points[self._rim], halfedge = self._on_rim(self._distance)
            face[self._rim] = halfedge // 3
            self._place[self._rim] = self._surface.flat_corners[halfedge // 3].mean(1)
        return points

    def _lay_out_rim(self, weights: Array) -> None:
        """Put the boundary loops end to end, and find each vertex's distance along them."""
        surface, rim = self._surface, self._surface.rim
        arriving = np.empty(surface.size, int)
        arriving[surface.head[rim]] = np.arange(len(rim))
        before = arriving[surface.tail[rim]]
        before[np.unique(surface.rim_loop, return_index=True)[1]] = -1
        order = np.lexsort((sum_to_root(before, (before >= 0) * 1), surface.rim_loop))
        self._halfedges, loop = rim[order], surface.rim_loop[order]
        lengths = surface.lengths[self._halfedges]
        self._begins, loop_lengths = np.cumsum(lengths) - lengths, np.bincount(loop, lengths)

        sides = 3 * self.face[self._rim, None] + np.arange(3)
        side = np.where(surface.twin[sides] < 0, np.roll(weights, 1, 1), np.inf).argmin(1)
        rows = np.arange(len(side))
        number = np.argsort(order)[np.searchsorted(rim, sides[rows, side])]
        self._distance = self._begins[number] + weights[rows, (side + 1) % 3] * lengths[number]
        self._loop_length = loop_lengths[loop[number]]
        self._loop_begin = (np.cumsum(loop_lengths) - loop_lengths)[loop[number]]
        self._spacing = self._loop_length / np.bincount(loop[number])[loop[number]]

    def _on_rim(self, distance: Array) -> tuple[Array, Array]:
        surface = self._surface
        share = ((distance - self._loop_begin) / self._loop_length % 1).clip(1e-9, 1 - 1e-9)
        distance = self._loop_begin + share * self._loop_length
        number = np.searchsorted(self._begins, distance, "right") - 1
        halfedge = self._halfedges[number]
        share = ((distance - self._begins[number]) / surface.lengths[halfedge])[:, None]
        tail, head = surface.points[surface.tail[halfedge]], surface.points[surface.head[halfedge]]
        return tail + share * (head - tail), halfedge

    def _rim_tangents(self) -> Array:
        """Taken over about one quad's length, so that a jagged boundary does not trap vertices."""
        reach = self._spacing / 3
        chord = self._on_rim(self._distance + reach)[0] - self._on_rim(self._distance - reach)[0]
        return chord / np.maximum(norms(chord), 1e-300)[:, None]
