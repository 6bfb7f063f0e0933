"""The vertices of a quad mesh as points that slide on the source surface and never leave it."""

import numpy as np

from ..arrays import Array, dots, unit
from ..surface.halfedges import following
from ..surface.mesh import Surface
from .rim import Rim
from .walking import Walker


class Sliders:
    """Inner vertices walk over the triangles; those in the mask `on_boundary` follow the rim."""

    def __init__(self, surface: Surface, face: Array, weights: Array, on_boundary: Array) -> None:
        self._surface, self._walker = surface, Walker(surface, surface.flat_corners)
        self.face, self._place = face, (weights * surface.flat_corners[face]).sum(1)
        corners = surface.points[surface.triangles]
        self._origin, self._along = corners[:, 0], unit(corners[:, 1] - corners[:, 0])
        around = [np.bincount(surface.tail, np.repeat(axis, 3)) for axis in surface.area_normals.T]
        self.smooth_normals = unit(unit(np.stack(around, 1))[surface.triangles].sum(1))
        # A triangle without area borrows a normal, or points on it could never leave.
        self.face_normals = np.where(
            surface.is_flat[:, None], self.smooth_normals, unit(surface.area_normals)
        )
        self._across = unit(np.cross(self.face_normals, self._along))
        self._on_boundary, self._distance = on_boundary, np.zeros(len(face))
        self._rim = Rim(surface, face[on_boundary], weights[on_boundary])
        self._slot = np.cumsum(on_boundary) - 1
        self._distance[on_boundary] = self._rim.first_distances
        self.points = self._in_space(face, self._place)

    def move(self, steps: Array, vertices: Array | None = None) -> None:
        """Slide the vertices, by default all, as far as their steps lie along the surface."""
        vertices = np.arange(len(steps)) if vertices is None else vertices
        face, place, self._distance[vertices] = self._slid(vertices, steps)
        self.face[vertices], self._place[vertices] = face, place
        self.points = self.points.copy()
        self.points[vertices] = self._in_space(face, place)

    def preview(self, vertices: Array, steps: Array) -> tuple[Array, Array]:
        """The points and triangles that `move` would give."""
        face, place, _ = self._slid(vertices, steps)
        return self._in_space(face, place), face

    def _slid(self, vertices: Array, steps: Array) -> tuple[Array, Array, Array]:
        face, rim, distance = (
            self.face[vertices],
            self._on_boundary[vertices],
            self._distance[vertices],
        )
        flat = self._flattened(steps, face) * ~rim
        face, place = self._walker.walk(face, self._place[vertices], flat)
        if rim.any():
            slot, corners = self._slot[vertices[rim]], self._surface.flat_corners.ravel()
            distance[rim] += dots(steps[rim], self._rim.tangents(slot, distance[rim]))
            halfedge, share = self._rim.locate(slot, distance[rim])
            face[rim] = halfedge // 3
            place[rim] = (1 - share) * corners[halfedge] + share * corners[following(halfedge)]
        return face, place, distance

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
