"""Gives the quads back to the nodes of their scene, each with its own space, skin and morphs."""

from dataclasses import dataclass, field

import numpy as np
import scipy.sparse as sp
from scipy.spatial.transform import Rotation

from ....core.api.carrying import Carried
from ....core.api.quads import QuadMesh
from ....core.numerics.arrays import Array, components, groups
from .document import Json
from .nodes import NodeTree
from .pose import skin_sets
from .quad_writer import by_origin
from .rig import Rig, movers_of
from .scene import GltfScene

# A node counts as stretched if its scales differ by this share, which tilts a normal by 0.03°.
_SAME_SCALE = 1e-3


@dataclass(frozen=True, eq=False)
class Host:
    """Some quads, and how they are stored. Arrays have a row for each of the m `vertices`.

    node: the file's node that held their source, or None for a new root.
    placement: what a node of their own says of its place. Empty if `node` itself will do.
    to_world: (m, 3, 4) from the stored points to the scene.
    joints, weights: (m, 4k) into the node's skin, if it has one.
    morphs: (m, 3) for each morph target, in the scene. The quads include its default weight.
    """

    node: int | None
    placement: Json
    quads: Array
    vertices: Array
    to_world: Array
    joints: Array | None = None
    weights: Array | None = None
    morphs: list[Array] = field(default_factory=list)
    morph_weights: list[float] = field(default_factory=list)


def new_roots(mesh: QuadMesh) -> list[Host]:
    """For a file without a scene."""
    hosts = []
    for origin, quads in by_origin(mesh.points, mesh.quads):
        vertices = np.unique(mesh.quads[quads])
        to_world = np.broadcast_to(np.column_stack([np.eye(3), origin]), (len(vertices), 3, 4))
        placement = {"translation": origin.tolist()} if origin.any() else {}
        hosts.append(Host(None, placement, quads, vertices, to_world))
    return hosts


class Hosting:
    def __init__(self, scene: GltfScene, rig: Rig, mesh: QuadMesh, carried: Carried) -> None:
        self._document = scene.document
        self._tree = NodeTree(scene.document)
        self._movers = movers_of(scene.document)
        self._rig = rig
        self._mesh = mesh
        # Of a node's primitives, one with a skin speaks for all.
        by_skin = sorted(scene.placed, key=lambda one: one.joints is not None)
        self._placed = {one.node: one for one in by_skin}
        entries = (
            carried.weights.ravel(),
            carried.sources.ravel(),
            3 * np.arange(len(mesh.points) + 1),
        )
        self._carry = sp.csr_matrix(entries, (len(mesh.points), rig.weights.shape[0]))

    def hosts(self) -> list[Host]:
        node = self._quad_nodes()
        return [self._host(int(node[quads[0]]), quads) for quads in groups(node)]

    def _quad_nodes(self) -> Array:
        """(q,) the node under each quad, but one node for all that was fused and moves alike."""
        quads = self._mesh.quads
        node = self._rig.face_node[self._mesh.source_faces]
        morphing = {owner for owner, _ in self._rig.offsets}
        piece = components(len(self._mesh.points), quads[:, :3].ravel(), quads[:, 1:].ravel())
        for own in groups(piece[quads[:, 0]]):
            nodes, counts = np.unique(node[own], return_counts=True)
            ranked = nodes[np.argsort(-counts, kind="stable")].tolist()
            ranked.sort(key=lambda one: (self._placed[one].joints is None, one not in morphing))
            for guest in set(ranked) - morphing:
                host = next(one for one in ranked if self._bones(guest) <= self._bones(one))
                node[own[node[own] == guest]] = host
        return node

    def _bones(self, node: int) -> set[int | None]:
        is_skinned = self._placed[node].joints is not None
        return set(self._joint_nodes(node)) if is_skinned else {self._movers[node]}

    def _joint_nodes(self, node: int) -> list[int]:
        return self._document.item("skins", self._document.item("nodes", node)["skin"])["joints"]

    def _host(self, node: int, quads: Array) -> Host:
        placed = self._placed[node]
        vertices = np.unique(self._mesh.quads[quads])
        carry = self._carry[vertices]
        morphs = [(carry @ offsets).toarray() for offsets in self._morphs(node)]
        defaults = [*placed.morph_weights, *[0.0] * len(morphs)][: len(morphs)]
        if placed.joints is None:
            placement, matrix = _unstretched(self._tree.world_matrix(node))
            to_world = np.broadcast_to(matrix[:3], (len(vertices), 3, 4))
            return Host(node, placement, quads, vertices, to_world, None, None, morphs, defaults)

        # Each vertex keeps as many joints as the source's had.
        shares = (carry @ self._rig.weights[:, self._joint_nodes(node)]).toarray()
        shares = np.pad(shares, ((0, 0), (0, most := 4 * len(skin_sets(placed.primitive.json)))))
        shares[~shares.any(1), shares.sum(0).argmax()] = 1
        joints = np.argsort(-shares, axis=1, kind="stable")[:, :most]
        weights = np.take_along_axis(shares, joints, 1).clip(min=0)
        weights = (weights / weights.sum(1, keepdims=True)).astype(np.float32)
        joints[weights == 0] = 0
        to_world = np.einsum("mk,mkij->mij", weights, placed.joints[joints, :3])
        return Host(node, {}, quads, vertices, to_world, joints, weights, morphs, defaults)

    def _morphs(self, node: int) -> list[sp.csr_matrix]:
        """The node's targets. Those of the same name elsewhere move the vertices that it shares."""
        offsets = self._rig.offsets
        names = {key: self._target_name(*key) for key in offsets}
        own = sorted(key for key in offsets if key[0] == node)
        return [
            sum(
                (
                    offsets[other]
                    for other in offsets
                    if other[0] != node and names[other] == names[key]
                ),
                offsets[key],
            )
            for key in own
        ]

    def _target_name(self, node: int, target: int) -> object:
        extras = self._document.item("meshes", self._document.item("nodes", node)["mesh"]).get(
            "extras"
        )
        names = extras.get("targetNames") if isinstance(extras, dict) else None
        return names[target] if isinstance(names, list) and target < len(names) else (node, target)


def _unstretched(matrix: Array) -> tuple[Json, Array]:
    """A child's placement that undoes a node's stretch or mirroring, and the child's matrix.

    A normal map holds only in a space with the angles of the one that it was baked in.
    """
    _, scales, axes = np.linalg.svd(matrix[:3, :3])
    is_mirrored = np.linalg.det(matrix[:3, :3]) < 0
    if not is_mirrored and scales[2] > (1 - _SAME_SCALE) * scales[0]:
        return {}, matrix
    turn = axes.T * np.sign(np.linalg.det(axes))
    # What is flattened to nothing cannot be undone.
    undoing = scales[0] / np.where(scales > 1e-9 * scales[0], scales, scales[0])
    undoing[0] *= -1 if is_mirrored else 1
    child = np.eye(4)
    child[:3, :3] = turn * undoing
    placement = {
        "rotation": Rotation.from_matrix(turn).as_quat().tolist(),
        "scale": undoing.tolist(),
    }
    return placement, matrix @ child
