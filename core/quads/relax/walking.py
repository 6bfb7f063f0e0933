"""Moves many points over a surface at once, straight on across each edge."""

import numpy as np

from ...numerics.arrays import Array, cross
from ...surface.mesh import Surface

# A step that crosses more triangles than this is winding round a wire.
MOST_CROSSINGS = 24


class Walker:
    """Points are complex numbers in their triangle's `flat_corners`."""

    def __init__(self, surface: Surface) -> None:
        self._twin, self._corners = surface.twin, surface.flat_corners
        self._sides = np.roll(self._corners, -1, 1) - self._corners

    def walk(self, face: Array, point: Array, step: Array) -> tuple[Array, Array]:
        """Where each point ends. It stops at the boundary, so it can never leave the surface."""
        face, end, point = face.copy(), point + step, point.copy()
        walking, way_in = np.arange(len(face)), np.full(len(face), -1)
        for _ in range(MOST_CROSSINGS):
            here, start = face[walking], point[walking]
            sides, step = self._sides[here], end[walking] - start
            depth, approach = (
                cross(sides, start[:, None] - self._corners[here]),
                cross(step[:, None], sides),
            )
            share = np.where(approach > 0, depth.clip(min=0) / approach.clip(min=1e-150), np.inf)
            entered = np.flatnonzero(way_in >= 0)
            share[entered, way_in[entered]] = np.inf
            side = share.argmin(1)
            share = share[np.arange(len(side)), side]
            leaves = share < 1
            walking, way_out = walking[leaves], (3 * here + side)[leaves]
            crossing = (start + share.clip(max=1) * step)[leaves]
            across = self._twin[way_out]
            end[walking[across < 0]] = crossing[across < 0]
            walking, way_out, crossing, across = (
                values[across >= 0] for values in (walking, way_out, crossing, across)
            )
            if not len(walking):
                break
            turn = -self._sides.ravel()[across] / self._sides.ravel()[way_out]
            head = self._corners.ravel()[across] + self._sides.ravel()[across]
            point[walking] = head + turn * (crossing - self._corners.ravel()[way_out])
            end[walking] = point[walking] + turn * (end[walking] - crossing)
            face[walking], way_in = across // 3, across % 3
        end[walking] = point[walking]
        return face, end
