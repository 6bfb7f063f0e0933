"""The images and colour attributes of one source, each read once, as layers that core samples."""

from typing import Any

import bpy
import numpy as np

from ...core.bake.look import Attribute, Texture
from ..mesh import arrays, layers
from ..mesh.geometry import Geometry
from . import images
from .stand_in import rendered_uv_map

# Beside core's components: a colour's luminance, which is what a shader takes for a number.
GREY = "GREY"
_WRAPS = {"REPEAT": "REPEAT", "EXTEND": "CLAMP", "CLIP": "CLIP", "MIRROR": "MIRROR"}
_LINEAR_SPACES = ("Linear Rec.709", "Linear", "scene_linear")


class NotPlain(Exception):
    """Core cannot sample this, so Cycles must work it out."""


class Layers:
    """`corner_values` holds what the layers so far name, and `notes` what was wrong with them."""

    def __init__(self, mesh: bpy.types.Mesh, geometry: Geometry) -> None:
        self._mesh = mesh
        self._geometry = geometry
        self._tiles: dict[tuple[bpy.types.Image, bool], dict[int, np.ndarray]] = {}
        self.corner_values: dict[Any, np.ndarray] = {}
        self.notes: list[str] = []

    def texture(
        self, node: bpy.types.Node, components: str, uv_map: str, transform: np.ndarray | None
    ) -> Texture:
        """That of an Image Texture node. `uv_map` is "" for the one that renders."""
        image = node.image
        space = image.colorspace_settings
        is_srgb = not image.is_float and space.name == "sRGB"
        is_linear = image.is_float or space.is_data or space.name in _LINEAR_SPACES
        if image.source in ("MOVIE", "SEQUENCE") or not (is_srgb or is_linear):
            raise NotPlain
        tiles = self._tiles_of(image, node.outputs["Alpha"].is_linked)
        return Texture(
            image=tiles if image.source == "TILED" else tiles[images.FIRST_TILE],
            uv_map=self.uv_map(uv_map),
            components=_without_grey(components, list(tiles.values())),
            is_srgb=is_srgb,
            transform=transform,
            wrap=(_WRAPS[node.extension],) * 2,
            filter="NEAREST" if node.interpolation == "Closest" else "LINEAR",
        )

    def uv_map(self, name: str) -> str:
        """Its name in `corner_values`. A map that the mesh lacks is all zero, as in a render."""
        name = name or rendered_uv_map(self._mesh)
        key = f"uv {name}"
        if key not in self.corner_values:
            corners = self._geometry.corners.ravel()
            layer = self._mesh.uv_layers.get(name)
            uvs = arrays.read_uvs(layer)[corners] if layer else np.zeros((len(corners), 2))
            self.corner_values[key] = np.nan_to_num(uvs, copy=False, posinf=0, neginf=0)
        return key

    def attribute(self, name: str, components: str) -> Attribute:
        """`name` is "" for the colours that render."""
        name = name or self._mesh.color_attributes.default_color_name
        key = f"colour {name}"
        if key not in self.corner_values:
            if (layer := self._mesh.color_attributes.get(name)) is None:
                raise NotPlain
            rows = self._geometry.faces if layer.domain == "POINT" else self._geometry.corners
            colours = np.nan_to_num(layers.read_values(layer), posinf=0, neginf=0)
            self.corner_values[key] = colours[rows.ravel()]
        return Attribute(key, _without_grey(components, [self.corner_values[key]]))

    def _tiles_of(self, image: bpy.types.Image, is_alpha_used: bool) -> dict[int, np.ndarray]:
        if (image, is_alpha_used) not in self._tiles:
            found = dict(images.read_tiles(image))
            if lost := [str(number) for number, pixels in found.items() if pixels is None]:
                self.notes.append(f'Tiles of "{image.name}" are missing: {", ".join(lost)}.')
            self._tiles[image, is_alpha_used] = {
                number: _as_rendered(pixels, image, is_alpha_used)
                for number, pixels in found.items()
                if pixels is not None
            }
        return self._tiles[image, is_alpha_used]


def _without_grey(components: str, colours: list[np.ndarray]) -> str:
    """Core has no luminance within a channel, but that of a grey is its red."""
    if components != GREY:
        return components
    if any((one[..., :2] != one[..., 1:3]).any() for one in colours):
        raise NotPlain
    return "R"


def _as_rendered(pixels: np.ndarray, image: bpy.types.Image, is_alpha_used: bool) -> np.ndarray:
    """An Image Texture node multiplies its colours by alpha, unless its Alpha output is linked."""
    opaque = 1 if image.is_float else 255
    alpha = pixels[..., 3:]
    if image.alpha_mode == "NONE" or (alpha == opaque).all():
        return np.ascontiguousarray(pixels[..., :3])
    if image.alpha_mode == "CHANNEL_PACKED" or image.colorspace_settings.is_data:
        return pixels
    is_multiplied = image.is_float or image.alpha_mode == "PREMUL"
    if is_multiplied == is_alpha_used:
        share = alpha / np.float32(opaque)
        scale = 1 / np.where(share > 0, share, 1) if is_alpha_used else share
        colours = pixels[..., :3] * scale
        pixels[..., :3] = colours if image.is_float else colours.round().clip(0, opaque)
    return pixels
