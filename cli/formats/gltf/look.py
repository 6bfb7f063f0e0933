"""A glTF file's materials, as a bake reads them."""

from functools import partial
from typing import Any
from urllib.parse import unquote

from ....core.bake.look import Attribute, Channel, Material, Texture
from ..appearance import COLOR, Appearance
from ..images import ImageStore
from ..mesh import FormatError
from .document import Document, Json, reading, values_of
from .materials import material_slots, texture_mapping, textures_of
from .scene import GltfScene

EMISSIVE_STRENGTH = "KHR_materials_emissive_strength"
GLOSSINESS = "KHR_materials_pbrSpecularGlossiness"
_NEAREST = 9728


def gltf_materials(scene: GltfScene, appearance: Appearance, store: ImageStore) -> list[Material]:
    """One for each of `material_slots`. Those that no face has read no images."""
    with reading("the part that holds its materials"):
        shown = _shown_materials(scene)
        reader = _Reader(scene.document, appearance, store)
        slots = range(len(material_slots(scene)[0]))
        return [reader.material(shown[slot]) if slot in shown else Material() for slot in slots]


def unbaked_settings(scene: GltfScene) -> tuple[Json, list[str]]:
    """What the one baked material can take over as it is, and the names of what it cannot."""
    with reading("the part that holds its materials"):
        materials = [one or {} for one in _shown_materials(scene).values()]
        settings: Json = {"doubleSided": any(one.get("doubleSided") for one in materials)}
        if all(one.get("alphaMode") != "BLEND" for one in materials):
            settings["alphaMode"] = "MASK"
        lost = []
        extensions = [one.get("extensions", {}) for one in materials]
        for name in dict.fromkeys(name for own in extensions for name in own):
            if name in (EMISSIVE_STRENGTH, GLOSSINESS):
                continue
            first, *others = (own.get(name) for own in extensions)
            if all(other == first for other in others) and not any(textures_of(first)):
                settings.setdefault("extensions", {})[name] = first
            else:
                lost.append(f"the extension {name}")
        return settings, lost


def _shown_materials(scene: GltfScene) -> dict[int, Json | None]:
    """By slot. None stands for the default."""
    slots, chosen = material_slots(scene)
    numbers = {slot: slots[slot].get("material") for slot in chosen}
    item = partial(scene.document.item, "materials")
    return {slot: None if number is None else item(number) for slot, number in numbers.items()}


class _Reader:
    def __init__(self, document: Document, appearance: Appearance, store: ImageStore) -> None:
        self._document = document
        self._corners = appearance.corners
        self._store = store

    def material(self, json: Json | None) -> Material:
        has_colors = COLOR in self._corners
        colors = [Attribute(COLOR)] * has_colors
        if json is None:
            return Material(base_color=colors[0]) if has_colors else Material()
        extensions = json.get("extensions", {})
        surface = json.get("pbrMetallicRoughness", {})
        holder, color = surface, "baseColor"
        metallic = self._channel(
            surface, "metallicRoughness", "B", surface.get("metallicFactor", 1)
        )
        roughness = self._channel(
            surface, "metallicRoughness", "G", surface.get("roughnessFactor", 1), guess=1
        )
        if GLOSSINESS in extensions:
            holder, color = extensions[GLOSSINESS], "diffuse"
            gloss = self._channel(
                holder, "specularGlossiness", "A", holder.get("glossinessFactor", 1)
            )
            metallic = Channel(0)
            roughness = Channel(-1, [gloss], 1)

        *tint, opacity = holder.get(f"{color}Factor", [1, 1, 1, 1])
        mode = json.get("alphaMode", "OPAQUE")
        alphas: list[Any] = [Attribute(COLOR, "A")] * has_colors
        if mode != "OPAQUE":
            alphas.append(self._channel(holder, color, "A", opacity, guess=1))
        strength = extensions.get(EMISSIVE_STRENGTH, {}).get("emissiveStrength", 1)
        glow = self._channel(json, "emissive", "RGB", json.get("emissiveFactor", 0))
        shadowing = json.get("occlusionTexture", {}).get("strength", 1)
        shadow = self._channel(json, "occlusion", "R", shadowing, guess=1)
        return Material(
            base_color=Channel(1, [self._channel(holder, color, "RGB", tint, guess=1), *colors]),
            metallic=metallic,
            roughness=roughness,
            emission=Channel(strength, [glow]),
            alpha=1 if mode == "OPAQUE" else Channel(1, alphas),
            alpha_cutoff=float(json.get("alphaCutoff", 0.5)) if mode == "MASK" else None,
            occlusion=Channel(1, [shadow], 1 - shadowing),
            normal_map=self._texture(json.get("normalTexture"), "RGB", is_srgb=False),
            normal_strength=json.get("normalTexture", {}).get("scale", 1),
        )

    def _channel(
        self, holder: Json, name: str, components: str, factor: Any, guess: float = 0
    ) -> Channel:
        """`guess` stands for a texture that cannot be read, as in `materials.Factor`."""
        if (reference := holder.get(f"{name}Texture")) is None:
            return Channel(factor)
        texture = self._texture(reference, components, is_srgb=components == "RGB")
        return Channel(factor, [guess if texture is None else texture])

    def _texture(self, reference: Json | None, components: str, is_srgb: bool) -> Texture | None:
        if reference is None:
            return None
        document = self._document
        try:
            with reading("a texture"):
                mapping = texture_mapping(document, reference)
                json = document.item("textures", reference["index"])
                sampler = document.item("samplers", json["sampler"]) if "sampler" in json else {}
                # A texture may offer its image in further formats. Its own is the most common.
                own = [json["source"]] if "source" in json else []
                images = map(self._image, [*own, *values_of(json, "source")])
                image = next((one for one in images if one is not None), None)
        except FormatError as error:
            self._store.notes.append(f"The bake is without a texture, as {error}.")
            return None
        if image is None:
            return None
        filter = "NEAREST" if sampler.get("magFilter") == _NEAREST else "LINEAR"
        return mapping.texture(image, components, is_srgb, filter)

    def _image(self, number: int) -> Any:
        json = self._document.item("images", number)
        uri = json.get("uri", "data:")
        name = json.get("name", f"image {number}") if uri.startswith("data:") else unquote(uri)
        return self._store.image(number, str(name), partial(self._document.image, number))
