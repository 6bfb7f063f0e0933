"""Moves many points over a surface at once, straight on across each edge."""

import numpy as np

from ...numerics.arrays import Array, cross
from ...surface.mesh import Surface

# A step that crosses more triangles than this is winding round a wire.
MOST_CROSSINGS = 24
# Safe to divide any product of two lengths by.
SLOWEST_APPROACH = 1e-150


class Walker:
    """Points are complex numbers in their triangle's `flat_corners`."""

    def __init__(self, surface: Surface) -> None:
        self._twin = surface.twin
        self._corners = surface.flat_corners
        self._sides = np.roll(self._corners, -1, 1) - self._corners

    def walk(self, face: Array, point: Array, step: Array) -> tuple[Array, Array]:
        """Where each point ends. It stops at the boundary, so it can never leave the surface."""
        corners = self._corners.ravel()
        sides = self._sides.ravel()
        face = face.copy()
        end = point + step
        point = point.copy()
        walking = np.arange(len(face))
        side_in = np.full(len(face), -1)
        for _ in range(MOST_CROSSINGS):
            # Find those that leave their triangle, and stop the ones that reach the boundary.
            leaves, way_out, crossing = self._exits(
                face[walking], point[walking], end[walking], side_in
            )
            walking = walking[leaves]
            way_in = self._twin[way_out]
            end[walking[way_in < 0]] = crossing[way_in < 0]
            walking, way_out, way_in, crossing = (
                values[way_in >= 0] for values in (walking, way_out, way_in, crossing)
            )
            if not len(walking):
                break

            # Unfold the rest of each step into the next triangle.
            turn = -sides[way_in] / sides[way_out]
            point[walking] = corners[way_in] + sides[way_in] + turn * (crossing - corners[way_out])
            end[walking] = point[walking] + turn * (end[walking] - crossing)
            face[walking], side_in = np.divmod(way_in, 3)
        end[walking] = point[walking]
        return face, end

    def _exits(
        self, face: Array, start: Array, end: Array, side_in: Array
    ) -> tuple[Array, Array, Array]:
        """The mask of the steps that leave their triangle, and for those the half-edge and point.

        None leaves by its `side_in`, which is 0, 1, 2 or -1.
        """
        sides = self._sides.take(face, 0)
        step = end - start
        depth = cross(sides, start[:, None] - self._corners.take(face, 0)).clip(min=0)
        approach = cross(step[:, None], sides)
        shares = np.where(approach > 0, depth / approach.clip(min=SLOWEST_APPROACH), np.inf)
        entered = np.flatnonzero(side_in >= 0)
        shares[entered, side_in[entered]] = np.inf
        side = shares.argmin(1)
        share = shares[np.arange(len(side)), side]
        leaves = share < 1
        return leaves, (3 * face + side)[leaves], (start + share.clip(max=1) * step)[leaves]
