"""Looks up what a mesh's textures show, so that a result without them can keep their averages."""

import io
import warnings
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ...core.bake.look import Texture
from ...core.numerics.arrays import Array, cross3, norms, ranges
from .appearance import UV, Appearance, corner_vertices, face_sizes
from .mesh import MeshFile

# The standard error of an average is then at most one step of a byte.
SAMPLE_COUNT = 128**2
# Texels a side that are kept of an image: 4 MB, and still far more than there are samples.
KEPT_SIZE = 1024
# glTF's numbers for what happens outside the unit square.
REPEAT = 10497
CLAMP = 33071
MIRROR = 33648
_WRAP_NAMES = {CLAMP: "CLAMP", MIRROR: "MIRROR"}


@dataclass(frozen=True, eq=False)
class TextureMapping:
    """The UV map that a texture uses, an affine `transform` (2, 3) of it, and each axis's wrap."""

    uv_map: str = UV
    transform: Array = field(default_factory=lambda: np.eye(2, 3))
    wraps: tuple[int, int] = (REPEAT, REPEAT)

    def apply(self, uvs: Array) -> Array:
        return np.einsum("ij,nj->ni", self.transform[:, :2], uvs) + self.transform[:, 2]

    def texture(
        self, image: Any, components: str, is_srgb: bool, filter: str = "LINEAR"
    ) -> Texture:
        """For a bake."""
        across, up = (_WRAP_NAMES.get(wrap, "REPEAT") for wrap in self.wraps)
        transform = None if np.array_equal(self.transform, np.eye(2, 3)) else self.transform
        return Texture(image, self.uv_map, components, is_srgb, transform, (across, up), filter)


def decode_image(content: bytes) -> Array | None:
    """RGBA bytes (rows, columns, 4) from the top. None if it is no image, or an absurd one."""
    try:
        from PIL import Image  # compiled, and of no use to a mesh without textures

        with warnings.catch_warnings(action="ignore"), Image.open(io.BytesIO(content)) as image:
            size = (min(image.width, KEPT_SIZE), min(image.height, KEPT_SIZE))
            small = image.resize(size, Image.Resampling.NEAREST)
            if small.mode.startswith("I"):  # 16 bits of grey, which Pillow would clip
                small = Image.fromarray((np.asarray(small) >> 8).astype(np.uint8))
            return np.asarray(small.convert("RGBA"))
    except Exception:  # the errors of Pillow's decoders share no narrower class
        return None


class TextureSampler:
    """Reads textures at points that are spread evenly over the faces that show them."""

    def __init__(self, mesh: MeshFile, appearance: Appearance) -> None:
        self._mesh = mesh
        self._appearance = appearance
        self._images: dict[Hashable, Array | None] = {}

    def image(self, key: Hashable, fetch: Callable[[], bytes | None]) -> Array | None:
        """Each `key` is fetched and decoded once."""
        if key not in self._images:
            self._images[key] = decode_image(fetch() or b"")
        return self._images[key]

    def texels(self, image: Array, materials: Sequence[int], mapping: TextureMapping) -> Array:
        """RGBA (s, 4) from 0 to 1, as stored, on the faces that have one of `materials`."""
        uvs = np.nan_to_num(mapping.apply(self._uvs(materials, mapping.uv_map)), posinf=0, neginf=0)
        rows, columns = image.shape[:2]
        column = _texel(uvs[:, 0], columns, mapping.wraps[0])
        row = _texel(1 - uvs[:, 1], rows, mapping.wraps[1])
        return image[row, column] / 255

    def _uvs(self, materials: Sequence[int], uv_map: str) -> Array:
        """The whole square, if no face tells better."""
        random = np.random.default_rng(0)
        appearance = self._appearance
        corners, face, areas = self._triangles
        if appearance.material is not None:
            areas = areas * np.isin(appearance.material[face], materials)
        if uv_map not in appearance.corners or not areas.sum() > 0:
            return random.random((SAMPLE_COUNT, 2))
        chosen = random.choice(len(areas), SAMPLE_COUNT, p=areas / areas.sum())
        weights = random.dirichlet(np.ones(3), SAMPLE_COUNT)
        return np.einsum("sc,sci->si", weights, appearance.corners[uv_map][corners[chosen]])

    @cached_property
    def _triangles(self) -> tuple[Array, Array, Array]:
        """The corners (t, 3), face and area of the triangles of each face's fan."""
        sizes = face_sizes(self._mesh.faces)
        starts = np.cumsum(sizes) - sizes
        face = np.repeat(np.arange(len(sizes)), sizes - 2)
        second = ranges(starts + 1, sizes - 2)
        corners = np.column_stack([starts[face], second, second + 1])
        a, b, c = self._mesh.points[corner_vertices(self._mesh.faces)[corners.T]]
        return corners, face, norms(cross3(b - a, c - a)) / 2


def _texel(places: Array, size: int, wrap: int) -> Array:
    if wrap == MIRROR:
        places = 1 - abs(places % 2 - 1)
    elif wrap != CLAMP:
        places = places % 1
    return (places * size).clip(0, size - 1).astype(np.int64)
