"""Places a primitive in the world: morphed, skinned or moved, and instanced."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....core.numerics.arrays import Array, cross3, unit
from ..mesh import FormatError
from .accessors import read_floats
from .document import Document, Json
from .nodes import NodeTree, inverse_binds
from .primitives import Primitive

# So many corners decide whether a skin mirrors its mesh. All agree in any usable rig.
_MIRROR_SAMPLES = 1000


@dataclass(frozen=True, eq=False)
class PlacedPrimitive:
    """Number `place` in the mesh of `node`, once for each of that node's k instances.

    morph_weights: the default weight of each morph target.
    joints: (j, 4, 4) take the vertices into the world, if they are skinned.
    matrices: (k, 4, 4) are applied last. For a skin they do not hold the node's own placement.
    """

    node: int
    place: int
    primitive: Primitive
    morph_weights: list[float]
    joints: Array | None
    matrices: Array

    @property
    def face_count(self) -> int:
        return len(self.matrices) * len(self.primitive.triangles)

    def points(self, vertices: Array) -> Array:
        """(k, n, 3) in the world, for `vertices` (n,) of the primitive."""
        points = self._morphed("POSITION", vertices)
        if self.joints is not None:
            blended = self._blended(self.joints, vertices)
            points = np.einsum("nij,nj->ni", blended[..., :3], points) + blended[..., 3]
        turned = np.einsum("kij,nj->kni", self.matrices[:, :3, :3], points)
        return turned + self.matrices[:, None, :3, 3]

    def normals(self, vertices: Array) -> Array:
        """The same for the normals."""
        normals = self._morphed("NORMAL", vertices)
        if self.joints is not None:
            blended = self._blended(self.joints, vertices)
            normals = np.einsum("nij,nj->ni", _for_normals(blended[..., :3]), normals)
        return unit(np.einsum("kij,nj->kni", _for_normals(self.matrices[:, :3, :3]), normals))

    def wound(self, corners: Array) -> Array:
        """Values (k, t, 3, ...), with the triangles of mirrored instances turned over, or back."""
        is_mirrored = self._is_mirrored.reshape(-1, *[1] * (corners.ndim - 1))
        return np.where(is_mirrored, corners[:, :, ::-1], corners)

    @cached_property
    def _is_mirrored(self) -> Array:
        is_mirrored = _determinants(self.matrices[:, :3, :3]) < 0
        if self.joints is None:
            return is_mirrored
        corners = self.primitive.triangles.ravel()
        blended = self._blended(self.joints, corners[:: 1 + len(corners) // _MIRROR_SAMPLES])
        return is_mirrored ^ (np.median(_determinants(blended[..., :3])) < 0)

    def _morphed(self, name: str, vertices: Array) -> Array:
        primitive = self.primitive
        values = primitive.floats(name, vertices).reshape(len(vertices), 3)
        targets = primitive.json.get("targets", []) if self.morph_weights else []
        for weight, target in zip(self.morph_weights, targets, strict=False):
            if weight and name in target:
                values += weight * read_floats(primitive.document, target[name], vertices)
        return values

    def influences(self, vertices: Array) -> tuple[Array, Array]:
        """The vertices' joints and weights (n, 4k), scaled to add up to 1 as in Blender."""
        names = skin_sets(self.primitive.json)
        numbers = np.hstack([self.primitive.attribute(name)[vertices] for name, _ in names])
        weights = np.hstack([self.primitive.floats(name, vertices) for _, name in names])
        weights = np.nan_to_num(weights, posinf=0, neginf=0)
        # A vertex without weights follows its first joint, and a joint without weight may be any.
        weights[weights.sum(1) == 0, 0] = 1
        numbers = np.where(weights == 0, 0, numbers).astype(np.int64)
        return numbers, weights / weights.sum(1, keepdims=True)

    def morph_offsets(self, vertices: Array, instances: Array) -> Iterator[Array]:
        """(n, 3) for each morph target: how far it moves these instances' vertices in the world."""
        if not (targets := self.primitive.json.get("targets")):
            return
        linear = self.matrices[instances, :3, :3]
        if self.joints is not None:
            linear = linear @ self._blended(self.joints, vertices)[..., :3]
        for target in targets:
            offsets = np.zeros((len(vertices), 3))
            if "POSITION" in target:
                offsets += read_floats(self.primitive.document, target["POSITION"], vertices)
            yield np.einsum("nij,nj->ni", linear, np.nan_to_num(offsets, posinf=0, neginf=0))

    def _blended(self, joints: Array, vertices: Array) -> Array:
        """Each vertex's matrix (n, 3, 4)."""
        numbers, weights = self.influences(vertices)
        if ((numbers < 0) | (numbers >= len(joints))).any():
            raise FormatError(f"a vertex uses a joint beyond its skin's {len(joints):,}")
        blended = np.zeros((len(vertices), 3, 4))
        for number, weight in zip(numbers.T, weights.T, strict=True):
            blended += weight[:, None, None] * joints[number, :3]
        return blended


def skin_sets(primitive: Json) -> list[tuple[str, str]]:
    """The names of its joints and their weights. Each pair holds four for a vertex."""
    attributes = primitive["attributes"]
    joints = (name for name in attributes if name.startswith("JOINTS_"))
    pairs = ((name, name.replace("JOINTS", "WEIGHTS")) for name in sorted(joints))
    return [pair for pair in pairs if pair[1] in attributes]


def joint_matrices(document: Document, tree: NodeTree, number: int) -> Array:
    """(j, 4, 4) for that skin: from the mesh to each joint, and on into the world."""
    skin = document.item("skins", number)
    world = np.array([tree.world_matrix(joint) for joint in skin["joints"]]).reshape(-1, 4, 4)
    return world @ inverse_binds(document, skin)


def _cofactors(matrices: Array) -> Array:
    return cross3(matrices[:, [1, 2, 0]], matrices[:, [2, 0, 1]])


def _determinants(matrices: Array) -> Array:
    return (matrices[:, 0] * _cofactors(matrices)[:, 0]).sum(1)


def _for_normals(matrices: Array) -> Array:
    """The inverse transposes (n, 3, 3) up to a positive factor, which exist for flat ones too."""
    return _cofactors(matrices) * np.where(_determinants(matrices) < 0, -1, 1)[:, None, None]
