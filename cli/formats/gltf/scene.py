"""Reads a glTF scene as one mesh: its primitives, placed in the world, one after another."""

from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from ....core.numerics.arrays import Array
from ..mesh import MeshFile
from ..sizes import check_triangles_so_far, check_vertices_so_far
from .contents import contents_of
from .document import Document, Json, reading
from .draco import DRACO, close_cracks
from .nodes import NodeTree, composed, instance_count, instance_placements
from .pose import PlacedPrimitive, joint_matrices, skin_sets
from .primitives import FAN, Primitive, announced_triangles, is_surface, read_primitive


@dataclass(frozen=True, eq=False)
class GltfScene:
    """The file, and its primitives in the order in which their faces are numbered."""

    document: Document
    placed: list[PlacedPrimitive]


@dataclass(frozen=True, eq=False)
class _Group:
    """The primitives of one mesh that share their vertices, by their places in it."""

    mesh: int
    positions: int
    primitives: dict[int, Json]


def read_gltf(path: Path) -> MeshFile:
    document = Document.read(path)
    tree = NodeTree(document)

    # The JSON alone tells which meshes are shown, how often, and mostly how large they are.
    meshes, copies = _find_meshes(document, tree)
    groups = [group for mesh in copies for group in _find_groups(document, mesh)]
    users = Counter(group.positions for group in groups)
    owners = {group for group in groups if users[group.positions] == 1}
    _check_announced_size(document, groups, owners, copies)

    # A group has all the vertices of its accessor, unless that is a store for others too.
    primitives = _read_primitives(document, groups)
    vertices = _find_vertices(groups, owners, primitives, copies)

    placed = _place(document, tree, meshes, primitives)
    group_of = {(group.mesh, place): group for group in groups for place in group.primitives}
    placed_groups = [group_of[meshes[one.node], one.place] for one in placed]
    points, triangles = _joined(placed, placed_groups, vertices)
    with reading("the scene"):
        held = contents_of(document, tree.scene)
        unread = len(document.json.get("meshes", [])) - len(copies)
    notes = []
    if unread:
        notes.append(f"Meshes outside the file's default scene were not read: {unread:,}.")
    if placed and tree.is_posed:
        notes.append("The file's rig is posed. The mesh was read in its bind pose.")
    return MeshFile(points, triangles, tuple(notes), GltfScene(document, placed), held)


def _find_meshes(document: Document, tree: NodeTree) -> tuple[dict[int, int], Counter[int]]:
    """The mesh of each node that has one, and how often each mesh is shown."""
    meshes = {}
    copies = Counter[int]()
    for number in tree.scene:
        with reading(f"nodes[{number}]"):
            node = document.item("nodes", number)
            if node.get("mesh") is not None:
                meshes[number] = node["mesh"]
                copies[node["mesh"]] += instance_count(document, node)
    return meshes, copies


def _find_groups(document: Document, mesh: int) -> list[_Group]:
    """three.js gives each material a primitive, and all of them the same positions."""
    groups: dict[Hashable, _Group] = {}
    with reading(f"meshes[{mesh}]"):
        for place, one in enumerate(document.item("meshes", mesh)["primitives"]):
            if is_surface(one):
                attributes = one["attributes"]
                key = (
                    attributes["POSITION"],
                    tuple(target.get("POSITION") for target in one.get("targets", [])),
                    tuple(attributes[name] for pair in skin_sets(one) for name in pair),
                    one.get("extensions", {}).get(DRACO, {}).get("bufferView"),
                )
                groups.setdefault(key, _Group(mesh, key[0], {})).primitives[place] = one
    return list(groups.values())


def _check_announced_size(
    document: Document, groups: list[_Group], owners: set[_Group], copies: Counter[int]
) -> None:
    vertices = triangles = 0
    for group in groups:
        with reading(f"meshes[{group.mesh}]"):
            # Without indices, a primitive uses every vertex.
            if group in owners or any("indices" not in one for one in group.primitives.values()):
                count = document.item("accessors", group.positions)["count"]
                vertices += copies[group.mesh] * count
            for one in group.primitives.values():
                triangles += copies[group.mesh] * announced_triangles(document, one)
    check_vertices_so_far(vertices)
    check_triangles_so_far(triangles)


