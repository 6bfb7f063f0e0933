"""The working mesh, cut along its curves. Poles, field and T-mesh all live on it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...conformal.matching import Forest
from ...flatten.cuts import cut_open
from ...guidance.directions import face_axes, vertex_normals
from ...numerics.arrays import Array
from ...surface.chains import Chains
from ...surface.mesh import Surface
from ...working.working_mesh import WorkingMesh

# Given cones come without a crease angle, so an edge is taken for a crease from this angle on.
SHARP_ANGLE = np.radians(40)


@dataclass(frozen=True, eq=False)
class CutMesh:
    """A working mesh, cut along its curves into *patches*, whose vertices are *wedges*.

    A vertex on a curve has a wedge for each patch around it, and any other has one. Patches keep
    the triangles' numbers. The working mesh's kept vertices are the corners of its curves.
    """

    working: WorkingMesh

    @property
    def surface(self) -> Surface:
        return self.working.surface

    @property
    def quad_size(self) -> Array:
        """For each vertex, the wanted length of the quads' edges, up to a common factor."""
        return self.working.quad_size

    @cached_property
    def patches(self) -> Surface:
        return cut_open(self.surface, self.working.curve >= 0)

    @cached_property
    def forest(self) -> Forest:
        return Forest(self.patches)

    @cached_property
    def vertex(self) -> Array:
        """The vertex of each wedge."""
        vertex = np.empty(self.patches.size, np.int64)
        vertex[self.patches.tail] = self.surface.tail
        return vertex

    @cached_property
    def chains(self) -> Chains:
        return Chains(self.surface, self.working.curve >= 0, self.working.is_kept)

    @cached_property
    def normals(self) -> Array:
        """The unit normal of each wedge."""
        return vertex_normals(self.patches)

    @cached_property
    def axes(self) -> Array:
        """(f, 3, 3) two axes in each triangle, and its normal."""
        return face_axes(self.patches, self.normals)

    @cached_property
    def in_triangle_patch(self) -> Array:
        """Mask of the wedges of the patches that are one coarse triangle, or a pair of them."""
        is_outside = ~self.working.in_triangle_patch[self.vertex]
        return (self.patches.part_sums(is_outside * 1) == 0)[self.patches.part]
