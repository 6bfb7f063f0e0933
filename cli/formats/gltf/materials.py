"""A glTF file's materials: which faces have them, how they map their textures, and averages."""

import copy
import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ....core.errors import ConeCutError
from ....core.numerics.arrays import Array
from ....core.numerics.colors import srgb_to_linear
from ..mesh import FormatError
from ..text import quoted
from ..textures import REPEAT, TextureMapping, TextureSampler
from .contents import VARIANTS
from .document import Document, Json, reading, values_of
from .scene import GltfScene


@dataclass(frozen=True)
class Factor:
    """A value of a material that `channels` of a texture multiply. RGB is a colour, in sRGB.

    guess: what stands for a texture that cannot be read. Exporters set a factor to full under a
        texture, so for an effect that most surfaces lack, 0 is nearer.
    """

    name: str
    channels: str
    default: float
    guess: float = 1


_FACTORS = {
    "baseColorTexture": [Factor("baseColorFactor", "rgba", 1)],
    "metallicRoughnessTexture": [
        Factor("roughnessFactor", "g", 1),
        Factor("metallicFactor", "b", 1, guess=0),
    ],
    "emissiveTexture": [Factor("emissiveFactor", "rgb", 0, guess=0)],
    "diffuseTexture": [Factor("diffuseFactor", "rgba", 1)],
    "specularGlossinessTexture": [
        Factor("specularFactor", "rgb", 1, guess=0),
        Factor("glossinessFactor", "a", 1, guess=0),
    ],
    "specularTexture": [Factor("specularFactor", "a", 1)],
    "specularColorTexture": [Factor("specularColorFactor", "rgb", 1)],
    "clearcoatTexture": [Factor("clearcoatFactor", "r", 0, guess=0)],
    "clearcoatRoughnessTexture": [Factor("clearcoatRoughnessFactor", "g", 0)],
    "sheenColorTexture": [Factor("sheenColorFactor", "rgb", 0, guess=0)],
    "sheenRoughnessTexture": [Factor("sheenRoughnessFactor", "a", 0)],
    "transmissionTexture": [Factor("transmissionFactor", "r", 0, guess=0)],
    "thicknessTexture": [Factor("thicknessFactor", "g", 0)],
    "iridescenceTexture": [Factor("iridescenceFactor", "r", 0, guess=0)],
    "anisotropyTexture": [Factor("anisotropyStrength", "b", 0, guess=0)],
    "diffuseTransmissionTexture": [Factor("diffuseTransmissionFactor", "a", 0, guess=0)],
    "diffuseTransmissionColorTexture": [Factor("diffuseTransmissionColorFactor", "rgb", 1)],
}
# The textures whose first factor is the surface's colour.
_BASE_COLORS = ("baseColorTexture", "diffuseTexture")
# glTF measures v from the top. This is its own inverse.
_FLIP = np.array([[1, 0, 0], [0, -1, 1], [0, 0, 1]])


def material_slots(scene: GltfScene) -> tuple[list[Json], list[int]]:
    """What primitives say of their material and its variants, and the slot of each placed one.

    Slot 0 is the default material, and the file's own follow. One that is not there is the default.
    """
    count = len(scene.document.json.get("materials", []))
    slots: list[Json] = [{}, *({"material": number} for number in range(count))]
    chosen = []
    for placed in scene.placed:
        primitive = placed.primitive.json
        slot = (
            {"material": primitive["material"]} if primitive.get("material") in range(count) else {}
        )
        if mappings := primitive.get("extensions", {}).get(VARIANTS):
            slot["extensions"] = {VARIANTS: mappings}
        if slot not in slots:
            slots.append(slot)
        chosen.append(slots.index(slot))
    return slots, chosen


def textures_of(material: Any) -> Iterator[tuple[Json, str]]:
    """Each texture's holder and key. Extensions name theirs as the core of the format does."""
    if isinstance(material, dict):
        for key, value in list(material.items()):
            if key.endswith("Texture") and isinstance(value, dict):
                yield material, key
            elif key != "extras":
                yield from textures_of(value)