def _read_primitives(document: Document, groups: list[_Group]) -> dict[int, dict[int, Primitive]]:
    """Those that have triangles, by their mesh and their place in it."""
    meshes: dict[int, dict[int, Primitive]] = {}
    for group in groups:
        with reading(f"meshes[{group.mesh}]"):
            read = {place: read_primitive(document, one) for place, one in group.primitives.items()}
        filled = {place: one for place, one in read.items() if len(one.triangles)}
        meshes.setdefault(group.mesh, {}).update(filled)
    for mesh, primitives in meshes.items():
        meshes[mesh] = dict(sorted(primitives.items()))
        with reading(f"meshes[{mesh}]"):
            close_cracks([one.decoded["POSITION"] for one in meshes[mesh].values() if one.decoded])
    return meshes


def _find_vertices(
    groups: list[_Group],
    owners: set[_Group],
    primitives: dict[int, dict[int, Primitive]],
    copies: Counter[int],
) -> dict[_Group, Array]:
    """Each group's rows of its accessors, in order. Now the size is known for sure."""
    vertices = {}
    vertex_count = triangle_count = 0
    for group in groups:
        of_mesh = primitives[group.mesh]
        if not (read := [of_mesh[place] for place in group.primitives if place in of_mesh]):
            continue
        if group in owners:
            vertices[group] = np.arange(read[0].vertex_count)
        else:
            vertices[group] = np.unique(np.concatenate([one.triangles for one in read]))
        vertex_count += copies[group.mesh] * len(vertices[group])
        triangle_count += copies[group.mesh] * sum(len(one.triangles) for one in read)
        check_vertices_so_far(vertex_count)
        check_triangles_so_far(triangle_count)
    return vertices


def _place(
    document: Document,
    tree: NodeTree,
    meshes: dict[int, int],
    primitives: dict[int, dict[int, Primitive]],
) -> list[PlacedPrimitive]:
    joints_of = cache(lambda skin: joint_matrices(document, tree, skin))
    placed = []
    for number, mesh in meshes.items():
        if not primitives.get(mesh):
            continue
        with reading(f"nodes[{number}]"):
            node = document.item("nodes", number)
            weights = node.get("weights") or document.item("meshes", mesh).get("weights") or []
            instances = composed(*instance_placements(document, node))
            in_world = tree.world_matrix(number) @ instances
            for place, one in primitives[mesh].items():
                # A skin's joints alone place its mesh, wherever the node is.
                joints = joints_of(node["skin"]) if "skin" in node and skin_sets(one.json) else None
                matrices = in_world if joints is None else instances
                placed.append(PlacedPrimitive(number, place, one, weights, joints, matrices))
    # Version 1.0 passed over fans. They come last, so that the other vertices keep their numbers.
    return sorted(placed, key=lambda one: one.primitive.json.get("mode") == FAN)


def _joined(
    placed: list[PlacedPrimitive], groups: list[_Group], vertices: dict[_Group, Array]
) -> tuple[Array, Array]:
    """Points and triangles. A group's points come once for each instance, where it first occurs."""
    points = [np.zeros((0, 3))]
    triangles = [np.zeros((0, 3), np.int64)]
    starts: dict[tuple[int, _Group], Array] = {}
    count = 0
    for one, group in zip(placed, groups, strict=True):
        rows = vertices[group]
        with reading(f"the mesh of nodes[{one.node}]"):
            if (one.node, group) not in starts:
                starts[one.node, group] = count + len(rows) * np.arange(len(one.matrices))
                points.append(one.points(rows).reshape(-1, 3))
                count += len(points[-1])
            own = one.primitive.triangles
            if len(rows) < one.primitive.vertex_count:
                own = np.searchsorted(rows, own)
            triangles.append(one.wound(starts[one.node, group][:, None, None] + own).reshape(-1, 3))
    return np.concatenate(points), np.concatenate(triangles)
