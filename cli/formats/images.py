"""Reads a mesh's images at their full size for a bake, and writes the baked ones."""

import io
import warnings
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from ...core.errors import ConeCutError
from ...core.numerics.arrays import Array
from .text import quoted

# The largest texture that graphics cards take, and that scanning programs write.
MOST_TEXELS = 16_384**2
# All of a mesh's images together: 4 GB as RGBA.
MOST_TEXELS_IN_ALL = 4 * MOST_TEXELS
# At zlib's usual 6, a normal map takes over twice as long to write and is 15% smaller.
PNG_EFFORT = 3


class ImageStore:
    """Decodes each image once, and keeps the `notes` on those that cannot be used."""

    def __init__(self) -> None:
        self.notes: list[str] = []
        self._images: dict[Hashable, Array | None] = {}
        self._texels = 0

    def image(self, key: Hashable, name: str, fetch: Callable[[], bytes | None]) -> Array | None:
        """As `Texture` takes it. `fetch` gives the file's content, or None if it is not there."""
        if key not in self._images:
            self._images[key] = self._read(name, fetch)
        return self._images[key]

    def _read(self, name: str, fetch: Callable[[], bytes | None]) -> Array | None:
        try:
            content = fetch()
        except (ConeCutError, OSError):
            content = b""
        image = None if content is None else self._decode(name, content)
        if image is None:
            fault = "is not in the mesh's folder"
            if content is not None:
                fault = "is damaged, or in a format that cannot be read, such as KTX2"
            self.notes.append(f"The texture {quoted(name)} {fault}, so the bake is without it.")
        return image

    def _decode(self, name: str, content: bytes) -> Array | None:
        from PIL import Image  # compiled, and of no use to a mesh without textures

        # Pillow's own limit is below that of a scan's texture.
        limit = Image.MAX_IMAGE_PIXELS
        Image.MAX_IMAGE_PIXELS = None
        try:
            with warnings.catch_warnings(action="ignore"), Image.open(io.BytesIO(content)) as image:
                self._check_size(name, *image.size)
                return _pixels(image)
        except (ConeCutError, MemoryError):
            raise
        except Exception:  # the errors of Pillow's decoders share no narrower class
            return None
        finally:
            Image.MAX_IMAGE_PIXELS = limit

    def _check_size(self, name: str, width: int, height: int) -> None:
        """By the header alone, before anything is decompressed."""
        self._texels += width * height
        if width * height > MOST_TEXELS:
            raise ConeCutError(
                f"The texture {quoted(name)} has {width:,} × {height:,} pixels, and the limit is "
                f"{MOST_TEXELS:,} in all. Scale a copy of it down first."
            )
        if self._texels > MOST_TEXELS_IN_ALL:
            raise ConeCutError(
                f"The mesh's textures have over {MOST_TEXELS_IN_ALL:,} pixels together, which is "
                "the limit. Scale copies of them down first."
            )


def _pixels(image: Any) -> Array:
    if image.mode.startswith("I"):  # 16 bits of grey
        pixels = np.asarray(image).clip(0, 2**16 - 1).astype(np.uint16)
    elif image.mode in ("F", "L", "LA", "RGB", "RGBA") and "transparency" not in image.info:
        pixels = np.asarray(image)
    else:
        pixels = np.asarray(image.convert("RGBA"))
    return np.ascontiguousarray(np.atleast_3d(pixels)[::-1])


def encode_png(pixels: Array) -> bytes:
    """From bytes (rows, columns, 1 to 4), with the bottom row first."""
    from PIL import Image

    file = io.BytesIO()
    rows = np.ascontiguousarray(pixels[::-1, :, 0] if pixels.shape[2] == 1 else pixels[::-1])
    Image.fromarray(rows).save(file, "PNG", compress_level=PNG_EFFORT)
    return file.getvalue()
