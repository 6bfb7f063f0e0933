"""Evaluates the source's materials and shading normals at places on it."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..numerics.arrays import Array, groups, norms
from .images import Sampler, columns_of, image_uvs, tiles_of
from .look import CHANNELS, Attribute, Channel, Material, Texture, layers_of, material_layers
from .scanlines import doubled_areas
from .source import Source
from .tangents import directions, mikk_tangents
from .vectors import SHORTEST, blended, cross, dot, normalised, transformed

# Rec. 709, as Blender turns a colour into a number.
LUMINANCE = np.array([0.2126, 0.7152, 0.0722], np.float32)
# A texture's fineness is measured on about this many of its triangles.
MEASURED_FACES = 5000


@dataclass(eq=False)
class _Places:
    """Triangles (k,) and weights (3, k), with the corners' values that were blended so far."""

    face: Array
    weights: Array
    known: dict[Any, Array] = field(default_factory=dict)


class Shader:
    """Reads the source for samples that are `spacing` apart on it."""

    def __init__(self, source: Source, spacing: float) -> None:
        self._source = source
        self._look = source.look
        self._spacing = spacing
        self._tangents: dict[Any, Array] = {}
        self._to_object = source.look.to_object
        self._normal_to_object = np.linalg.inv(self._to_object).T
        # An image is shrunk only as far as nearly all of its faces allow.
        self._samplers = {
            texture: Sampler(texture, max(int(np.quantile(densities, 0.1) * spacing), 1))
            for texture, densities in texel_densities(source).items()
        }

    def shade(self, face: Array, weights: Array, channels: list[str]) -> Array:
        """(d, k) the normal in the object's space, and under it the `channels`."""
        values = np.empty((3 + sum(CHANNELS[name] for name in channels), len(face)), np.float32)
        number = self._look.face_materials[face]
        is_one = len(face) > 0 and number.min() == number.max()
        runs: list[Any] = [slice(None)] if is_one else groups(number)
        for some in runs:
            material = self._look.materials[number[some][0]]
            places = _Places(face[some], weights[:, some])
            values[:3, some] = self._normals(material, places)
            row = 3
            for name in channels:
                values[row : row + CHANNELS[name], some] = self._channel(material, name, places)
                row += CHANNELS[name]
        return values

    def constant(self, name: str) -> Array | None:
        """The channel's value, if all materials have the same one everywhere."""
        materials = self._look.materials
        if any(True for material in materials for _ in layers_of(getattr(material, name))):
            return None
        nowhere = _Places(np.zeros(0, np.int64), np.zeros((3, 0)))
        values = np.zeros((len(materials), CHANNELS[name]))
        for row, material in zip(values, materials, strict=True):
            row[:] = self._channel(material, name, nowhere)[:, 0]
        return values[0] if (values == values[0]).all() else None

    def _channel(self, material: Material, name: str, places: _Places) -> Array:
        value = self._value(getattr(material, name), places)
        if CHANNELS[name] == 1:
            value = _as_number(value)
        if name == "alpha" and material.alpha_cutoff is not None:
            return (value >= material.alpha_cutoff).astype(np.float32)
        return value.clip(0, np.finfo(np.float16).max if name == "emission" else 1)

    def _value(self, value: Any, places: _Places) -> Array:
        """(1 or 3, 1 or k)."""
        if isinstance(value, Texture):
            return self._samplers[value].at(self._blended(value.uv_map, places))
        if isinstance(value, Attribute):
            colors = self._blended(value.name, places)
            columns = columns_of(value.components, len(colors))
            return colors[columns] if columns else np.ones((1, 1), np.float32)
        if isinstance(value, Channel):
            product = self._value(value.factor, places)
            for layer in value.layers:
                product = product * self._value(layer, places)
            return product + self._value(value.offset, places)
        return np.asarray(value, np.float32).reshape(-1, 1)

    def _blended(self, name: Any, places: _Places) -> Array:
        if name not in places.known:
            values = self._look.corner_values[name]
            places.known[name] = blended(values, places.face, places.weights)
        return places.known[name]

    def _normals(self, material: Material, places: _Places) -> Array:
        normals = blended(self._source.normals, places.face, places.weights)
        normals = normalised(transformed(self._normal_to_object, normals))
        if material.normal_map is not None:
            normals = self._mapped(material, places, normals)
        if material.bump is not None:
            normals = normalised(transformed(self._to_object.T, normals))
            normals = self._bumped(material, places, normals)
            normals = normalised(transformed(self._normal_to_object, normals))
        return normals

    def _mapped(self, material: Material, places: _Places, normals: Array) -> Array:
        """The `normals` under the normal map, whose strength works as in Cycles."""
        read = np.broadcast_to(2 * self._value(material.normal_map, places) - 1, normals.shape)
        strength = material.normal_strength
        textures = [one for one in layers_of(material.normal_map) if isinstance(one, Texture)]
        if material.normal_space == "OBJECT":
            return normalised(normals + strength * (normalised(read) - normals))
        if not textures:
            return normals
        frame = blended(self._tangents_of(textures[0].uv_map), places.face, places.weights)
        bitangents = np.sign(frame[3]) * cross(normals, frame[:3])
        upright = 1 + min(max(strength, 0), 1) * (read[2] - 1)
        return normalised(
            strength * (read[0] * frame[:3] + read[1] * bitangents) + upright * normals
        )

    def _tangents_of(self, uv_map: Any) -> Array:
        if uv_map not in self._tangents:
            source = self._source
            points = transformed(self._to_object, source.points.T).T
            normals = directions(transformed(self._normal_to_object, source.normals.T).T)
            uvs = self._look.corner_values[uv_map]
            self._tangents[uv_map] = mikk_tangents(points, source.triangles, normals, uvs)
        return self._tangents[uv_map]

    def _bumped(self, material: Material, places: _Places, normals: Array) -> Array:
        """The `normals` tilted by the slope of the heights across one sample (Blinn 1978)."""
        corners = self._source.points[self._source.triangles[places.face]].T
        sides = np.roll(corners, 1, 1) - np.roll(corners, -1, 1)
        upward = cross(sides[:, 0], sides[:, 1])
        doubled_area = np.maximum(np.sqrt(dot(upward, upward)), SHORTEST)
        upward /= doubled_area
        along = normalised(sides[:, 0])
        slope = np.zeros_like(normals)
        for way in (along, cross(upward, along)):
            step = dot(cross(way, upward)[:, None], sides) * (self._spacing / 2) / doubled_area
            ahead, behind = (
                self._value(material.bump, replace(places, weights=weights, known={}))
                for weights in (places.weights + step, places.weights - step)
            )
            slope += way * _as_number(ahead - behind) / (self._spacing * self._source.unit)
        tilted = normalised(normals - slope + dot(slope, normals) * normals)
        return normalised(normals + material.bump_strength * (tilted - normals))


def texel_densities(source: Source) -> dict[Texture, Array]:
    """For each texture, its texels to a unit of length, at places spread evenly over its faces."""
    look = source.look
    densities: dict[Texture, Array] = {}
    for faces in groups(look.face_materials):
        material = look.materials[look.face_materials[faces[0]]]
        faces = faces[:: len(faces) // MEASURED_FACES + 1]
        areas = np.maximum(norms(source.area_normals(faces).astype(float)), SHORTEST)
        even = np.searchsorted(np.cumsum(areas), (np.arange(100) + 0.5) / 100 * areas.sum())
        for texture in material_layers(material):
            if isinstance(texture, Texture):
                uvs = image_uvs(texture, look.corner_values[texture.uv_map][faces[even]].T)
                count = max(tile.shape[0] * tile.shape[1] for tile in tiles_of(texture))
                own = np.sqrt(count * abs(doubled_areas(*uvs.astype(float))) / areas[even])
                densities[texture] = np.append(densities.get(texture, []), own)
    return densities


def _as_number(value: Array) -> Array:
    return dot(LUMINANCE, value)[None] if len(value) == 3 else value
