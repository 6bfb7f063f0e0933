"""The quads as a renderer will have them: their triangles, hard edges, normals and tangents."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..carry.quadmesh import Quads, turned
from ..numerics.arrays import Array, components, cross3, dots, sum_by_group, unit
from .tangents import corner_angles, mikk_tangents

# An edge that bends by more than this shades badly when smooth, even under a normal map: its
# gradients are too steep for eight bits, and for the mipmaps.
HARD_ANGLE = np.radians(60)
_SPLITS = np.array([[[0, 1, 2], [0, 2, 3]], [[0, 1, 3], [1, 2, 3]]])


@dataclass(frozen=True, eq=False)
class Target:
    """quads, uvs: the mesh, and (q, 4, 2) its map.

    triangles: (2q, 3) corners, of which 4q + i is corner i of quad q.
    is_hard: mask (4q,) of the half-edges across which the normals jump.
    normals, tangents: (4q, 3) and (4q, 4) in the object's space, as `mikk_tangents` gives them.
    cuts: how many of these quads lie along a side of the user's, which may be their cage.
    """

    quads: Quads
    uvs: Array
    triangles: Array
    is_hard: Array
    normals: Array
    tangents: Array
    cuts: int

    @cached_property
    def piece(self) -> Array:
        """(q,) the connected piece of each quad."""
        quads = self.quads
        return components(len(quads.points), quads.tail, quads.head)[quads.corners[:, 0]]


def make_target(quads: Quads, uvs: Array, to_object: Array) -> Target:
    """Only seams can be hard: elsewhere one texel would have to serve two normals."""
    is_hard = is_steep(quads) & is_seam(quads, uvs.reshape(-1, 2))
    return shaded_target(quads, uvs, is_hard, to_object)


def shaded_target(
    quads: Quads,
    uvs: Array,
    is_hard: Array,
    to_object: Array,
    cuts: int = 1,
    normals: Array | None = None,
) -> Target:
    """With the given `normals` (4q, 3), or else those that Blender works out."""
    local = Quads(np.einsum("ij,nj->ni", to_object, quads.points), quads.corners)
    triangles = split_quads(local)
    flat_uvs = uvs.reshape(-1, 2)
    if normals is None:
        normals = corner_normals(local, is_hard)
    tangents = np.zeros((len(normals), 4))
    tangents[triangles] = mikk_tangents(
        local.points, local.tail[triangles], normals[triangles], flat_uvs[triangles]
    )
    return Target(quads, uvs, triangles, is_hard, normals, tangents, cuts)


def split_quads(quads: Quads) -> Array:
    """(2q, 3) corners. As in Blender, the diagonal starts at the first unless that folds a quad."""
    a, b, c, d = quads.points[quads.corners.T]
    folds = dots(cross3(b - a, c - a), cross3(d - a, c - a)) > 0
    first = 4 * np.arange(len(folds), dtype=np.int64)
    return (first[:, None, None] + _SPLITS[folds.astype(int)]).reshape(-1, 3)


def is_steep(quads: Quads) -> Array:
    """Mask (4q,) of the half-edges that would be better hard."""
    normals = np.repeat(unit(quads.area_normals), 4, 0)
    return (quads.twin >= 0) & (dots(normals, normals[quads.twin]) < np.cos(HARD_ANGLE))


def is_seam(quads: Quads, values: Array) -> Array:
    """Mask (4q,) of the inner half-edges across which the corners' `values` (4q, d) differ."""
    at_tail = (quads.twin >= 0) & (values != values[turned(quads.twin, 1)]).any(1)
    return at_tail | ((quads.twin >= 0) & at_tail[quads.twin])


def corner_normals(quads: Quads, is_hard: Array) -> Array:
    """(4q, 3) as Blender has them: weighted by angle, over the quads between two hard edges."""
    soft = np.flatnonzero((quads.twin >= 0) & ~is_hard)
    fan = components(len(is_hard), soft, turned(quads.twin[soft], 1))
    shares = (
        corner_angles(quads.points[quads.corners])[..., None] * unit(quads.area_normals)[:, None]
    )
    return unit(sum_by_group(fan, shares.reshape(-1, 3)))[fan]
