"""Reads a glTF scene as one mesh: its primitives, placed by their nodes, one after another."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from ....core.numerics.arrays import Array
from ....core.system.limits import check_size
from ..mesh import FormatError, MeshFile
from .document import Document, Json, reading
from .draco import close_cracks
from .primitives import FAN, Primitive, is_surface


@dataclass(frozen=True, eq=False)
class PlacedPrimitive:
    """One use of a primitive: number `place` of the mesh of `node`, which `matrix` (4, 4) moves."""

    node: int
    place: int
    primitive: Primitive
    matrix: Array

    @property
    def corner_order(self) -> slice:
        """A node that mirrors turns its triangles over. The slice is its own inverse."""
        return slice(None, None, -1 if np.linalg.det(self.matrix[:3, :3]) < 0 else 1)


@dataclass(frozen=True, eq=False)
class GltfScene:
    """The file, and its pieces in the order in which their vertices and faces are numbered."""

    document: Document
    pieces: list[PlacedPrimitive]


def read_gltf(path: Path, data: bytes) -> MeshFile:
    document = Document(path, data)
    pieces = _find_pieces(document)
    points, triangles, count = [np.zeros((0, 3))], [np.zeros((0, 3), np.int64)], 0
    for piece in pieces:
        turned = np.einsum("ij,nj->ni", piece.matrix[:3, :3], piece.primitive.points)
        points.append(turned + piece.matrix[:3, 3])
        triangles.append(piece.primitive.triangles[:, piece.corner_order] + count)
        count += len(turned)
        check_size(count)
    scene = GltfScene(document, pieces)
    return MeshFile(np.concatenate(points), np.concatenate(triangles), source=scene)


def _find_pieces(document: Document) -> list[PlacedPrimitive]:
    with reading("the scene"):
        parents = _find_parents(document)
    meshes: dict[int, dict[int, Primitive]] = {}
    pieces = []
    for node in parents:
        with reading(f"nodes[{node}]"):
            mesh = document.item("nodes", node).get("mesh")
            if mesh is None:
                continue
            if mesh not in meshes:
                meshes[mesh] = _read_surfaces(document, mesh)
            matrix = _world_matrix(document, node, parents)
            pieces += [
                PlacedPrimitive(node, place, one, matrix) for place, one in meshes[mesh].items()
            ]
    # Version 1.0 passed over fans. They come last, so that the other vertices keep their numbers.
    return sorted(pieces, key=lambda piece: piece.primitive.json.get("mode") == FAN)


def _read_surfaces(document: Document, mesh: int) -> dict[int, Primitive]:
    """The primitives that have triangles, by their place in the mesh."""
    with reading(f"meshes[{mesh}]"):
        listed = enumerate(document.item("meshes", mesh)["primitives"])
        read = {place: Primitive(document, one) for place, one in listed if is_surface(one)}
        filled = {place: one for place, one in read.items() if len(one.triangles)}
        close_cracks([one.points for one in filled.values() if one.is_compressed])
    return filled


def _find_parents(document: Document) -> dict[int, int | None]:
    """The scene's nodes, depth first and last child first. Cone files depend on that order."""
    if document.json.get("scenes"):
        roots = document.item("scenes", document.json.get("scene", 0)).get("nodes", [])
    else:
        nodes = document.json.get("nodes", [])
        children = {child for node in nodes for child in node.get("children", [])}
        roots = [node for node in range(len(nodes)) if node not in children]
    parents: dict[int, int | None] = {}
    waiting = [(root, None) for root in roots]
    while waiting:
        node, parent = waiting.pop()
        if node not in parents:
            waiting += [(child, node) for child in document.item("nodes", node).get("children", [])]
        # Some exporters list every node as a root, children too.
        if parents.get(node) is None:
            parents[node] = parent
    return parents


def _world_matrix(document: Document, node: int, parents: dict[int, int | None]) -> Array:
    matrix, above = np.eye(4), node
    for _ in parents:
        with reading(f"nodes[{above}]"):
            matrix = _local_matrix(document.item("nodes", above)) @ matrix
        if (parent := parents[above]) is None:
            return matrix
        above = parent
    raise FormatError(f"nodes[{above}] is its own ancestor")


def _local_matrix(node: Json) -> Array:
    placement = np.eye(4)
    placement[:3, 3] = node.get("translation", 0.0)
    if any(node.get("rotation", ())):
        placement[:3, :3] = Rotation.from_quat(node["rotation"]).as_matrix()
    placement[:3, :3] *= np.array(node.get("scale", 1.0), float)
    return np.array(node.get("matrix", np.eye(4)), float).reshape(4, 4).T @ placement
