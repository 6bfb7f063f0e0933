"""The last resort, which always works: coarse triangles or pairs of them, split into quads."""

from dataclasses import dataclass, replace

import numpy as np

from ...numerics.arrays import Array, sum_by_group, unit
from ...surface.halfedges import following, preceding
from ...working.fitting import collapse_and_flip
from ...working.splitting import split_edges
from ...working.working_mesh import WorkingMesh
from ..records.part_quads import PartQuads
from .pairing import PAIR_LENGTH, paired_diagonals


def split_into_quads(working: WorkingMesh, edge_length: float) -> PartQuads:
    """Every face gets a quad at each corner, which is convex however thin the face is."""
    coarse = replace(working, size=PAIR_LENGTH * edge_length * working.quad_size)
    working = _without_two_triangle_fans(collapse_and_flip(coarse))
    return _corner_quads(working, _faces(working, paired_diagonals(working)))


def _without_two_triangle_fans(working: WorkingMesh) -> WorkingMesh:
    """A vertex between only two triangles would leave two quads back to back."""
    is_pinched = (np.bincount(working.tail) < 3) & ~working.surface.on_boundary
    marked = np.zeros(len(working.twin), bool)
    marked[following(np.flatnonzero(is_pinched[working.tail]))] = True
    return split_edges(working, marked).by_part() if marked.any() else working


@dataclass(frozen=True, eq=False)
class _Faces:
    """Single triangles and pairs, by the half-edges `sides` of their outlines.

    For each side: the side `before` it, and its `face`. For each face: its `first_side`.
    """

    sides: Array
    before: Array
    face: Array
    first_side: Array


def _faces(working: WorkingMesh, is_diagonal: Array) -> _Faces:
    sides = np.flatnonzero(~is_diagonal)
    behind = preceding(sides)
    before = np.where(is_diagonal[behind], preceding(working.twin[behind]), behind)
    # A pair goes by its lower triangle.
    diagonals = np.flatnonzero(is_diagonal)
    leader = np.arange(len(working.triangles))
    leader[diagonals // 3] = np.minimum(diagonals, working.twin[diagonals]) // 3
    _, first, face = np.unique(leader[sides // 3], return_index=True, return_inverse=True)
    return _Faces(sides, before, face, sides[first])


def _corner_quads(working: WorkingMesh, faces: _Faces) -> PartQuads:
    """The vertices are the old ones, then the middles of the edges, then the faces' centres."""
    tail, head = working.tail, working.head
    sides = faces.sides
    old_count = len(working.points)

    # Number the middles.
    twins = working.twin[sides]
    edges, edge = np.unique(
        np.where(twins < 0, sides, np.minimum(sides, twins)), return_inverse=True
    )
    middle = np.zeros(len(tail), np.int64)
    middle[sides] = old_count + edge
    middles = (working.points[tail[edges]] + working.points[head[edges]]) / 2

    # Number the centres.
    centre = old_count + len(edges) + faces.face
    centres = (
        sum_by_group(faces.face, working.points[tail[sides]]) / np.bincount(faces.face)[:, None]
    )

    # Each edge of a curve becomes two.
    is_curve = working.curve >= 0
    old_curve = np.full(old_count, -1)
    old_curve[tail[is_curve]] = working.curve[is_curve]
    curves = edges[is_curve[edges]]
    halves = [np.stack([end[curves], middle[curves]], 1) for end in (tail, head)]

    normals = unit(working.surface.area_normals)
    beside = np.concatenate([working.surface.a_corner, edges, faces.first_side])
    return PartQuads(
        points=np.concatenate([working.points, middles, centres]),
        normals=normals[beside // 3],
        source_part=working.source_part[tail[beside]],
        curve=np.concatenate([old_curve, working.curve[edges], np.full(len(centres), -1)]),
        is_fixed=np.pad(working.is_kept, (0, len(middles) + len(centres))),
        quads=np.stack([tail[sides], middle[sides], centre, middle[faces.before]], 1),
        outward=normals[sides // 3],
        is_split_triangle=np.ones(len(sides), bool),
        curve_edges=np.concatenate(halves),
        edge_curve=np.tile(working.curve[curves], 2),
        is_sharp_corner=np.zeros(len(beside), bool),
        is_sharp_edge=np.zeros(2 * len(curves), bool),
    )
