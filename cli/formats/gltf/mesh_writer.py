"""Writes one host's share of a level of detail as the primitives of a mesh."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ....core.api.levels import Level
from ....core.bake.tangents import mikk_tangents
from ....core.numerics.arrays import Array, cross3, groups, norms, sum_by_group, unit
from ..appearance import NORMAL, UV, is_uv
from .appearance import from_the_top
from .builder import INDEX_DATA, VERTEX_DATA, GlbBuilder
from .document import Json
from .hosts import Host


@dataclass(frozen=True, eq=False)
class Surfacing:
    """corners: values (4q, width) of the quads' corners, as in `Appearance`.

    slots, slot: what primitives say of their material, and (q,) that of each quad.
    has_tangents: whether to write those of MikkTSpace, for a baked normal map.
    """

    corners: dict[str, Array]
    slots: list[Json]
    slot: Array
    has_tangents: bool


def add_primitives(
    builder: GlbBuilder, host: Host, level: Level, surfacing: Surfacing
) -> list[Json]:
    """There are none if the level has no triangle left of this host."""
    faces = np.flatnonzero(np.isin(level.faces, host.quads))
    if not len(faces):
        return []
    used, triangles = np.unique(level.triangles[faces], return_inverse=True)
    triangles = triangles.reshape(-1, 3)
    row = _rows(host, level, used)
    linear, shift = host.to_world[row, :, :3], host.to_world[row, :, 3]
    to_stored = np.linalg.pinv(linear)
    corners = level.corners[faces]
    if np.median(np.linalg.det(linear)) < 0:
        triangles, corners = triangles[:, ::-1], corners[:, ::-1]

    # The vertices, in the host's space and without the morphs that the file starts on.
    morphs = [np.einsum("nij,nj->ni", to_stored, offsets[row]) for offsets in host.morphs]
    shown = np.einsum("nij,nj->ni", to_stored, level.points[used] - shift)
    points = shown - sum(share * one for share, one in zip(host.morph_weights, morphs, strict=True))
    of_vertices = {"POSITION": points} | _skin_columns(host, row)
    targets = [{"POSITION": offsets} for offsets in morphs]

    # The corners.
    of_corners = {name: values[corners] for name, values in surfacing.corners.items()}
    if NORMAL in of_corners:
        normals = unit(np.einsum("tcji,tcj->tci", linear[triangles], of_corners[NORMAL]))
        rest = _vertex_normals(points, triangles)
        for target, share in zip(targets, host.morph_weights, strict=True):
            target[NORMAL] = _vertex_normals(points + target["POSITION"], triangles) - rest
            normals = normals - share * target[NORMAL][triangles]
        of_corners[NORMAL] = np.where(norms(normals)[..., None] > 0, unit(normals), (0, 0, 1))
    if surfacing.has_tangents:
        of_corners["TANGENT"] = mikk_tangents(points, triangles, of_corners[NORMAL], of_corners[UV])
    of_corners = {name: from_the_top(at) if is_uv(name) else at for name, at in of_corners.items()}

    slot = surfacing.slot[level.faces[faces]]
    primitives = []
    for some in groups(slot):
        own = {name: at[some].reshape(3 * len(some), -1) for name, at in of_corners.items()}
        primitive = _add_primitive(builder, triangles[some].ravel(), of_vertices, own, targets)
        primitives.append(primitive | surfacing.slots[slot[some[0]]])
    return primitives


def _rows(host: Host, level: Level, used: Array) -> Array:
    """The rows in the host's arrays for the level's points `used`.

    At a border with another host a level may use that one's vertex. The nearest own one stands in.
    """
    row = np.searchsorted(host.vertices, level.vertices[used]).clip(max=len(host.vertices) - 1)
    is_own = host.vertices[row] == level.vertices[used]
    if is_own.any() and not is_own.all():
        points = level.points[used]
        row[~is_own] = row[is_own][cKDTree(points[is_own]).query(points[~is_own])[1]]
    return row


def _skin_columns(host: Host, row: Array) -> dict[str, Array]:
    if host.joints is None or host.weights is None:
        return {}
    columns = {}
    for number in range(host.joints.shape[1] // 4):
        four = slice(4 * number, 4 * number + 4)
        columns[f"JOINTS_{number}"] = host.joints[row, four].astype("<u2")
        columns[f"WEIGHTS_{number}"] = host.weights[row, four]
    return columns


def _vertex_normals(points: Array, triangles: Array) -> Array:
    a, b, c = points[triangles.T]
    return unit(sum_by_group(triangles.ravel(), np.repeat(cross3(b - a, c - a), 3, 0)))


def _add_primitive(
    builder: GlbBuilder,
    vertex: Array,
    of_vertices: dict[str, Array],
    of_corners: dict[str, Array],
    targets: list[dict[str, Array]],
) -> Json:
    """Corners of one `vertex` that agree in everything are stored once."""
    rows = np.column_stack([vertex, *(values.astype("<f4") for values in of_corners.values())])
    _, first, indices = np.unique(rows, axis=0, return_index=True, return_inverse=True)

    def add(columns: dict[str, Array], which: Array) -> Json:
        return {
            name: builder.add_accessor(
                values[which].astype("<f4" if values.dtype.kind == "f" else values.dtype),
                VERTEX_DATA,
                {"min": None} if name == "POSITION" else None,
            )
            for name, values in columns.items()
        }

    primitive: Json = {"attributes": add(of_vertices, vertex[first]) | add(of_corners, first)}
    primitive["indices"] = builder.add_accessor(indices.reshape(-1, 1).astype("<u4"), INDEX_DATA)
    if targets:
        primitive["targets"] = [add(target, vertex[first]) for target in targets]
    return primitive
