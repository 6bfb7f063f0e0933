"""A surface while its triangles are being changed."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from ..numerics.arrays import Array, components, norms
from ..surface.halfedges import fans, heads
from ..surface.indices import FaceMask, PerHalfedge, PerVertex, VertexIds, VertexMask
from ..surface.mesh import Surface


@dataclass(frozen=True, eq=False)
class WorkingMesh:
    """Triangles (f, 3) and `twin` (3f,) as in `Surface`, with what must survive every change.

    For each vertex:
        size, ceiling: the wanted length of the triangles' edges, and what it would be without
            small detail nearby.
        quad_size: the wanted length of the quads' edges, up to a common factor.
        part, source_part: its connected part here, and on the source.
        vertex: the source's vertex, or -1 if it is new.
        is_kept: whether no collapse may remove it.
        is_avoided: whether poles keep away from it.
        in_triangle_patch: whether it is on a patch that is one coarse triangle, or a pair of them.
    For each half-edge:
        curve: the number of its curve, or -1. The boundary is made of curves.
    """

    points: Array
    size: PerVertex
    ceiling: PerVertex
    quad_size: PerVertex
    part: PerVertex
    source_part: PerVertex
    vertex: PerVertex
    is_kept: VertexMask
    is_avoided: VertexMask
    in_triangle_patch: VertexMask
    triangles: Array
    twin: PerHalfedge
    curve: PerHalfedge

    @property
    def tail(self) -> Array:
        return self.triangles.ravel()

    @cached_property
    def head(self) -> Array:
        return heads(self.triangles)

    @cached_property
    def lengths(self) -> Array:
        return norms(self.points.take(self.head, 0) - self.points.take(self.tail, 0))

    @cached_property
    def on_curve(self) -> Array:
        return np.bincount(self.tail[self.curve >= 0], minlength=len(self.points)) > 0

    @property
    def length_ratios(self) -> Array:
        """Each half-edge's length over the wanted one."""
        return 2 * self.lengths / (self.size[self.tail] + self.size[self.head])

    def with_vertices(self, order: VertexIds) -> "WorkingMesh":
        """Only these vertices, in this order. They must include all that are in use."""
        number = np.zeros(len(self.points), np.int64)
        number[order] = np.arange(len(order))
        of_vertices = {field.name for field in fields(self)} - {"triangles", "twin", "curve"}
        taken = {name: getattr(self, name)[order] for name in of_vertices}
        return replace(self, triangles=number[self.triangles], **taken)

    def by_part(self) -> "WorkingMesh":
        """With the vertices in order of their parts."""
        return self.with_vertices(np.argsort(self.part, kind="stable"))

    def with_faces(self, is_taken: FaceMask) -> "WorkingMesh":
        """The triangles in the mask, with a vertex for each fan, in order of their new parts."""
        halfedges = np.repeat(is_taken, 3)
        number = np.append(np.where(halfedges, np.cumsum(halfedges) - 1, -1), -1)
        twin = number[self.twin[halfedges]]
        fan = fans(twin)
        old = np.empty(fan.max() + 1, np.int64)
        old[fan] = self.tail[halfedges]
        part = components(len(old), fan, heads(fan.reshape(-1, 3)))
        sides = {"triangles": fan.reshape(-1, 3), "twin": twin, "curve": self.curve[halfedges]}
        return replace(self.with_vertices(old), part=part, **sides).by_part()

    @cached_property
    def surface(self) -> Surface:
        """Needs the vertices in order of their parts."""
        return Surface(
            self.points, self.triangles, self.twin, np.arange(len(self.triangles)), self.part
        )
