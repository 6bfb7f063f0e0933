"""Writes a glTF file again as a GLB with one more set of UVs. All else stays as it was."""

import copy
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ....core.numerics.arrays import Array
from ..mesh import FormatError
from .accessors import read_accessor
from .builder import INDEX_DATA, VERTEX_DATA, GlbBuilder, drop_extension
from .document import Document, Json, reading
from .draco import DRACO
from .scene import GltfScene, PlacedPrimitive

if TYPE_CHECKING:
    from ....core import Atlas


def write_glb_with_uvs(path: Path, scene: GltfScene, atlas: "Atlas") -> list[str]:
    """The UVs come after every set that the file has, so textures keep theirs. Returns notes."""
    with reading("the part that holds its materials, images, skins and animations"):
        builder = GlbBuilder(scene.document)
        copies = _empty_primitives(builder.json, scene)
        builder.release_unused()
        uv_set = max(_count_uv_sets(piece.primitive.json) for piece in scene.pieces)
        ends = np.cumsum([len(piece.primitive.triangles) for piece in scene.pieces])
        for piece, primitive, uv in zip(
            scene.pieces, copies, np.split(atlas.uv, ends[:-1]), strict=True
        ):
            primitive |= _add_piece(builder, scene.document, piece, uv, uv_set)
        notes = builder.embed_images()
        content = builder.finish()
    path.write_bytes(content)
    return [f"In the GLB the new UVs are TEXCOORD_{uv_set}."] * (uv_set > 0) + notes


def _empty_primitives(json: Json, scene: GltfScene) -> list[Json]:
    """Each piece's primitive in `json`, without its geometry.

    Nodes that share a mesh have different places in the atlas, so each gets a copy.
    """
    taken = set()
    for number in dict.fromkeys(piece.node for piece in scene.pieces):
        node = json["nodes"][number]
        if node["mesh"] in taken:
            json["meshes"].append(copy.deepcopy(json["meshes"][node["mesh"]]))
            node["mesh"] = len(json["meshes"]) - 1
        taken.add(node["mesh"])
    primitives = []
    for piece in scene.pieces:
        primitive = json["meshes"][json["nodes"][piece.node]["mesh"]]["primitives"][piece.place]
        for key in ("attributes", "targets", "indices", "mode"):
            primitive.pop(key, None)
        drop_extension(primitive, DRACO)
        primitives.append(primitive)
    return primitives


def _count_uv_sets(primitive: Json) -> int:
    names = [name for name in primitive["attributes"] if name.startswith("TEXCOORD_")]
    return max((int(name.removeprefix("TEXCOORD_")) + 1 for name in names), default=0)


def _add_piece(
    builder: GlbBuilder, document: Document, piece: PlacedPrimitive, uv: Array, uv_set: int
) -> Json:
    """The geometry of a primitive, with its vertices split along the seams of `uv` (t, 3, 2)."""
    source = piece.primitive
    vertices, texcoords, corners = _split_at_seams(source.triangles, uv[:, piece.corner_order])

    def carry(name: str, values: Array, accessor: int) -> int:
        if len(values) != len(source.points):
            raise FormatError(f"a mesh has {len(source.points):,} vertices and not as many {name}")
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
    # glTF measures v from the top.
    texcoords = np.column_stack([uv[..., 0].ravel(), 1 - uv[..., 1].ravel()]).astype("<f4")
    rows = np.column_stack([triangles.ravel(), texcoords])
    _, first, corners = np.unique(rows, axis=0, return_index=True, return_inverse=True)
    # The highest value of an index type is reserved.
    index_type = "<u2" if len(first) < 2**16 else "<u4"
    return triangles.ravel()[first], texcoords[first], corners.reshape(-1, 1).astype(index_type)
