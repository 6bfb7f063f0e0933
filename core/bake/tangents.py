"""The frames in which normal maps are read: MikkTSpace (Mikkelsen 2008), as Blender and glTF do."""

import numpy as np

from ..numerics.arrays import Array, cross3, dots, norms, sum_by_group
from ..numerics.bulk import in_chunks
from .vectors import SHORTEST

# Odd and with well-mixed bits: 2⁶⁴ over the golden ratio.
_MIXER = np.uint64(0x9E3779B97F4A7C15)


def equal_rows(*tables: Array) -> Array:
    """A label (n,) that rows share if they are the same, as float32, in all the tables (n, d)."""
    keys = np.zeros(len(tables[0]), np.uint64)
    for table in tables:
        for column in table.T:
            # Adding zero turns -0 into 0.
            keys ^= (column.astype(np.float32) + np.float32(0)).view(np.uint32)
            keys *= _MIXER
            keys ^= keys >> np.uint64(32)
    return np.unique(keys, return_inverse=True)[1]


def directions(vectors: Array) -> Array:
    """Vectors (..., 3) at length 1, in their own precision. Zero stays zero."""
    return vectors / np.maximum(norms(vectors), SHORTEST)[..., None]


def corner_angles(corners: Array, normals: Array | None = None) -> Array:
    """(f, k) in polygons (f, k, 3). With `normals` at the corners, as seen along those."""
    sides = [np.roll(corners, step, 1) - corners for step in (1, -1)]
    if normals is not None:
        sides = [_across(side, normals) for side in sides]
    return np.arccos(dots(directions(sides[0]), directions(sides[1])).clip(-1, 1))


def mikk_tangents(points: Array, triangles: Array, normals: Array, uvs: Array) -> Array:
    """(t, 3, 4) each corner's tangent and the sign of its bitangent, from its normal and UV."""

    def shares(some: slice) -> Array:
        corners = points[triangles[some]]
        sides = corners[:, 1:] - corners[:, :1]
        (u1, u2), (v1, v2) = (uvs[some, 1:] - uvs[some, :1]).T
        area = u1 * v2 - u2 * v1
        along_u = (v2[:, None] * sides[:, 0] - v1[:, None] * sides[:, 1]) * np.sign(area)[:, None]
        tangents = directions(_across(directions(along_u)[:, None], normals[some]))
        tangents *= corner_angles(corners, normals[some])[..., None]
        sign = np.broadcast_to(np.where(area < 0, -1, 1)[:, None, None], (len(area), 3, 1))
        return np.concatenate([tangents, sign], 2, dtype=np.float32)

    # Corners that agree in place, normal, UV and handedness share the sum of their tangents.
    tangents = in_chunks(shares, len(triangles)).reshape(-1, 4)
    normals = normals.reshape(-1, 3)
    group = equal_rows(points[triangles.ravel()], normals, uvs.reshape(-1, 2), tangents[:, 3:])
    tangents[:, :3] = directions(sum_by_group(group, tangents[:, :3])).astype(np.float32)[group]

    # Where the UVs have no area, any tangent will do.
    lost = np.flatnonzero(~tangents[:, :3].any(1))
    tangents[lost, :3] = directions(cross3(normals[lost], np.eye(3)[abs(normals[lost]).argmin(1)]))
    return tangents.reshape(-1, 3, 4)


def _across(vectors: Array, normals: Array) -> Array:
    return vectors - dots(vectors, normals)[..., None] * normals
