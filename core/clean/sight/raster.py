"""Parallel rays through a mesh, by scanline rasterisation. Only pixels that are hit take memory."""

from dataclasses import dataclass

import numpy as np

from ...numerics.arrays import Array, cross3, ordered_keys, ranges, unit
from ...numerics.blas import product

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
    x, y, depth = view.project(points)

    # Each row of pixels that a triangle crosses is a span.
    ya, yb, yc = (y[corner] for corner in triangles.T)
    first = np.ceil(np.minimum(ya, np.minimum(yb, yc))).astype(np.int64)
    rows = np.ceil(np.maximum(ya, np.maximum(yb, yc))).astype(np.int64) - first
    crossed = np.flatnonzero(rows)
    face = np.repeat(crossed, rows[crossed])
    row = ranges(first[crossed], rows[crossed])
    left, right = _span_ends(x + 1j * depth, y, triangles[face], row)

    # Each pixel of a span is a fragment.
    first = np.ceil(left.real).astype(np.int64)
    columns = np.ceil(right.real).astype(np.int64) - first
    span = np.repeat(np.arange(len(face)), columns)
    column = ranges(first, columns)
    step = (right - left)[span]
    depth = left.imag[span] + (column - left.real[span]) * step.imag / step.real
    ray = _ray_keys(column, row[span])
    return Fragments(ray, face[span], depth).select(np.lexsort((depth, ray)))


def _ray_keys(column: Array, row: Array) -> Array:
    return ordered_keys(row.astype(np.int64), column.astype(np.int64) + _COLUMNS // 2, _COLUMNS)


def _span_ends(across: Array, y: Array, triangles: Array, row: Array) -> tuple[Array, Array]:
    """The left and right ends of each triangle's `row`, as x + i·depth like the points `across`."""
    low, middle, high = np.take_along_axis(triangles, y[triangles].argsort(1), 1).T

    def on_side(start: Array, end: Array) -> Array:
        # Both triangles of an edge compute this alike, so no ray slips between them.
        return across[start] + (row - y[start]) / (y[end] - y[start]) * (
            across[end] - across[start]
        )

    is_below = row < y[middle]
    long = on_side(low, high)
    short = on_side(np.where(is_below, low, middle), np.where(is_below, middle, high))
    is_left = long.real < short.real
    return np.where(is_left, long, short), np.where(is_left, short, long)
