"""Depth images of a surface, as seen from the front of a frame."""

from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Array, sum_by_group
from ..numerics.blas import product
from ..numerics.scanlines import scan_triangles
from ..surface.mesh import Surface
from .discs import cubes
from .noses import Frame

# In spans: a portrait reaches this far from its origin, and shows nothing deeper than `FLOOR`.
REACH = 2.25
FLOOR = -2.5
# What is further in front than this, such as a hand or a brim, does not hide the face.
CEILING = 1.0
# A surface with more triangles than this is drawn from a copy whose vertices are merged.
MANY_TRIANGLES = 30_000


@dataclass(frozen=True, eq=False)
class Portrait:
    """`depth` (rows, columns) towards the viewer, in spans. Rows run upwards.

    The frame's origin is at the middle pixel. `part` is the part that each pixel shows, or -1.
    """

    frame: Frame
    depth: Array
    part: Array

    @property
    def pixel(self) -> float:
        return 2 * REACH / (len(self.depth) - 1)

    @property
    def places(self) -> Array:
        """The height of each row, which is also the place of each column."""
        return np.linspace(-REACH, REACH, len(self.depth))

    def upside_down(self) -> "Portrait":
        return Portrait(self.frame.upside_down(), self.depth[::-1, ::-1], self.part[::-1, ::-1])


class Studio:
    """Takes portraits of one surface, each from no more triangles than its pixels need."""

    def __init__(self, surface: Surface) -> None:
        self._whole = surface.points, surface.triangles, surface.face_part
        self._copies: dict[int, tuple[Array, Array, Array]] = {}

    def portrait(self, frame: Frame, pixels_per_span: int) -> Portrait:
        points, triangles, part = self._copy(int(np.floor(np.log2(frame.span / pixels_per_span))))
        half = round(REACH * pixels_per_span)
        x, y, z = product(frame.axes / frame.span, (points - frame.origin).T)

        # A triangle is out of view if all its corners are beyond the same side.
        beyond = x < -REACH, x > REACH, y < -REACH, y > REACH, z < FLOOR, z > CEILING
        first, second, third = np.packbits(beyond, 0)[0][triangles.T]
        seen = np.flatnonzero(first & second & third == 0)
        places = np.stack([half * (1 + x / REACH), half * (1 + y / REACH), z])
        column, row, face, depths = scan_triangles(places, triangles[seen], 2 * half + 1)
        pixel = row * (2 * half + 1) + column

        # The nearest fragment of each pixel is written last.
        order = np.argsort(depths)
        order = order[(depths[order] > FLOOR) & (depths[order] < CEILING)]
        depth = np.full((2 * half + 1,) * 2, FLOOR)
        shown = np.full(depth.shape, -1)
        depth.flat[pixel[order]] = depths[order]
        shown.flat[pixel[order]] = part[seen[face[order]]]
        return Portrait(frame, depth, shown)

    def _copy(self, level: int) -> tuple[Array, Array, Array]:
        """With the vertices merged in cubes of the side 2 ** `level`."""
        if len(self._whole[1]) <= MANY_TRIANGLES:
            return self._whole
        if level not in self._copies:
            finer = [known for known in self._copies if known < level]
            points, triangles, part = self._copies[max(finer)] if finer else self._whole
            cell = cubes(points, 2.0**level)[0]
            merged = cell[triangles]
            has_area = (merged != np.roll(merged, 1, 1)).all(1)
            centres = sum_by_group(cell, points) / np.bincount(cell)[:, None]
            self._copies[level] = centres, merged[has_area], part[has_area]
        return self._copies[level]
