"""Writes a quad mesh as a GLB with the materials of the file that it was made from."""

import copy
from pathlib import Path

import numpy as np

from ....core.numerics.arrays import Array, components, groups, norms, sum_by_group, unit
from ..appearance import NORMAL, Appearance, is_uv
from .appearance import from_the_top
from .builder import INDEX_DATA, VERTEX_DATA, GlbBuilder
from .contents import MATERIAL_PARTS
from .document import Json, reading, values_of
from .materials import material_slots
from .scene import GltfScene

# Both halves of a quad. Blender's Tris to Quads joins them again.
_HALVES = [0, 1, 2, 0, 2, 3]
# In edge lengths. Within half of this from its origin, float32 holds a point to 1/4,000 of an edge.
_ORIGIN_SPACING = 2**12


def material_parts(scene: GltfScene) -> Json:
    """The file's materials with all that they refer to."""
    json = scene.document.json
    return copy.deepcopy({part: json[part] for part in MATERIAL_PARTS if json.get(part)})


def write_quads_glb(
    path: Path, scene: GltfScene, points: Array, quads: Array, appearance: Appearance, parts: Json
) -> list[str]:
    """`parts` holds the materials, and any textures, as `material_parts` does. Returns notes."""
    with reading("the part that holds its materials and images"):
        json: Json = {"asset": scene.document.json.get("asset", {}) | {"version": "2.0"}, **parts}
        builder = GlbBuilder.without_data(scene.document, json)
        slots, _ = material_slots(scene)
        material = np.zeros(len(quads), int) if appearance.material is None else appearance.material
        json["nodes"] = []
        json["meshes"] = []
        for origin, own in by_origin(points, quads):
            primitives = []
            for chosen in (own[group] for group in groups(material[own])):
                corners = (4 * chosen[:, None] + np.arange(4)).ravel()
                columns = {"POSITION": points[quads[chosen].ravel()] - origin}
                columns |= {name: values[corners] for name, values in appearance.corners.items()}
                primitives.append(_add_primitive(builder, columns) | slots[material[chosen[0]]])
            placement = {"translation": origin.tolist()} if origin.any() else {}
            json["nodes"].append({"mesh": len(json["meshes"])} | placement)
            json["meshes"].append({"name": "Quads", "primitives": primitives})
        json |= {"scene": 0, "scenes": [{"nodes": list(range(len(json["nodes"])))}]}
        add_extensions(json, scene.document.json)
        notes = builder.embed_images()
        content = builder.finish()
    path.write_bytes(content)
    return notes


def by_origin(points: Array, quads: Array) -> list[tuple[Array, Array]]:
    """Origins (3,) and the quads that are stored relative to each. It is 0 for most meshes.

    Positions have single precision, in which a part that lies far from the origin would collapse.
    """
    edge_length = np.median(norms(points[quads[:, 1]] - points[quads[:, 0]]))
    # Multiples of a power of two stay exact in programs that place nodes in single precision.
    spacing = np.ldexp(_ORIGIN_SPACING, np.frexp(edge_length)[1])
    part = components(len(points), quads[:, :3].ravel(), quads[:, 1:].ravel())
    centres = sum_by_group(part, points) / np.bincount(part)[:, None]
    origins, which = np.unique(
        np.round(centres / spacing) * spacing + 0.0, axis=0, return_inverse=True
    )
    of_quads = which.ravel()[part[quads[:, 0]]]
    return [(origins[of_quads[own[0]]], own) for own in groups(of_quads)]


def _add_primitive(builder: GlbBuilder, corners: dict[str, Array]) -> Json:
    """Corners that agree in everything become one vertex."""
    columns = {name: _as_stored(name, values).astype("<f4") for name, values in corners.items()}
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


def _as_stored(name: str, values: Array) -> Array:
    if name == NORMAL:
        return unit(values)
    return from_the_top(values) if is_uv(name) else values


def add_extensions(json: Json, original: Json) -> None:
    """Declare those that are still in use, with their tables, such as the names of variants."""
    used = list(dict.fromkeys(name for held in values_of(json, "extensions") for name in held))
    tables = {name: table for name, table in original.get("extensions", {}).items() if name in used}
    required = [name for name in original.get("extensionsRequired", []) if name in used]
    parts = {"extensionsUsed": used, "extensionsRequired": required, "extensions": tables}
    json |= copy.deepcopy({key: part for key, part in parts.items() if part})
