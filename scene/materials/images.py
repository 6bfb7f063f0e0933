"""The pixels of Blender's images as they are now, whether loaded, packed, generated or painted."""

from collections.abc import Iterator
from contextlib import ExitStack

import bpy
import numpy as np

from ..context.depsgraph import SCRATCH_NAME
from ..datablocks import local_copy

FIRST_TILE = 1001


def is_missing(image: bpy.types.Image | None) -> bool:
    """Asking for the size loads the image, or its first tile."""
    return image is None or not all(image.size)


def read_tiles(image: bpy.types.Image) -> Iterator[tuple[int, np.ndarray | None]]:
    """Each UDIM number with its pixels, or with None if its file is missing.

    Python sees only an image's first tile. The others come from copies, and so as last saved.
    """
    numbers = [tile.number for tile in image.tiles] if image.source == "TILED" else [FIRST_TILE]
    yield numbers[0], None if is_missing(image) else read_pixels(image)
    for number in numbers[1:]:
        single = local_copy(image)
        try:
            for tile in [tile for tile in single.tiles if tile.number != number]:
                single.tiles.remove(tile)
            single.buffers_free()
            pixels = None if is_missing(single) else read_pixels(single)
        finally:
            bpy.data.images.remove(single)
        yield number, pixels


def read_pixels(image: bpy.types.Image) -> np.ndarray:
    """(height, width, 4) from the bottom up: bytes as the file has them, or linear floats."""
    width, height = image.size
    pixels = _floats(image).reshape(height, width, image.channels)
    if image.channels < 4:
        colours = np.broadcast_to(pixels, (height, width, 3))
        pixels = np.dstack([colours, np.ones((height, width), np.float32)])
    if image.is_float:
        return np.nan_to_num(pixels, copy=False, posinf=0, neginf=0)
    pixels *= 255
    return np.rint(pixels, out=pixels).astype(np.uint8)


def as_painted(scratch: ExitStack, image: bpy.types.Image) -> bpy.types.Image:
    """The image, or a twin with its unsaved changes, as Blender 4's Cycles would read the file."""
    if not (image.is_dirty and image.source == "FILE" and image.channels == 4):
        return image
    twin = bpy.data.images.new(SCRATCH_NAME, *image.size, alpha=True, float_buffer=image.is_float)
    scratch.callback(bpy.data.images.remove, twin)
    twin.colorspace_settings.name = image.colorspace_settings.name
    twin.alpha_mode = image.alpha_mode
    twin.pixels.foreach_set(_floats(image))
    return twin


def keep_painting(scratch: ExitStack) -> None:
    """Without a window, Cycles drops the unsaved changes of every image that comes from a file.

    They are put back when `scratch` closes.
    """
    for image in bpy.data.images if bpy.app.background else ():
        if image.is_dirty and image.source != "GENERATED" and not image.packed_file:
            scratch.callback(_repaint, image, tuple(image.size), _floats(image))


def _repaint(image: bpy.types.Image, size: tuple[int, int], pixels: np.ndarray) -> None:
    if image.is_dirty:
        return
    if is_missing(image):
        image.source = "GENERATED"  # as there is no file to load and paint over
    if tuple(image.size) != size:
        image.scale(*size)
    image.pixels.foreach_set(pixels)


def _floats(image: bpy.types.Image) -> np.ndarray:
    pixels = np.empty(len(image.pixels), np.float32)
    image.pixels.foreach_get(pixels)
    return pixels


def write_image(name: str, pixels: np.ndarray, is_colour: bool) -> bpy.types.Image:
    """A packed image of bytes (height, width, 1, 3 or 4) from the bottom up. Colours are sRGB."""
    height, width, channels = pixels.shape
    image = bpy.data.images.new(name, width, height, alpha=channels == 4, is_data=not is_colour)
    try:
        if channels == 4:
            image.alpha_mode = "CHANNEL_PACKED"  # which keeps the colours where alpha is low
        values = np.full((height, width, 4), 255, np.float32)
        values[..., : max(channels, 3)] = pixels
        values /= 255
        image.pixels.foreach_set(values.ravel())
        image.pack()
    except BaseException:
        bpy.data.images.remove(image)
        raise
    return image
