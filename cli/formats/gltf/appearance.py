"""The materials, UV sets, colours and normals of a glTF scene, and a GLB of quads with them."""

from pathlib import Path
from typing import Any

import numpy as np

from ....core.numerics.arrays import Array, unit
from ..appearance import COLOR, NORMAL, Appearance, is_uv
from ..mesh import FormatError
from .accessors import as_floats
from .builder import INDEX_DATA, VERTEX_DATA, GlbBuilder
from .document import Document, Json, reading
from .scene import GltfScene, PlacedPrimitive

# Both halves of a quad. Blender's Tris to Quads joins them again.
_HALVES = [0, 1, 2, 0, 2, 3]


def read_gltf_appearance(scene: GltfScene, with_corners: bool) -> Appearance:
    """Material 0 is the default one, and the file's own follow."""
    document, pieces = scene.document, scene.pieces
    with reading("the part that holds its materials and attributes"):
        names = [str(one.get("name", "Material")) for one in document.json.get("materials", [])]
        slots = [_slot(document, piece.primitive.json) for piece in pieces]
        material = np.repeat(slots, [len(piece.primitive.triangles) for piece in pieces])
        present = [set(piece.primitive.json["attributes"]) for piece in pieces]
        wanted = {name for name in set.union(*present) if is_uv(name) or name == COLOR}
        wanted |= set.intersection(*present) & {NORMAL}
        corners = {
            name: np.concatenate([_on_corners(document, piece, name) for piece in pieces])
            for name in sorted(wanted if with_corners else ())
        }
    return Appearance(material if any(slots) else None, ("", *names), corners)


def _slot(document: Document, primitive: Json) -> int:
    if "material" not in primitive:
        return 0
    document.item("materials", primitive["material"])
    return primitive["material"] + 1


def _on_corners(document: Document, piece: PlacedPrimitive, name: str) -> Array:
    source, corners = piece.primitive, piece.primitive.triangles[:, piece.corner_order].ravel()
    if name not in source.json["attributes"]:
        return np.ones((len(corners), 4)) if name == COLOR else np.zeros((len(corners), 2))
    accessor = document.item("accessors", source.json["attributes"][name])
    values = as_floats(source.attribute(name), accessor)
    if len(values) != len(source.points):
        raise FormatError(f"a mesh has {len(source.points):,} vertices and not as many {name}")
    if name == NORMAL:
        values = unit(np.einsum("ni,ij->nj", values, np.linalg.pinv(piece.matrix[:3, :3])))
    elif name == COLOR:
        values = np.column_stack([values, np.ones(len(values))])[:, :4]
    return _flipped(name, values)[corners]


def _flipped(name: str, values: Array) -> Array:
    """glTF measures v from the top."""
    return values * (1, -1) + (0, 1) if is_uv(name) else values


def base_colors(scene: GltfScene) -> Array:
    """(k, 3) in the order of `Appearance.materials`."""
    with reading("its materials"):
        surfaces: list[Json] = [{}] + [
            one.get("pbrMetallicRoughness", {}) for one in scene.document.json.get("materials", [])
        ]
        return np.array([one.get("baseColorFactor", [1] * 4) for one in surfaces], float)[:, :3]


def write_quads_glb(
    path: Path,
    scene: GltfScene,
    points: Array,
    quads: Array,
    appearance: Appearance,
    with_textures: bool,
) -> list[str]:
    """One mesh with the file's materials. Returns notes for the user."""
    with reading("the part that holds its materials and images"):
        builder, primitives = GlbBuilder(scene.document), list[Json]()
        for key in ("skins", "animations", "cameras"):
            builder.json.pop(key, None)
        builder.json |= {"scene": 0, "scenes": [{"nodes": [0]}], "nodes": [{"mesh": 0}]}
        builder.json["meshes"] = [{"name": "Quads", "primitives": primitives}]
        if not with_textures:
            for key in ("textures", "images", "samplers"):
                builder.json.pop(key, None)
            _drop_textures(builder.json.get("materials", []))
        builder.release_unused()
        columns = {"POSITION": points[quads.ravel()], **appearance.corners}
        material = np.zeros(len(quads), int) if appearance.material is None else appearance.material
        for slot in np.unique(material).tolist():
            is_own = np.repeat(material == slot, 4)
            primitive = _add_primitive(
                builder, {name: rows[is_own] for name, rows in columns.items()}
            )
            primitives.append(primitive | ({"material": slot - 1} if slot else {}))
        notes = builder.embed_images()
        content = builder.finish()
    path.write_bytes(content)
    return notes


def _drop_textures(items: list[Any]) -> None:
    """Extensions name theirs as the core of the format does."""
    for item in (one for one in items if isinstance(one, dict)):
        for key in [key for key in item if key.endswith("Texture")]:
            del item[key]
        _drop_textures(list(item.values()))


def _add_primitive(builder: GlbBuilder, corners: dict[str, Array]) -> Json:
    """Corners that agree in everything become one vertex."""
    columns = {
        name: (unit(values) if name == NORMAL else _flipped(name, values)).astype("<f4")
        for name, values in corners.items()
    }
    rows = np.hstack(list(columns.values()))
    _, first, vertex = np.unique(rows, axis=0, return_index=True, return_inverse=True)
    attributes = {
        name: builder.add_accessor(
            values[first], VERTEX_DATA, {"min": None} if name == "POSITION" else None
        )
        for name, values in columns.items()
    }
    triangles = vertex.reshape(-1, 4)[:, _HALVES].reshape(-1, 1).astype("<u4")
    return {"attributes": attributes, "indices": builder.add_accessor(triangles, INDEX_DATA)}