def texture_mapping(document: Document, reference: Json) -> TextureMapping:
    """For UVs that start at the bottom."""
    moved = reference.get("extensions", {}).get("KHR_texture_transform", {})
    angle = moved.get("rotation", 0)
    transform = np.eye(3)
    transform[:2, :2] = [[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]]
    transform[:2, :2] *= moved.get("scale", 1)
    transform[:2, 2] = moved.get("offset", 0)
    texture = document.item("textures", reference["index"])
    sampler = document.item("samplers", texture["sampler"]) if "sampler" in texture else {}
    return TextureMapping(
        f"TEXCOORD_{moved.get('texCoord', reference.get('texCoord', 0))}",
        (_FLIP @ transform @ _FLIP)[:2],
        (sampler.get("wrapS", REPEAT), sampler.get("wrapT", REPEAT)),
    )


def main_mapping(document: Document, material: Json) -> TextureMapping:
    """That of the base colour, or else of any texture."""
    for holder, key in sorted(textures_of(material), key=lambda one: one[1] not in _BASE_COLORS):
        with suppress(FormatError), reading("a texture"):
            return texture_mapping(document, holder[key])
    return TextureMapping()


def base_color(material: Json) -> Array:
    """(3,) linear, of a material without textures."""
    factors = [*values_of(material, "diffuseFactor"), *values_of(material, "baseColorFactor")]
    return np.array(factors[0] if factors else [1, 1, 1], float)[[0, 1, 2]]


def without_textures(scene: GltfScene, sampler: TextureSampler) -> tuple[list[Json], list[str]]:
    """The file's materials with each texture's average in its factor, and notes for the user."""
    document = scene.document
    materials = copy.deepcopy(document.json.get("materials", []))
    slots, chosen = material_slots(scene)
    notes = []
    for number, material in enumerate(materials):
        shown_in = [slot for slot in set(chosen) if number in values_of(slots[slot], "material")]
        for holder, key in textures_of(material):
            reference = holder.pop(key)
            if key not in _FACTORS:
                continue
            texels = _texels(document, reference, shown_in, sampler) if shown_in else None
            if texels is None and shown_in:
                name = quoted(str(material.get("name", f"material {number}")))
                notes.append(f"The {key} of {name} cannot be read for its average.")
            for factor in _FACTORS[key]:
                _scale(holder, factor, texels, material.get("alphaMode", "OPAQUE"))
    return materials, notes


def _texels(
    document: Document, reference: Json, slots: list[int], sampler: TextureSampler
) -> Array | None:
    """A texture may offer its image in several formats."""
    with suppress(ConeCutError), reading("a texture"):
        for source in values_of(document.item("textures", reference["index"]), "source"):
            image = sampler.image(source, partial(document.image, source))
            if image is not None:
                return sampler.texels(image, slots, texture_mapping(document, reference))
    return None


def _scale(holder: Json, factor: Factor, texels: Array | None, alpha_mode: str) -> None:
    channels = ["rgba".index(channel) for channel in factor.channels]
    mean = np.full(len(channels), float(factor.guess))
    if texels is not None and len(channels) == 1:
        mean = texels[:, channels].mean(0)
    elif texels is not None:
        alpha = texels[:, 3]
        has_holes = factor.channels == "rgba" and alpha_mode != "OPAQUE" and alpha.any()
        mean[:3] = np.average(srgb_to_linear(texels[:, :3]), 0, alpha if has_holes else None)
        # A mask's average could fall below its cutoff, and hide the whole surface.
        mean[3:] = alpha.mean() if alpha_mode == "BLEND" else 1
    values = (mean * holder.get(factor.name, factor.default)).round(6).tolist()
    holder[factor.name] = values if len(channels) > 1 else values[0]
