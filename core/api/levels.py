"""The public function that makes levels of detail of a quad mesh."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..bake.cages import unsubdivided_points
from ..bake.target import split_quads
from ..carry.quadmesh import Quads
from ..checks import check_lods
from ..errors import ConeCutError
from ..levels.pipeline import halvings
from ..levels.wedges import WedgeMesh, find_wedges
from ..numerics.arrays import Array, norms
from ..progress import Callback, announce, keeps_reporting
from .quads import QuadMesh

# A level that keeps more than this share of the last one's triangles gets a note.
NOTED_SHARE = 0.6
# In quad sides, what a normal that is off by a radian counts as. On two generated toys, this takes
# 15% off the third level's shading error. At 2, the outline suffers more than the shading gains.
NORMAL_WEIGHT = 1.0


@dataclass(frozen=True, eq=False)
class Level:
    """One level of detail: m points and t triangles, with the way to the quads' own data.

    Attributes:
        points: (m, 3).
        triangles: (t, 3) numbers of points.
        vertices: (m,) the vertex of the quads whose weights and shape keys each point takes.
        corners: (t, 3) the corner of the quads whose UVs, colours and normal each corner takes.
            4k + i stands for corner i of quad k. A baked normal map needs those very normals.
        faces: (t,) the quad whose material each triangle takes.
        notes: sentences for the user, if the level has more triangles than it should.

    Example:
        >>> from conecut.core import remesh
        >>> square = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]]
        >>> mesh = remesh(square, [[0, 1, 2, 3]], None, 16, poles="AUTO")
        >>> (level,) = detail_levels(mesh, 1)
        >>> np.array_equal(mesh.quads.ravel()[level.corners], level.vertices[level.triangles])
        True
    """

    points: Array
    triangles: Array
    vertices: Array
    corners: Array
    faces: Array
    notes: tuple[str, ...] = ()


@keeps_reporting
def detail_levels(
    mesh: QuadMesh,
    lods: int,
    *,
    uvs: Any = None,
    corner_values: Sequence[Any] = (),
    face_values: Sequence[Any] = (),
    normals: Any = None,
    progress: Callback | None = None,
    is_cage: bool = False,
) -> tuple[Level, ...]:
    """Make coarser and coarser triangle meshes that share the quads' textures and rig.

    Args:
        mesh: as `remesh` returns it.
        lods: how many, from 0 to 8. Each has about half the triangles of the one before, and the
            quads count as two each.
        uvs: (q, 4, 2) the map whose textures should stay in place. Its seams are kept.
        corner_values: further arrays (q, 4, ...). The edges across which they jump are kept.
        face_values: arrays (q,), such as materials. Their borders are kept.
        normals: (q, 4, 3) those that a normal map was baked for. The map shades a level wrongly
            wherever its normals differ from these, so vertices stay where they change quickly.
        progress: called with a `Progress` now and then. It may raise to cancel.
        is_cage: whether the quads will be shown subdivided. The levels then follow that surface.

    Returns:
        A `Level` for each, from fine to coarse.

    Raises:
        ConeCutError: if `lods` is out of range, or an array has the wrong shape.

    Example:
        >>> from conecut.core import remesh
        >>> square = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]]
        >>> mesh = remesh(square, [[0, 1, 2, 3]], None, 64, poles="AUTO")
        >>> [round(len(level.triangles) / 16) for level in detail_levels(mesh, 3)]
        [4, 2, 1]
    """
    check_lods(lods)
    if not lods:
        return ()
    quads = Quads(np.asarray(mesh.points, float), np.asarray(mesh.quads, np.int64))
    if is_cage:
        quads = Quads(unsubdivided_points(quads, mesh.creases, mesh.corners), quads.corners)
    count = len(quads.corners)
    uvs = np.zeros((count, 4, 2)) if uvs is None else np.asarray(uvs, float)
    if uvs.shape != (count, 4, 2) or any(np.shape(one)[:2] != (count, 4) for one in corner_values):
        raise ConeCutError(f"Corners' values must have the shape ({count}, 4, ...).")
    if normals is not None and np.shape(normals) != (count, 4, 3):
        raise ConeCutError(f"The normals must have the shape ({count}, 4, 3).")
    if any(np.shape(one)[:1] != (count,) for one in face_values):
        raise ConeCutError(f"Faces' values must have a row for each of the {count:,} quads.")

    # Corners that agree in everything are one wedge.
    labels = [np.unique(one, axis=0, return_inverse=True)[1].repeat(4) for one in face_values]
    columns = [np.reshape(one, (4 * count, -1)) for one in (uvs, *corner_values, *labels)]
    wedge = find_wedges(quads, np.hstack(columns))
    corner = np.unique(wedge, return_index=True)[1]
    triangles = split_quads(quads)
    places = _places(quads, uvs)[corner]
    if normals is not None:
        places = np.hstack([places, NORMAL_WEIGHT * np.reshape(normals, (-1, 3))[corner]])
    first = WedgeMesh(wedge[triangles], triangles[:, 0] // 4, quads.tail[corner], places)

    levels: list[Level] = []
    before = len(triangles)
    steps = halvings(first, lambda: announce(progress, "Levels of detail", 1 - 0.5 ** len(levels)))
    for number, (coarse, moves) in zip(range(1, lods + 1), steps, strict=False):
        vertices, own = np.unique(coarse.tail, return_inverse=True)
        points = quads.points[vertices] + quads.edge_length * moves[vertices]
        notes = _count_notes(number, len(coarse.triangles), before)
        corners = corner[coarse.triangles]
        levels.append(Level(points, own.reshape(-1, 3), vertices, corners, coarse.quad, notes))
        before = len(corners)
    return tuple(levels)


def _places(quads: Quads, uvs: Array) -> Array:
    """(4q, 5) each corner's point and UV, both in quad sides."""
    points = (quads.points[quads.tail] - quads.points.mean(0)) / quads.edge_length
    side = float(norms(uvs - np.roll(uvs, 1, 1)).mean()) or 1.0
    return np.hstack([points, uvs.reshape(-1, 2) / side])


def _count_notes(number: int, count: int, before: int) -> tuple[str, ...]:
    note = (
        f"Level {number} keeps {count:,} of {before:,} triangles, as its seams, borders and small "
        "parts need that many."
    )
    return (note,) if count > NOTED_SHARE * before else ()
