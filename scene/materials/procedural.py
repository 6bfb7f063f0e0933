"""Completing a look with what only Cycles can work out, one bake at a time.

Between two bakes there is only plain data, as the user may undo or delete anything meanwhile.
"""

from dataclasses import replace
from typing import Any

import bpy
import numpy as np

from ...core.bake.look import Look, Texture
from ...core.errors import ConeCutError
from ..mesh.geometry import Geometry
from . import cycles
from .atlas import lay_out
from .emitters import LAYERS, LEAST_WEIGHT
from .looks import Reading, Usage
from .stand_in import ATLAS_MAP, StandIn

# About the share of a texture that the islands of an automatic map fill.
FILLED = 0.6
# A quarter of a byte's step. What varies by less is a constant with rounding errors.
UNSEEN = 0.25 / 255
_LAYER_OF = {"base_color": "colour", "emission": "glow", "normal": "normal"}


class ProceduralBake:
    """Call `bake` with each of `layers` in turn, and then take the `look`."""

    def __init__(
        self,
        source: bpy.types.Object,
        stand_in: StandIn,
        geometry: Geometry,
        usage: Usage,
        reading: Reading,
        texture_size: int,
    ) -> None:
        self._stand_in = stand_in
        self._reading = reading
        self._linear = geometry.linear
        self._source_uid = source.session_uid

        # Only the triangles of materials with unread channels get texels.
        numbers = [number for number, unread in enumerate(reading.unread) if unread]
        self._material_uids = [usage.materials[number].session_uid for number in numbers]
        slot = np.full(len(usage.materials), -1)
        slot[numbers] = np.arange(len(numbers))
        self._slots = slot[usage.numbers]
        texel = np.sqrt(usage.areas.sum() / FILLED) / texture_size
        self._atlas = lay_out(geometry.vertices[geometry.faces[self._slots >= 0]], texel or 1.0)

        wanted = {_LAYER_OF.get(channel, "finish") for one in reading.unread for channel in one}
        # The other layers are weighted by alpha, which is part of the finish.
        if any(reading.look.materials[number].alpha != 1.0 for number in numbers):
            wanted.add("finish")
        self.layers = [layer for layer in LAYERS if layer in wanted]
        self._weights: Any = np.float32(1)
        self._channels: dict[str, Any] = {}

    def bake(self, layer: str) -> None:
        source = _found(bpy.data.objects, self._source_uid)
        materials = [_found(bpy.data.materials, uid) for uid in self._material_uids]
        pixels = cycles.bake_layer(
            source, self._stand_in, materials, self._slots, self._atlas, layer
        )
        if layer == "finish":
            self._weights = pixels[..., 2:].clip(LEAST_WEIGHT**2, 1)
        pixels /= self._weights
        if layer == "finish":
            self._channels["metallic"] = _channel(pixels[..., :1])
            self._channels["roughness"] = _channel(1 - pixels[..., 1:2])
            self._channels["alpha"] = _channel(self._weights)
        elif layer == "colour":
            self._channels["base_color"] = _channel(pixels)
        elif layer == "glow":
            self._channels["emission"] = _channel(pixels, is_bounded=False)
        else:
            self._channels["normal"] = _texture(_as_shares(self._in_object_space(pixels)))

    def look(self) -> Look:
        look = self._reading.look
        materials = []
        for material, unread in zip(look.materials, self._reading.unread, strict=True):
            fields = {name: self._channels[name] for name in unread - {"normal"}}
            if "normal" in unread:
                fields |= {"normal_map": self._channels["normal"], "normal_space": "OBJECT"}
                fields |= {"normal_strength": 1.0, "bump": None}
            materials.append(replace(material, **fields))
        uvs = np.zeros((len(self._slots), 3, 2), np.float32)
        uvs[self._slots >= 0] = self._atlas.uvs
        corner_values = {**look.corner_values, ATLAS_MAP: uvs.reshape(-1, 2)}
        return replace(look, materials=materials, corner_values=corner_values)

    def _in_object_space(self, pixels: np.ndarray) -> np.ndarray:
        """From 0 to 1, as the normals in the world's axes are given."""
        normals = (2 * pixels - 1) @ (self._linear / abs(self._linear).max()).astype(np.float32)
        lengths = np.linalg.norm(normals, axis=2, keepdims=True)
        return normals / (2 * lengths.clip(np.finfo(np.float32).tiny)) + 0.5


def _found(blocks: Any, uid: int) -> Any:
    for block in blocks:
        if block.session_uid == uid:
            return block
    raise ConeCutError("The mesh or one of its materials was removed during the bake.")


def _channel(pixels: np.ndarray, is_bounded: bool = True) -> Any:
    first = pixels[0, 0]
    if abs(pixels - first).max() < UNSEEN:
        return first.astype(float)
    return _texture(_as_shares(pixels) if is_bounded else pixels)


def _as_shares(pixels: np.ndarray) -> np.ndarray:
    """Half the memory of floats, and still finer than the bytes that come of them."""
    return (pixels.clip(0, 1) * np.float32(65_535) + np.float32(0.5)).astype(np.uint16)


def _texture(pixels: np.ndarray) -> Texture:
    components = "RGB" if pixels.shape[2] == 3 else "R"
    return Texture(pixels, ATLAS_MAP, components, wrap=("CLAMP", "CLAMP"), may_shrink=False)
