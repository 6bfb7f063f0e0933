"""Ambient occlusion: the share of the light from all around that reaches places on the source.

All rays of one direction are answered at once, from a picture of the source's depths along it.
"""

from collections.abc import Callable

import numpy as np
from scipy import ndimage

from ..clean.sight.raster import View, spread_directions
from ..numerics.arrays import Array, norms, sum_by_group
from ..numerics.bulk import chunks
from .facets import Texels, batches
from .scanlines import doubled_areas, lattice_points
from .source import Source
from .tangents import equal_rows
from .vectors import dot, transformed

# Each is used both ways. With 48, the shadow of a ball on a floor shows its steps.
AXES = 128
# The pictures have at most this many pixels across the source, and no more than the texture.
MOST_PIXELS = 512
# Only what is nearer than the source's diameter over this casts a shadow, so a room is not black.
SLABS = 4
# In pixels. A place is lifted off its surface, or the neighbouring pixels of that would shade it.
LIFT = 1.0
# Depths are kept in this many steps, as 16-bit numbers sort in linear time.
DEPTH_STEPS = 2**16 - 2
# Pixels that are drawn at a time.
BATCH = 100_000


def ambient_occlusion(
    source: Source, texels: Texels, places: Array, report: Callable[[float], object]
) -> Array:
    """(k,) from 0 for buried to 1 for open, at the texels' points and normals `places` (2, 3, k).

    The four texels of a square share the directions out among them, and then pool what they found.
    """
    pixels = min(texels.size, MOST_PIXELS)
    # The pictures leave room for the lift.
    pixel = 2 * float(norms(source.points).max()) / (pixels - 4 * LIFT - 2)
    vertices, triangles = _clustered(source, pixel)
    middle = np.float32(pixels / 2)
    parity = texels.place // texels.size % 2 * 2 + texels.place % texels.size % 2
    light = np.zeros((2, len(parity)), np.float32)
    for group in range(4):
        own = np.flatnonzero(parity == group)
        points, normals = places.take(own, 2)
        points += np.float32(LIFT * pixel) * normals
        lit, total = np.zeros((2, len(own)), np.float32)
        for number, axis in enumerate(spread_directions(AXES)[group::4]):
            report(group / 4 + number / AXES)
            frame = View(axis, pixel).project(np.eye(3))
            depths = _Depths(transformed(frame, vertices.T) + middle, triangles, pixels)
            for some in chunks(len(own)):
                cosine = dot(axis.astype(np.float32), normals[:, some])
                is_open = depths.is_open(transformed(frame, points[:, some]) + middle, cosine > 0)
                lit[some] += abs(cosine) * is_open
                total[some] += abs(cosine)
        light[:, own] = lit, total
    lit, total = (_pooled(values, texels) for values in light)
    return lit / np.maximum(total, 1e-6)


def _pooled(values: Array, texels: Texels) -> Array:
    """Sums with the weights 1, 2, 1 along both axes, in which the four of a square count alike."""
    image = np.zeros((texels.size, texels.size), np.float32)
    image.flat[texels.place] = values
    for axis in (0, 1):
        image = ndimage.correlate1d(image, [1, 2, 1], axis, mode="constant")
    return image.take(texels.place)


class _Depths:
    """For each pixel and each slab of depth, the least and the greatest depth of the source."""

    def __init__(self, vertices: Array, triangles: Array, pixels: int) -> None:
        self._pixels = pixels
        whole = np.array([0, pixels - 1, 0, pixels - 1], np.float32)[:, None]
        x, y, z = vertices.take(triangles.T, 1)
        found = []
        for some in batches(abs(doubled_areas(x, y)) + np.ptp(y, axis=0) + 1, BATCH):
            face, column, row, weights = lattice_points(x[:, some], y[:, some], whole)
            found.append(self._cells(column, row, dot(weights, z[:, some].take(face, 1))))
        cell, depth = (np.concatenate(values) for values in zip(*found, strict=True))

        # The last write to a cell stays.
        order = np.argsort(depth.astype(np.uint16), kind="stable")
        cell, depth = cell[order], depth[order]
        self._least = np.full(pixels**2 * (SLABS + 2), 2 * DEPTH_STEPS, np.int32)
        self._greatest = np.full(pixels**2 * (SLABS + 2), -DEPTH_STEPS, np.int32)
        self._least[cell[::-1]] = depth[::-1]
        self._greatest[cell] = depth

    def is_open(self, places: Array, is_forward: Array) -> Array:
        """Whether rays from the `places` (3, k) pass a slab's depth without meeting the source.

        That stretch covers the end of the place's own slab, and the start of the next.
        """
        column, row = (places[:2] + 0.5).astype(np.int32)
        cell, depth = self._cells(column, row, places[2])
        reach = DEPTH_STEPS // SLABS
        later = cell + is_forward
        start = depth - reach * ~is_forward
        is_clear = self._greatest.take(later - 1, mode="clip") < start
        return is_clear & (self._least.take(later, mode="clip") > start + reach)

    def _cells(self, column: Array, row: Array, z: Array) -> tuple[Array, Array]:
        """Each place's cell and depth. A pixel has an empty slab at each end."""
        depth = (z * (DEPTH_STEPS / self._pixels)).clip(0, DEPTH_STEPS - 1).astype(np.int32)
        return (row * self._pixels + column) * (SLABS + 2) + depth * SLABS // DEPTH_STEPS + 1, depth


def _clustered(source: Source, pixel: float) -> tuple[Array, Array]:
    """The source without the detail below a pixel, which would only take time to draw."""
    cluster = equal_rows(np.floor(source.points / pixel))
    means = sum_by_group(cluster, source.points) / np.bincount(cluster)[:, None]
    triangles = cluster[source.triangles]
    return means.astype(np.float32), triangles[(triangles != np.roll(triangles, 1, 1)).all(1)]
