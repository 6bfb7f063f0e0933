"""Writes a glTF file again as a GLB with one more set of UVs. All else stays as it was."""

import copy
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ....core.numerics.arrays import Array, unit
from ..contents import left_out
from ..mesh import FormatError
from .accessors import read_accessor
from .appearance import from_the_top
from .builder import INDEX_DATA, VERTEX_DATA, GlbBuilder, drop_extension
from .document import Json, reading
from .draco import DRACO
from .nodes import INSTANCING, PLACEMENTS, instance_attributes, instance_placements
from .primitives import Primitive
from .scene import GltfScene

if TYPE_CHECKING:
    from ....core import Atlas


def write_glb_with_uvs(path: Path, scene: GltfScene, atlas: "Atlas") -> list[str]:
    """The UVs come after every set that the file has, so textures keep theirs. Returns notes."""
    with reading("the part that holds its materials, images, skins and animations"):
        builder = GlbBuilder(scene.document)
        nodes, notes = _expand_instances(builder.json, scene)
        copies = _empty_primitives(builder.json, scene, nodes)
        builder.release_unused()
        uv_set = max(_count_uv_sets(placed.primitive.json) for placed in scene.placed)
        ends = np.cumsum([placed.face_count for placed in scene.placed])
        maps = np.split(atlas.uv, ends[:-1])
        for placed, primitives, uv in zip(scene.placed, copies, maps, strict=True):
            of_instances = placed.wound(uv.reshape(len(primitives), -1, 3, 2))
            for primitive, own in zip(primitives, of_instances, strict=True):
                primitive |= _add_geometry(builder, placed.primitive, own, uv_set)
        notes += builder.embed_images()
        content = builder.finish()
    path.write_bytes(content)
    return [f"In the GLB the new UVs are TEXCOORD_{uv_set}."] * (uv_set > 0) + notes


def _expand_instances(json: Json, scene: GltfScene) -> tuple[dict[int, list[int]], list[str]]:
    """The nodes that show each placed node's mesh, and notes. Each instance needs its own UVs."""
    nodes = {placed.node: [placed.node] for placed in scene.placed}
    notes = []
    for number in nodes:
        node = json["nodes"][number]
        if not (attributes := instance_attributes(node)):
            continue
        notes.append("In the GLB each instance is a node, as it has its own place in the map.")
        others = [f"the attribute {name}" for name in attributes if name not in PLACEMENTS]
        notes += left_out("the GLB's instances", others, ())
        translations, rotations, scales = instance_placements(scene.document, node)
        drop_extension(node, INSTANCING)
        shown = {key: node.pop(key) for key in ("mesh", "skin", "weights") if key in node}
        nodes[number] = list(range(len(json["nodes"]), len(json["nodes"]) + len(scales)))
        node["children"] = node.get("children", []) + nodes[number]
        for values in zip(
            translations.tolist(), unit(rotations).tolist(), scales.tolist(), strict=True
        ):
            json["nodes"].append(shown | dict(zip(map(str.lower, PLACEMENTS), values, strict=True)))

    # A morph's animation follows the mesh.
    for animation in json.get("animations", []) if notes else []:
        animation["channels"] = [
            one for channel in animation["channels"] for one in _on_instances(channel, nodes)
        ]
    return nodes, notes


def _on_instances(channel: Json, nodes: dict[int, list[int]]) -> list[Json]:
    target = channel["target"]
    if target.get("path") != "weights" or target.get("node") not in nodes:
        return [channel]
    return [channel | {"target": target | {"node": node}} for node in nodes[target["node"]]]


def _empty_primitives(
    json: Json, scene: GltfScene, nodes: dict[int, list[int]]
) -> list[list[Json]]:
    """For each placed primitive, that of each of its instances in `json`, without its geometry.

    Nodes that share a mesh have different places in the atlas, so each gets a copy.
    """
    taken = set()
    for node in (json["nodes"][number] for numbers in nodes.values() for number in numbers):
        if node["mesh"] in taken:
            json["meshes"].append(copy.deepcopy(json["meshes"][node["mesh"]]))
            node["mesh"] = len(json["meshes"]) - 1
        taken.add(node["mesh"])
    copies = []
    for placed in scene.placed:
        meshes = (json["meshes"][json["nodes"][number]["mesh"]] for number in nodes[placed.node])
        copies.append([mesh["primitives"][placed.place] for mesh in meshes])
        for primitive in copies[-1]:
            for key in ("attributes", "targets", "indices", "mode"):
                primitive.pop(key, None)
            drop_extension(primitive, DRACO)
    return copies


def _count_uv_sets(primitive: Json) -> int:
    names = [name for name in primitive["attributes"] if name.startswith("TEXCOORD_")]
    return max((int(name.removeprefix("TEXCOORD_")) + 1 for name in names), default=0)


def _add_geometry(builder: GlbBuilder, source: Primitive, uv: Array, uv_set: int) -> Json:
    """The geometry of a primitive, with its vertices split along the seams of `uv` (t, 3, 2)."""
    document = source.document
    vertices, texcoords, corners = _split_at_seams(source.triangles, uv)

    def carry(name: str, values: Array, accessor: int) -> int:
        if len(values) != source.vertex_count:
            raise FormatError(f"a mesh has {source.vertex_count:,} vertices and not as many {name}")
        like = document.item("accessors", accessor)
        if name == "POSITION":
            like = like | {"min": None}  # positions must state their bounds
        return builder.add_accessor(values[vertices], VERTEX_DATA, like)

    attributes = {
        name: carry(name, source.attribute(name), accessor)
        for name, accessor in source.json["attributes"].items()
    }
    added = builder.add_accessor(texcoords, VERTEX_DATA)
    # Sets must be numbered without gaps.
    for number in range(uv_set + 1):
        attributes.setdefault(f"TEXCOORD_{number}", added)
    targets = [
        {name: carry(name, read_accessor(document, one), one) for name, one in target.items()}
        for target in source.json.get("targets", [])
    ]
    geometry = {"attributes": attributes, "indices": builder.add_accessor(corners, INDEX_DATA)}
    return geometry | ({"targets": targets} if targets else {})


def _split_at_seams(triangles: Array, uv: Array) -> tuple[Array, Array, Array]:
    """The old vertex (m,) and the UV (m, 2) of each new one, and the new vertex of each corner."""
    texcoords = from_the_top(uv.reshape(-1, 2)).astype("<f4")
    rows = np.column_stack([triangles.ravel(), texcoords])
    _, first, corners = np.unique(rows, axis=0, return_index=True, return_inverse=True)
    # The highest value of an index type is reserved.
    index_type = "<u2" if len(first) < 2**16 else "<u4"
    return triangles.ravel()[first], texcoords[first], corners.reshape(-1, 1).astype(index_type)
