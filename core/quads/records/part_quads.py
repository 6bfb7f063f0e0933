"""The quads of some whole parts."""

from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Array, pair_keys
from .failure import NoMeshError


@dataclass(frozen=True, eq=False)
class PartQuads:
    """Quads, with what it takes to bring them from the working mesh onto the source.

    For each vertex: `points`, the surface's `normals` and the `source_part` there, the `curve` that
        it lies on or -1, and whether it `is_fixed` on a corner or a pinned cone.
    For each quad: `quads` (q, 4), the way `outward` that it should face, and whether it
        `is_split_triangle`.
    For each edge on a curve: its two ends in `curve_edges` (k, 2), and its `edge_curve`.
    Only in a cage for subdivision is a vertex `is_sharp_corner` or such an edge `is_sharp_edge`.
    """

    points: Array
    normals: Array
    source_part: Array
    curve: Array
    is_fixed: Array
    quads: Array
    outward: Array
    is_split_triangle: Array
    curve_edges: Array
    edge_curve: Array
    is_sharp_corner: Array
    is_sharp_edge: Array

    @property
    def quad_count(self) -> int:
        """Without the triangles at given borders, each of which repeats its last corner."""
        return int(np.count_nonzero(self.quads[:, 2] != self.quads[:, 3]))

    def with_quads(self, is_taken: Array) -> "PartQuads":
        """Only the quads in the mask, and only their vertices and edges."""
        is_used = np.bincount(self.quads[is_taken].ravel(), minlength=len(self.points)) > 0
        number = np.cumsum(is_used) - 1
        quads = self.quads[is_taken]
        sides = pair_keys(quads, np.roll(quads, -1, 1), len(is_used))
        tail, head = self.curve_edges.T
        is_edge_used = np.isin(pair_keys(tail, head, len(is_used)), sides)
        return PartQuads(
            points=self.points[is_used],
            normals=self.normals[is_used],
            source_part=self.source_part[is_used],
            curve=self.curve[is_used],
            is_fixed=self.is_fixed[is_used],
            quads=number[quads],
            outward=self.outward[is_taken],
            is_split_triangle=self.is_split_triangle[is_taken],
            curve_edges=number[self.curve_edges[is_edge_used]],
            edge_curve=self.edge_curve[is_edge_used],
            is_sharp_corner=self.is_sharp_corner[is_used],
            is_sharp_edge=self.is_sharp_edge[is_edge_used],
        )

    def vertices_on(self, curve: int) -> Array:
        return np.unique(self.curve_edges[self.edge_curve == curve])


class Outcome(NamedTuple):
    """Of one attempt: the `quads` of the parts that came out well, and the others' `failure`."""

    quads: PartQuads | None
    failure: NoMeshError | None


def joined(meshes: list[PartQuads]) -> PartQuads:
    starts = np.cumsum([0] + [len(mesh.points) for mesh in meshes])
    shifted = [
        replace(mesh, quads=mesh.quads + start, curve_edges=mesh.curve_edges + start)
        for mesh, start in zip(meshes, starts, strict=False)
    ]
    names = [field.name for field in fields(PartQuads)]
    return PartQuads(*(np.concatenate([getattr(one, name) for one in shifted]) for name in names))


def rim_mask(quads: Array, count: int) -> Array:
    """Mask of the vertices on the boundary."""
    head = np.roll(quads, -1, 1)
    _, first, uses = np.unique(pair_keys(quads, head, count), return_index=True, return_counts=True)
    first = first[(uses == 1) & (quads != head).ravel()[first]]  # a triangle repeats a corner
    return np.bincount(quads.ravel()[first], minlength=count) > 0
