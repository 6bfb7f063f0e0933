"""What moves each vertex of a glTF scene: its joints, an animated node above it, morph targets."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from ....core.numerics.arrays import Array
from ..mesh import MeshFile
from .document import Document, reading
from .nodes import NodeTree
from .scene import GltfScene


@dataclass(frozen=True, eq=False)
class Rig:
    """For the n vertices and f faces of the mesh that was read.

    weights: (n, nodes) on the nodes that move each vertex. A still vertex has none.
    offsets: by a node and the number of a morph target, (n, 3) how far that moves the vertices.
    face_node: (f,) the node whose mesh holds each face.
    """

    weights: sp.csr_matrix
    offsets: dict[tuple[int, int], sp.csr_matrix]
    face_node: Array


def read_rig(scene: GltfScene, mesh: MeshFile) -> Rig:
    document = scene.document
    shape = len(mesh.points), len(document.json["nodes"])
    movers = movers_of(document)
    weights = sp.csr_matrix(shape)
    offsets: dict[tuple[int, int], sp.csr_matrix] = {}
    is_done = np.zeros(len(mesh.points), bool)
    counts = [placed.face_count for placed in scene.placed]
    pieces = np.split(np.asarray(mesh.faces), np.cumsum(counts)[:-1])
    for placed, faces in zip(scene.placed, pieces, strict=True):
        # The primitive's own vertex and instance for each of the mesh's. Primitives may share some.
        triangles = placed.primitive.triangles
        vertices, corner = np.unique(faces, return_index=True)
        is_new = ~is_done[vertices]
        vertices, corner = vertices[is_new], corner[is_new]
        is_done[vertices] = True
        if not len(vertices):
            continue
        rows = placed.wound(np.tile(triangles, (len(placed.matrices), 1, 1))).ravel()[corner]
        instance = corner // triangles.size

        with reading(f"the rig of nodes[{placed.node}]"):
            if placed.joints is not None:
                skin = document.item("skins", document.item("nodes", placed.node)["skin"])
                numbers, shares = placed.influences(rows)
                weights += _sparse(vertices, np.array(skin["joints"])[numbers], shares, shape)
            elif (mover := movers[placed.node]) is not None:
                weights += _sparse(vertices, np.array([mover]), np.ones((len(rows), 1)), shape)
            for target, moves in enumerate(placed.morph_offsets(rows, instance)):
                own = _sparse(vertices, np.arange(3), moves, (shape[0], 3))
                offsets[placed.node, target] = own + offsets.get((placed.node, target), 0)
    return Rig(weights, offsets, np.repeat([placed.node for placed in scene.placed], counts))


def movers_of(document: Document) -> dict[int, int | None]:
    """For each node of the scene, the nearest joint or animated node at or above it, if any."""
    with reading("an animation or a skin"):
        moving = {joint for skin in document.json.get("skins", []) for joint in skin["joints"]}
        for animation in document.json.get("animations", []):
            targets = (channel["target"] for channel in animation["channels"])
            moving |= {one.get("node") for one in targets if one["path"] != "weights"}
    parents = NodeTree(document).scene
    movers: dict[int, int | None] = {}
    for node in parents:
        way: dict[int, None] = {}
        above: int | None = node
        while above is not None and not (above in moving or above in movers or above in way):
            way[above] = None
            above = parents[above]
        mover = above if above is None or above in moving else movers.get(above)
        movers |= dict.fromkeys([node, *way], mover)
    return movers


def _sparse(rows: Array, columns: Array, values: Array, shape: tuple[int, int]) -> sp.csr_matrix:
    """From `values` (k, d) for the `rows` (k,), in the `columns` (k, d) or (d,)."""
    row, place = np.nonzero(values)
    columns = np.broadcast_to(columns, values.shape)
    return sp.csr_matrix((values[row, place], (rows[row], columns[row, place])), shape)
