"""What the user asks of automatic cuts."""

from dataclasses import dataclass

from ..numerics.arrays import Array
from ..surface.indices import HalfedgeMask, PerFace, PerHalfedge, VertexMask


@dataclass(frozen=True, eq=False)
class CutOptions:
    """The arguments of `unwrap`, checked and carried onto the repaired surface.

    costs: what a seam costs along each half-edge, before its visibility counts.
    is_seam: edges that must be cut.
    is_sharp: edges that are cut unless there are so many that they are only flat shading.
    is_winding_border: edges between faces that are wound opposite ways, which are cut too.
    region: such as each triangle's material, if given. Seams prefer the borders.
    is_pinned: the vertices that a seam must reach.
    crease_angle: in radians.
    symmetry: NONE, or the axis X, Y or Z of `local_points` (n, 3).
    up: the name of the model's up axis, Z or Y.
    relax: whether to give up more angle for even areas.
    aspect: the texture's width over its height.
    """

    costs: PerHalfedge
    is_seam: HalfedgeMask
    is_sharp: HalfedgeMask
    is_winding_border: HalfedgeMask
    region: PerFace | None
    is_pinned: VertexMask
    crease_angle: float
    symmetry: str
    local_points: Array
    up: str
    relax: bool
    aspect: float = 1.0
