"""What is decided before any line is traced: the curves, the cones and the wishes."""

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
    """A working surface, cut along its curves into patches, whose vertices are *wedges*.

    Its kept vertices are the corners of its curves. Patches keep the triangles' numbers.
    """

    working: WorkingMesh

    @property
    def surface(self) -> Surface:
        return self.working.surface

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
        return face_axes(self.patches, self.normals)


@dataclass(frozen=True, eq=False)
class Poles:
    """`index` and `u` are for each wedge; on a curve, index 0 is a straight angle.

    votes: (f,) w·e^(4iθ), for a wish of weight w that the grid lie at the angle θ in the triangle.
    size: (n,) the wanted length of the quads' edges, up to a common factor.
    play: (n,) how many edges a pole may slide from its cone.
    adaptive: from 0 to 1, how much shorter edges are in the direction in which the surface bends.
    mirror_curve: the number of the curve along which the mesh will be welded to its image.
    """

    cut: CutMesh
    index: Array
    u: Array
    votes: Array
    size: Array
    play: Array
    adaptive: float = 0.0
    mirror_curve: int | None = None
