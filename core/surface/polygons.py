"""Checks raw input and turns its polygons into triangles."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..checks import check_finite
from ..errors import ConeCutError
from ..numerics.arrays import Array, cross, cross3, dots, groups, in_plane, unit
from ..system.limits import check_size


@dataclass(frozen=True)
class Soup:
    """The user's mesh: points (n, 3), triangles (t, 3) and the polygon (t,) of each triangle."""

    points: Array
    triangles: Array
    polygon: Array


def read_soup(vertices: Any, faces: Any, polygons: Any = None) -> Soup:
    """`faces` is an array or a ragged list of polygons; `polygons` groups ready-made triangles."""
    check_size(len(vertices))
    if len(vertices) == 0 or len(faces) == 0:
        raise ConeCutError("The mesh is empty: it has no faces.")
    try:
        points = np.array(vertices, float)
    except (TypeError, ValueError) as error:
        raise ConeCutError("The vertices must be numbers, three for each vertex.") from error
    if points.ndim != 2 or points.shape[1] != 3:
        raise ConeCutError(f"The vertices must have the shape (n, 3), not {points.shape}.")
    check_finite(points)
    triangles, polygon = _triangulate(points, faces)
    if polygons is not None:
        if np.shape(polygons) != (len(faces),):
            raise ConeCutError("`polygons` must hold one polygon number for each face.")
        polygon = _renumbered(np.asarray(polygons))[polygon]
    return Soup(points, triangles, polygon)


def _renumbered(labels: Array) -> Array:
    """Each label's rank among the distinct ones. Blender's are in order, and need no sorting."""
    if (labels[1:] < labels[:-1]).any():
        return np.unique(labels, return_inverse=True)[1]
    return np.cumsum(np.append(False, labels[1:] != labels[:-1]), dtype=np.int64)


def _triangulate(points: Array, faces: Any) -> tuple[Array, Array]:
    if isinstance(faces, np.ndarray) and faces.ndim == 2:
        batches = [(np.arange(len(faces)), faces)]
    else:
        try:
            sizes = np.array([len(face) for face in faces])
        except TypeError as error:
            raise ConeCutError("Each face must be a list of vertex numbers.") from error
        batches = [(ids, np.array([faces[face] for face in ids])) for ids in groups(sizes)]
    triangles, polygon = [], []
    for ids, batch in batches:
        _check_faces(batch, len(points))
        triangles.append(_split(points, batch.astype(np.int64, order="C")).reshape(-1, 3))
        polygon.append(np.repeat(ids, batch.shape[1] - 2))
    owner = np.concatenate(polygon, dtype=np.int64)
    if len(batches) == 1:
        return triangles[0], owner
    order = np.argsort(owner, kind="stable")
    return np.concatenate(triangles)[order], owner[order]


def _check_faces(batch: Array, vertex_count: int) -> None:
    if batch.ndim != 2 or batch.shape[1] < 3:
        raise ConeCutError("Every face needs at least three vertices.")
    if batch.dtype.kind not in "iu":
        raise ConeCutError("The faces must be integer vertex numbers.")
    if batch.min() < 0 or batch.max() >= vertex_count:
        wrong = batch.min() if batch.min() < 0 else batch.max()
        raise ConeCutError(
            f"A face uses vertex {wrong}, but the vertices are numbered 0 to {vertex_count - 1}."
        )


def _split(points: Array, batch: Array) -> Array:
    """Triangles (m, k - 2, 3) of polygons (m, k): a fan where that is valid, else clipped ears."""
    size = batch.shape[1]
    if size == 3:
        return batch
    fan = np.stack([np.zeros(size - 2, int), np.arange(1, size - 1), np.arange(2, size)], 1)
    triangles = batch[:, fan]
    spokes = points[batch[:, 1:]] - points[batch[:, :1]]
    normals = cross3(spokes[:, :-1], spokes[:, 1:])
    normal = unit(normals.sum(1))
    for face in np.flatnonzero((dots(normals, normal[:, None]) <= 0).any(1)):
        outline = in_plane(points[batch[face]], normal[face])
        triangles[face] = batch[face][_clip_ears(outline)]
    return triangles


def _clip_ears(outline: Array) -> Array:
    left = np.arange(len(outline))
    triangles = []
    while len(left) > 3:
        ring = outline[left]
        before = np.roll(ring, 1)
        after = np.roll(ring, -1)
        turn = cross(ring - before, after - ring)
        convex = np.flatnonzero(turn > 0)
        by_diagonal = convex[np.argsort(abs(after - before)[convex])]
        # A polygon that crosses itself may have no ear; its most convex corner goes instead.
        ear = next((tip for tip in by_diagonal if _is_empty(ring, tip)), turn.argmax())
        triangles.append(left[[ear - 1, ear, (ear + 1) % len(left)]])
        left = np.delete(left, ear)
    return np.array([*triangles, left])


def _is_empty(ring: Array, tip: int) -> bool:
    corners = ring[[tip - 1, tip, (tip + 1) % len(ring)]]
    others = ring[~np.isin(ring, corners), None]
    return not (cross(np.roll(corners, -1) - corners, others - corners) >= 0).all(1).any()
