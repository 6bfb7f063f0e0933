"""The one material of a baked GLB, with its channels packed as glTF wants them."""

from collections.abc import Mapping

import numpy as np

from ....core.api.baking import Baked
from ....core.numerics.arrays import Array
from ..images import encode_png
from ..mtl.baked import MATERIAL
from ..textures import CLAMP
from .document import Json
from .look import EMISSIVE_STRENGTH

_TRILINEAR = {"magFilter": 9729, "minFilter": 9987, "wrapS": CLAMP, "wrapT": CLAMP}


def baked_parts(
    baked: Baked, encoded: Mapping[str, bytes], settings: Json
) -> tuple[Json, dict[str, bytes]]:
    """The material with its textures, and their PNG files by name, in the order of the textures.

    encoded: the PNG of each of the baked images. settings: as `unbaked_settings` gives them.
    """
    files: dict[str, bytes] = {}

    def texture(name: str, *channels: str) -> Json:
        """A channel that is a value is white there, as its factor holds it."""
        if name not in files:
            files[name] = encode_png(_packed(baked, channels)) if channels else encoded[name]
        return {"index": list(files).index(name)}

    def factor(channel: str, width: int = 1) -> list[float]:
        return list(baked.values.get(channel, (1.0,) * width))

    has = baked.images.keys()
    surface: Json = {
        "baseColorFactor": factor("base_color", 3) + factor("alpha"),
        "metallicFactor": factor("metallic")[0],
        "roughnessFactor": factor("roughness")[0],
    }
    material: Json = {"name": MATERIAL, "pbrMetallicRoughness": surface, **settings}
    if "alpha" in has:
        surface["baseColorTexture"] = texture("base_color", "base_color", "alpha")
    elif "base_color" in has:
        surface["baseColorTexture"] = texture("base_color")
    packed = "occlusion_roughness_metallic", "occlusion", "roughness", "metallic"
    if has & {"roughness", "metallic"}:
        surface["metallicRoughnessTexture"] = texture(*packed)
    if "occlusion" in has:
        material["occlusionTexture"] = texture(*packed)
    material["normalTexture"] = texture("normal")

    if "emission" in has:
        material["emissiveTexture"] = texture("emission")
    if any(glow := factor("emission", 3)):
        material["emissiveFactor"] = glow
    if baked.emission_strength > 1:
        strength = {EMISSIVE_STRENGTH: {"emissiveStrength": baked.emission_strength}}
        material["extensions"] = material.get("extensions", {}) | strength
    is_opaque = "alpha" not in has and factor("alpha")[0] > 254.5 / 255
    material["alphaMode"] = "OPAQUE" if is_opaque else settings.get("alphaMode", "BLEND")
    textures = [{"source": number, "sampler": 0} for number in range(len(files))]
    return {"materials": [material], "textures": textures, "samplers": [_TRILINEAR]}, files


def _packed(baked: Baked, channels: tuple[str, ...]) -> Array:
    size = len(baked.images["normal"])
    white = np.full((size, size, 3), 255, np.uint8)
    widths = {name: 3 if name == "base_color" else 1 for name in channels}
    return np.dstack([baked.images.get(name, white[..., :width]) for name, width in widths.items()])
