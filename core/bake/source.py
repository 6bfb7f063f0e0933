"""The source as a bake reads it: loose triangles, unrepaired, with their look."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..numerics.arrays import Array, components, cross3, dots, sum_by_group
from ..numerics.bulk import in_chunks
from .look import Look
from .tangents import corner_angles, directions, equal_rows
from .vectors import gathered

# Without given normals, a corner is flat where smoothing would tilt it by more than 30°.
SMOOTH_COSINE = np.cos(np.radians(30))


@dataclass(frozen=True, eq=False)
class Source:
    """points, triangles: (n, 3) float32 around the origin, and (t, 3).

    look: checked, with a material for each triangle, and its corners' values as (t, 3, d).
    unit: how many of the caller's units, in which bumps are given, make one of these.
    """

    points: Array
    triangles: Array
    look: Look
    unit: float

    @cached_property
    def welded(self) -> Array:
        """(t, 3) the triangles, with one number for all the vertices in one place."""
        return equal_rows(self.points).astype(np.int32)[self.triangles]

    @cached_property
    def part(self) -> Array:
        """(t,) the connected part of each triangle."""
        first, second, third = self.welded.T
        count = int(self.welded.max()) + 1
        return components(count, np.tile(first, 2), np.concatenate([second, third]))[first]

    @cached_property
    def normals(self) -> Array:
        """(t, 3, 3) the shading normal of each corner."""
        given = self.look.normals
        if given is None:
            return self._smooth_normals()
        is_missing = dots(given, given) == 0
        if not is_missing.any():
            return given
        return np.where(is_missing[..., None], self._smooth_normals(), given)

    def _smooth_normals(self) -> Array:
        count = len(self.triangles)
        flat = in_chunks(lambda some: directions(self.area_normals(some)), count)
        angles = in_chunks(lambda some: corner_angles(self.points[self.triangles[some]]), count)
        sums = sum(
            sum_by_group(vertex, angle[:, None] * flat, len(self.points))
            for vertex, angle in zip(self.welded.T, angles.T, strict=True)
        )
        smooth = directions(np.asarray(sums, np.float32))

        def at_corners(some: slice) -> Array:
            normals = smooth[self.welded[some]]
            is_smooth = dots(normals, flat[some, None]) > SMOOTH_COSINE
            return np.where(is_smooth[..., None], normals, flat[some, None])

        return in_chunks(at_corners, count)

    def points_at(self, faces: Array, weights: Array) -> Array:
        """(3, k) at the `weights` (3, k) in some triangles."""
        first, second, third = (gathered(self.points, at) for at in gathered(self.triangles, faces))
        return weights[0] * first + weights[1] * second + weights[2] * third

    def area_normals(self, faces: Array | slice) -> Array:
        """(k, 3) the normals of some triangles, as long as twice their areas."""
        first, second, third = self.points[self.triangles[faces].T]
        return cross3(second - first, third - first)
