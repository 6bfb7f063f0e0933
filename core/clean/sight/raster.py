"""Parallel rays through a mesh, by scanline rasterisation. Only pixels that are hit take memory."""

from dataclasses import dataclass

import numpy as np

from ...numerics.arrays import Array, cross3, ordered_keys, unit
from ...numerics.blas import product
from ...numerics.scanlines import scan_triangles

# Rays are keyed by row and column, which leaves room for this many columns.
_COLUMNS = 2**31


@dataclass(frozen=True, eq=False)
class View:
    """Rays along `direction` (3,), on a square lattice of the side `pixel`."""

    direction: Array
    pixel: float

    def project(self, points: Array) -> Array:
        """(3, n) the column, the row and the depth of points (n, 3), all in pixels."""
        # An oblique frame, so that the edges of a machined part do not run along the rows.
        right = unit(cross3(self.direction, np.array([0.43, 0.79, -0.44])))
        frame = np.stack([right, cross3(self.direction, right), self.direction])
        return product(frame / self.pixel, points.T)

    def nearest_rays(self, points: Array) -> tuple[Array, Array]:
        """The key of the ray that passes nearest to each point (n, 3), and the point's depth."""
        column, row, depth = self.project(points)
        return _ray_keys(np.rint(column), np.rint(row)), depth


@dataclass(frozen=True, eq=False)
class Fragments:
    """Where rays meet triangles, ray by ray and in the order that each ray meets them.

    ray, face, depth: (k,) the ray's key, the triangle, and the depth in pixels.
    """

    ray: Array
    face: Array
    depth: Array

    def select(self, which: Array | slice) -> "Fragments":
        return Fragments(self.ray[which], self.face[which], self.depth[which])

    def backwards(self) -> "Fragments":
        """As the same rays meet them from their far ends."""
        return Fragments(self.ray[::-1], self.face[::-1], -self.depth[::-1])

    @property
    def is_first(self) -> Array:
        """Mask of the first fragment of each ray."""
        return np.diff(self.ray, prepend=self.ray[:1] - 1) != 0

    def points(self, view: View) -> Array:
        """(k, 3) where the fragments of this `view` are."""
        row, column = np.divmod(self.ray, _COLUMNS)
        in_view = np.column_stack([column - _COLUMNS // 2, row, self.depth])
        return product(in_view, view.pixel**2 * view.project(np.eye(3)))


def spread_directions(count: int) -> Array:
    """(count, 3) unit vectors that, with their opposites, are spread evenly over the sphere."""
    steps = np.arange(count) + 0.5
    height = steps / count
    ring = np.sqrt(1 - height**2) * np.exp(1j * np.pi * (3 - 5**0.5) * steps)
    return np.column_stack([ring.real, ring.imag, height])


def rasterise(points: Array, triangles: Array, view: View) -> Fragments:
    """All the places at which the rays of the `view` meet the triangles."""
    column, row, face, depth = scan_triangles(view.project(points), triangles)
    ray = _ray_keys(column, row)
    return Fragments(ray, face, depth).select(np.lexsort((depth, ray)))


def _ray_keys(column: Array, row: Array) -> Array:
    return ordered_keys(row.astype(np.int64), column.astype(np.int64) + _COLUMNS // 2, _COLUMNS)
