"""Reads images between their texels, as a renderer does. Values are (components, samples)."""

from collections.abc import Mapping
from functools import cache

import numpy as np

from ..numerics.arrays import Array, groups
from ..numerics.colors import srgb_to_linear
from .look import Texture

FIRST_TILE = 1001
TILES_IN_A_ROW = 10
# Rows that are shrunk at a time, so that no large image is ever whole in floats.
STRIP = 64


def columns_of(components: str, width: int) -> list[int]:
    """Where grey, grey and alpha, RGB or RGBA hold the `components`. Empty for a missing alpha."""
    if components == "A":
        return [] if width % 2 else [width - 1]
    return ["RGB".index(name) for name in components] if width >= 3 else [0]


def tiles_of(texture: Texture) -> list[Array]:
    image = texture.image
    return list(image.values()) if isinstance(image, Mapping) else [image]


def image_uvs(texture: Texture, uvs: Array) -> Array:
    """The UVs (2, ...) after the texture's transform."""
    if texture.transform is None:
        return uvs
    return np.stack([a * uvs[0] + b * uvs[1] + shift for a, b, shift in texture.transform])


class Sampler:
    """One texture, with squares of `shrink` texels a side averaged beforehand."""

    def __init__(self, texture: Texture, shrink: int = 1) -> None:
        self._texture = texture
        self._is_tiled = isinstance(texture.image, Mapping)
        images = texture.image if self._is_tiled else {FIRST_TILE: texture.image}
        self._tiles = {number: _Tile(image, texture, shrink) for number, image in images.items()}

    def at(self, uvs: Array) -> Array:
        """Linear values (1 or 3, k) at the UVs (2, k)."""
        uvs = image_uvs(self._texture, uvs)
        if not self._is_tiled:
            return self._tiles[FIRST_TILE].at(uvs, self._texture.wrap)

        # A place beside the tiles reads the nearest, so that no rounding leaves it black.
        rows, columns = np.divmod(np.array(list(self._tiles)) - FIRST_TILE, TILES_IN_A_ROW)
        corners = np.stack([columns, rows])
        nearest = abs(uvs[:, :, None] - 0.5 - corners[:, None]).max(0).argmin(1)
        values = np.empty((len(self._texture.components), uvs.shape[1]), np.float32)
        tiles = list(self._tiles.values())
        for some in groups(nearest):
            tile = nearest[some[0]]
            values[:, some] = tiles[tile].at(uvs[:, some] - corners[:, [tile]], ("CLAMP", "CLAMP"))
        return values


class _Tile:
    def __init__(self, image: Array, texture: Texture, shrink: int) -> None:
        self._is_srgb = texture.is_srgb and texture.components != "A"
        self._is_nearest = texture.filter == "NEAREST"
        self._columns = columns_of(texture.components, image.shape[2])
        if shrink > 1 and self._columns and texture.may_shrink:
            image = self._shrunk(image, shrink)
            self._is_srgb = False
            self._columns = list(range(image.shape[2]))
        self._height, self._width, self._depth = image.shape
        self._flat = image.reshape(-1)

    def at(self, uvs: Array, wrap: tuple[str, str]) -> Array:
        values = np.zeros((max(len(self._columns), 1), uvs.shape[1]), np.float32)
        across = self._taps(uvs[0], self._width, wrap[0])
        for row, row_share in self._taps(uvs[1], self._height, wrap[1]):
            for column, share in across:
                start = (row * self._width + column) * self._depth
                weight = row_share * share
                for value, offset in zip(values, self._columns, strict=False):
                    value += weight * self._linear(self._flat[offset:].take(start))
                if not self._columns:
                    values += weight
        return values

    def _taps(self, places: Array, size: int, wrap: str) -> list[tuple[Array, Array]]:
        """Along one axis: the texels that each place reads, and their shares."""
        # Further out than this, a float no longer tells one texel from the next.
        places = (places * size).clip(-(2.0**30), 2.0**30)
        if self._is_nearest:
            taps = [(np.floor(places).astype(np.int64), np.ones(len(places), np.float32))]
        else:
            before = np.floor(places - 0.5)
            share = (places - 0.5 - before).astype(np.float32)
            first = before.astype(np.int64)
            taps = [(first, 1 - share), (first + 1, share)]
        if wrap == "CLIP":
            taps = [(texel, share * ((places >= 0) & (places <= size))) for texel, share in taps]
        return [(_wrapped(texel, size, wrap), share) for texel, share in taps]

    def _linear(self, stored: Array) -> Array:
        if stored.dtype.kind == "u":
            return _levels(np.iinfo(stored.dtype).max, self._is_srgb).take(stored)
        stored = np.nan_to_num(stored.astype(np.float32), posinf=0, neginf=0)
        return srgb_to_linear(stored) if self._is_srgb else stored

    def _shrunk(self, image: Array, shrink: int) -> Array:
        rows, columns = (
            np.linspace(0, size, max(size // shrink, 1) + 1).round().astype(np.int64)
            for size in image.shape[:2]
        )
        strips = []
        for first in range(0, len(rows) - 1, STRIP):
            edges = rows[first : first + STRIP + 1]
            strip = self._linear(image[edges[0] : edges[-1], :, self._columns])
            sums = np.add.reduceat(np.add.reduceat(strip, edges[:-1] - edges[0]), columns[:-1], 1)
            counts = np.outer(np.diff(edges), np.diff(columns))
            strips.append((sums / counts[..., None]).astype(np.float32))
        return np.concatenate(strips)


def _wrapped(texel: Array, size: int, wrap: str) -> Array:
    if texel.min(initial=0) >= 0 and texel.max(initial=0) < size:
        return texel
    if wrap == "REPEAT":
        return texel % size
    if wrap == "MIRROR":
        return np.minimum(texel % (2 * size), (-1 - texel) % (2 * size))
    return texel.clip(0, size - 1)


@cache
def _levels(highest: int, is_srgb: bool) -> Array:
    """The linear value of each stored integer."""
    shares = np.arange(highest + 1) / highest
    return (srgb_to_linear(shares) if is_srgb else shares).astype(np.float32)
