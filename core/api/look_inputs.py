"""Checks a `Look` and puts it on the source's triangles.

Records are read by their fields and not by their classes, so copies from another process serve too.
"""

from collections.abc import Mapping
from dataclasses import fields, replace
from numbers import Integral
from typing import Any

import numpy as np

from ..bake.images import FIRST_TILE
from ..bake.look import (
    CHANNELS,
    COMPONENTS,
    FILTERS,
    NORMAL_SPACES,
    WRAPS,
    Attribute,
    Channel,
    Look,
    Material,
    Texture,
    material_layers,
)
from ..errors import ConeCutError
from ..numerics.arrays import Array
from .inputs import TriangleOwners, check_choice


def read_look(look: Any, owners: TriangleOwners) -> Look:
    """With only the materials in use, one for each triangle, and corners' values as (t, 3, d)."""
    look = _record(Look, Look() if look is None else look)
    materials = list(look.materials) or [Material()]
    used, face_materials = np.unique(_face_materials(look, owners), return_inverse=True)
    if used[0] < 0 or used[-1] >= len(materials):
        raise ConeCutError(f"`face_materials` must be from 0 to {len(materials) - 1}.")
    textures: dict[int, Texture] = {}
    materials = [_material(materials[number], textures) for number in used]

    def on_corners(values: Any, name: Any, widths: range) -> Array:
        array = _floats(values, name)
        array = array[:, None] if array.ndim == 1 else array
        if array.ndim != 2 or len(array) != owners.corner_count or array.shape[1] not in widths:
            raise ConeCutError(
                f'"{name}" must have a row for each of the {owners.corner_count:,} corners, not '
                f"the shape {array.shape}."
            )
        return owners.on_triangles(array)

    corner_values = {}
    for layer in (layer for material in materials for layer in material_layers(material)):
        name = layer.uv_map if isinstance(layer, Texture) else layer.name
        if name not in look.corner_values:
            raise ConeCutError(f'A material reads "{name}", which is not in `corner_values`.')
        if name not in corner_values:
            widths = range(2, 3) if isinstance(layer, Texture) else range(1, 5)
            corner_values[name] = on_corners(look.corner_values[name], name, widths)
    normals = None if look.normals is None else on_corners(look.normals, "normals", range(3, 4))
    numbers = face_materials.astype(np.int32)[owners.face]
    return Look(materials, numbers, corner_values, normals, _to_object(look.to_object))


def is_painted(look: Any) -> bool:
    """Whether a material that is in use has a texture or an attribute."""
    look = _record(Look, Look() if look is None else look)
    used = [0] if look.face_materials is None else np.unique(look.face_materials).tolist()
    materials = [one for number, one in enumerate(look.materials) if number in used]
    return Look([_material(one, {}) for one in materials]).is_painted


def _record(kind: Any, given: Any) -> Any:
    try:
        return kind(**{field.name: getattr(given, field.name) for field in fields(kind)})
    except AttributeError:
        raise ConeCutError(f"A {kind.__name__} is needed, not a {type(given).__name__}.") from None


def _face_materials(look: Look, owners: TriangleOwners) -> Array:
    if look.face_materials is None:
        return np.zeros(owners.face_count, np.int64)
    numbers = np.asarray(look.face_materials)
    if numbers.shape != (owners.face_count,) or numbers.dtype.kind not in "iu":
        raise ConeCutError("`face_materials` must hold a whole number for each face.")
    return numbers


def _to_object(matrix: Any) -> Array:
    """At a scale near 1, which changes no direction."""
    matrix = np.eye(3) if matrix is None else _floats(matrix, "to_object").astype(float)
    if matrix.shape != (3, 3) or np.linalg.matrix_rank(matrix) < 3:
        raise ConeCutError("`to_object` must be a 3 by 3 matrix that has an inverse.")
    return matrix / abs(matrix).max()


def _material(given: Any, textures: dict[int, Texture]) -> Material:
    material = _record(Material, given)
    check_choice("normal_space", material.normal_space, NORMAL_SPACES)
    for name in ("normal_strength", "bump_strength"):
        _floats(getattr(material, name), name)
    names = [*CHANNELS, *(n for n in ("normal_map", "bump") if getattr(material, n) is not None)]
    return replace(material, **{n: _channel(getattr(material, n), n, textures) for n in names})


def _channel(given: Any, name: str, textures: dict[int, Texture]) -> Any:
    """`textures` holds those that were read before, so that one that is shared stays one."""
    if hasattr(given, "layers"):
        channel = _record(Channel, given)
        parts = (channel.factor, channel.offset, *channel.layers)
        factor, offset, *layers = (_channel(part, name, textures) for part in parts)
        return Channel(factor, layers, offset)
    if hasattr(given, "image"):
        if id(given) not in textures:
            textures[id(given)] = _texture(_record(Texture, given))
        return textures[id(given)]
    if hasattr(given, "components"):
        check_choice("components", given.components, COMPONENTS)
        return _record(Attribute, given)
    constant = _floats(given, name)
    if constant.shape not in ((), (1,), (3,)):
        raise ConeCutError(f'A constant in "{name}" must be one number, or three.')
    return constant


def _texture(texture: Texture) -> Texture:
    check_choice("components", texture.components, COMPONENTS)
    check_choice("filter", texture.filter, FILTERS)
    if np.shape(texture.wrap) != (2,):
        raise ConeCutError("A texture's `wrap` must be a pair, for u and for v.")
    for wrap in texture.wrap:
        check_choice("wrap", wrap, WRAPS)
    transform = None if texture.transform is None else _floats(texture.transform, "transform")
    if transform is not None and transform.shape != (2, 3):
        raise ConeCutError("A texture's `transform` must have the shape (2, 3).")
    if not isinstance(texture.image, Mapping):
        return replace(texture, image=_image(texture.image), transform=transform)
    tiles = {number: _image(image) for number, image in texture.image.items()}
    if not tiles or not all(isinstance(key, Integral) and int(key) >= FIRST_TILE for key in tiles):
        raise ConeCutError(f"UDIM tiles must be numbered from {FIRST_TILE} up.")
    return replace(texture, image=tiles, transform=transform)


def _image(given: Any) -> Array:
    image = np.asarray(given)
    image = image[..., None] if image.ndim == 2 else image
    if image.ndim != 3 or not image.size or image.shape[2] > 4:
        raise ConeCutError(
            f"An image must have the shape (rows, columns, 1 to 4), not {image.shape}."
        )
    if image.dtype.kind != "f" and image.dtype not in (np.uint8, np.uint16):
        raise ConeCutError(f"An image must hold bytes, uint16 or floats, not {image.dtype}.")
    return np.ascontiguousarray(image)


def _floats(values: Any, name: Any) -> Array:
    try:
        with np.errstate(over="ignore"):
            array = np.asarray(values, np.float32)
    except (TypeError, ValueError) as error:
        raise ConeCutError(f'"{name}" must hold numbers.') from error
    if not np.isfinite(array).all():
        raise ConeCutError(f'"{name}" holds values that are not finite.')
    return array
