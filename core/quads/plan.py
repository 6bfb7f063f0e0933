"""What is decided before any line is traced: the curves, the cones and the wishes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..conformal.matching import Forest
from ..flatten.cuts import cut_open
from ..guidance.directions import face_axes, vertex_normals
from ..numerics.arrays import Array
from ..surface.chains import Chains
from ..surface.mesh import Surface
from ..working.draft import Draft


@dataclass(frozen=True, eq=False)
class Ground:
    """A working surface, cut along its curves into patches, whose vertices are *wedges*.

    The draft's kept vertices are the corners of its curves. Patches keep the triangles' numbers.
    """

    draft: Draft

    @property
    def surface(self) -> Surface:
        return self.draft.surface

    @cached_property
    def patches(self) -> Surface:
        return cut_open(self.surface, self.draft.curve >= 0)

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
        return Chains(self.surface, self.draft.curve >= 0, self.draft.is_kept)

    @cached_property
    def normals(self) -> Array:
        """The unit normal of each wedge."""
        return vertex_normals(self.patches)

    @cached_property
    def axes(self) -> Array:
        return face_axes(self.patches, self.normals)


@dataclass(frozen=True, eq=False)
class Plan:
    """`index` and `u` are for each wedge; on a curve, index 0 is a straight angle.

    votes: (f,) w·e^(4iθ), for a wish of weight w that the grid lie at the angle θ in the triangle.
    size: (n,) the wanted length of the quads' edges, up to a common factor.
    play: (n,) how many edges a pole may slide from its cone.
    adaptive: from 0 to 1, how much shorter edges are in the direction in which the surface bends.
    mirror_curve: the number of the curve along which the mesh will be welded to its image.
    """

    ground: Ground
    index: Array
    u: Array
    votes: Array
    size: Array
    play: Array
    adaptive: float = 0.0
    mirror_curve: int | None = None
