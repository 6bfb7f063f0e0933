"""The nodes of a glTF file: which belong to its scene, and where they and their instances are."""

from contextlib import suppress
from functools import cached_property

import numpy as np
from scipy.spatial.transform import Rotation

from ....core.numerics.arrays import Array
from ..mesh import FormatError
from .accessors import read_floats
from .document import Document, Json, reading

INSTANCING = "EXT_mesh_gpu_instancing"
# An instance's attributes, with their values where they are missing.
PLACEMENTS = {"TRANSLATION": (0, 0, 0), "ROTATION": (0, 0, 0, 1), "SCALE": (1, 1, 1)}
# Of a matrix's largest entry: far above the rounding of exporters, and too little to be seen.
_SAME_POSE = 1e-3


class NodeTree:
    """Rigs are in their bind pose, in which the mesh was modelled and no limb hides another."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._matrices: dict[int | None, Array] = {None: np.eye(4)}

    @cached_property
    def scene(self) -> dict[int, int | None]:
        """Each node's parent, depth first and last child first. Cone files depend on that order."""
        document = self._document
        parents: dict[int, int | None] = {}
        with reading("the scene"):
            if document.json.get("scenes"):
                roots = document.item("scenes", document.json.get("scene", 0)).get("nodes", [])
            else:
                nodes = range(len(document.json.get("nodes", [])))
                roots = [node for node in nodes if node not in self._all_parents]
            waiting = [(root, None) for root in roots]
            while waiting:
                node, parent = waiting.pop()
                if node not in parents:
                    children = document.item("nodes", node).get("children", [])
                    waiting += [(child, node) for child in children]
                # Some exporters list every node as a root, children too.
                if parents.get(node) is None:
                    parents[node] = parent
        return parents

    def world_matrix(self, node: int) -> Array:
        """(4, 4), also for a joint that the scene does not list."""
        ancestors: dict[int, int | None] = {}
        above: int | None = node
        while above is not None and above not in self._matrices:
            if above in ancestors:
                raise FormatError(f"nodes[{above}] is its own ancestor")
            ancestors[above] = self._parent(above)
            above = ancestors[above]
        for child, parent in reversed(ancestors.items()):
            local = self._bind_pose[child] if child in self._bind_pose else self._as_stored(child)
            self._matrices[child] = self._matrices[parent] @ local
        return self._matrices[node]

    @property
    def is_posed(self) -> bool:
        """Whether the file stores a joint in another pose."""
        return any(
            abs(self._as_stored(joint) - bound).max() > _SAME_POSE * abs(bound).max()
            for joint, bound in self._bind_pose.items()
        )

    @cached_property
    def _bind_pose(self) -> dict[int, Array]:
        """Each joint's matrix within its parent, if a skin binds both.

        A rig's top joints stay as they are stored, since only they tell where the rig stands.
        """
        document = self._document
        matrices = {}
        with reading("a skin"):
            nodes = (document.item("nodes", node) for node in self.scene)
            for number in dict.fromkeys(node["skin"] for node in nodes if "skin" in node):
                if "inverseBindMatrices" not in (skin := document.item("skins", number)):
                    continue
                binds = dict(zip(skin["joints"], inverse_binds(document, skin), strict=True))
                for joint, bind in binds.items():
                    if (parent := self._parent(joint)) in binds:
                        with suppress(np.linalg.LinAlgError):  # a joint of no size
                            matrices[joint] = binds[parent] @ np.linalg.inv(bind)
        return matrices

    def _parent(self, node: int) -> int | None:
        return self.scene[node] if node in self.scene else self._all_parents.get(node)

    def _as_stored(self, node: int) -> Array:
        with reading(f"nodes[{node}]"):
            return _local_matrix(self._document.item("nodes", node))

    @cached_property
    def _all_parents(self) -> dict[int, int]:
        nodes = enumerate(self._document.json.get("nodes", []))
        return {child: parent for parent, node in nodes for child in node.get("children", [])}


def inverse_binds(document: Document, skin: Json) -> Array:
    """(j, 4, 4) from the mesh into each joint."""
    count = len(skin["joints"])
    if "inverseBindMatrices" not in skin:
        return np.tile(np.eye(4), (count, 1, 1))
    columns = read_floats(document, skin["inverseBindMatrices"], np.arange(count))
    return columns.reshape(count, 4, 4).transpose(0, 2, 1)


def instance_attributes(node: Json) -> dict[str, int]:
    return node.get("extensions", {}).get(INSTANCING, {}).get("attributes", {})


def instance_count(document: Document, node: Json) -> int:
    """1 for a node that is not instanced. No buffer is read."""
    accessors = instance_attributes(node).values()
    counts = {document.item("accessors", accessor)["count"] for accessor in accessors}
    if len(counts) > 1:
        raise FormatError("the attributes of a node's instances differ in length")
    return counts.pop() if counts else 1


def instance_placements(document: Document, node: Json) -> list[Array]:
    """The translations (k, 3), rotations (k, 4) and scales (k, 3) within the node."""
    attributes = instance_attributes(node)
    count = instance_count(document, node)
    return [
        read_floats(document, attributes[name]) if name in attributes else np.tile(one, (count, 1))
        for name, one in PLACEMENTS.items()
    ]


def composed(translations: Array, rotations: Array, scales: Array) -> Array:
    """Matrices (k, 4, 4) that scale, turn and then move. A quaternion of zeros does not turn."""
    matrices = np.tile(np.eye(4), (len(translations), 1, 1))
    matrices[:, :3, 3] = translations
    if (is_turned := rotations.any(1)).any():
        matrices[is_turned, :3, :3] = Rotation.from_quat(rotations[is_turned]).as_matrix()
    matrices[:, :3, :3] *= scales[:, None]
    return matrices


def _local_matrix(node: Json) -> Array:
    parts = (np.array([node.get(name.lower(), one)], float) for name, one in PLACEMENTS.items())
    return np.array(node.get("matrix", np.eye(4)), float).reshape(4, 4).T @ composed(*parts)[0]
