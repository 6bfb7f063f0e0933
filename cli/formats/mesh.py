"""What every reader returns, and what it raises."""

from dataclasses import dataclass
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from ...core.errors import ConeCutError
from ...core.numerics.arrays import Array

# An array (f, k) if all polygons have k corners, else a ragged list.
Faces: TypeAlias = Array | list[list[int]]


class FormatError(ConeCutError):
    """A file breaks its format's rules. The message completes "Not a valid PLY file: "."""


@dataclass(frozen=True, eq=False)
class MeshFile:
    """A mesh as its file holds it.

    points, faces: positions (n, 3), and polygons of vertices counted from 0.
    notes: what the user should know about how the file was read.
    source: the rest of the file, in a type that its format's own modules define and read.
    contents: the names of what the file holds besides its surface, such as "normals".
    """

    points: Array
    faces: Faces
    notes: tuple[str, ...] = ()
    source: object = None
    contents: tuple[str, ...] = ()


def mesh_of_corners(points: Array, corners: Array, sizes: Array) -> MeshFile:
    """From the vertex (c,) of every corner, and the number of corners (f,) of each face."""
    real = sizes >= 3
    skipped = np.count_nonzero(~real)
    notes = (f"Faces with fewer than three corners were skipped: {skipped:,}.",) if skipped else ()
    corners, sizes = corners[np.repeat(real, sizes)].astype(np.int64), sizes[real]
    if len(sizes) and (sizes == sizes[0]).all():
        return MeshFile(points, corners.reshape(len(sizes), -1), notes)
    flat, ends = corners.tolist(), np.cumsum(sizes, dtype=np.int64).tolist()
    return MeshFile(points, [flat[start:end] for start, end in pairwise([0, *ends])], notes)


def first_stray_corner(corners: Array, sizes: Array, vertex_count: int) -> tuple[int, int] | None:
    """The face and the position in `corners` of the first corner on a vertex that is not there."""
    stray = np.flatnonzero((corners < 0) | (corners >= vertex_count))
    if not len(stray):
        return None
    return int(np.searchsorted(np.cumsum(sizes), stray[0], "right")), int(stray[0])


def strip_triangles(strip: Array) -> Array:
    """Triangles (k - 2, 3) of a strip (k,), all wound like the first."""
    triangles = np.column_stack([strip[:-2], strip[1:-1], strip[2:]])
    triangles[1::2] = triangles[1::2, ::-1]
    return triangles


def proper_triangles(triangles: Array) -> Array:
    """Without those that repeat a vertex, by which strips are joined and turn corners."""
    return triangles[(triangles != np.roll(triangles, 1, axis=1)).all(1)]
