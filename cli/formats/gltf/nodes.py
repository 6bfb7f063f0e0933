"""The nodes of a glTF file: which belong to its scene, and where they and their instances are."""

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


class NodeTree:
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
            parents = self.scene if above in self.scene else self._all_parents
            ancestors[above] = parents.get(above)
            above = ancestors[above]
        for child, parent in reversed(ancestors.items()):
            with reading(f"nodes[{child}]"):
                local = _local_matrix(self._document.item("nodes", child))
            self._matrices[child] = self._matrices[parent] @ local
        return self._matrices[node]

    @cached_property
    def _all_parents(self) -> dict[int, int]:
        nodes = enumerate(self._document.json.get("nodes", []))
        return {child: parent for parent, node in nodes for child in node.get("children", [])}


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
