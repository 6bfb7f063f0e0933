"""What the caller asks of a quad mesh, and the working surface that suits it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...guidance.corners import cornered_chains
from ...guidance.guides import insert_guides
from ...guidance.sizes import graded, shape_sizes
from ...guidance.symmetry import Mirror, halve
from ...numerics.arrays import Array
from ...numerics.linear import SingularError
from ...surface.chains import Chains
from ...surface.mesh import Surface
from ...working.fitting import collapse_and_flip, fit_surface, refitted
from ...working.working_mesh import WorkingMesh
from .cut_mesh import CutMesh

# Working edges are this many quad edges long, but the surface has from so few to so many vertices.
SPACING = 1.25
FEWEST_VERTICES, MOST_VERTICES = 2500, 30_000
# The columns of a working mesh's values.
SIZE, BARRED, MAKESHIFT = range(3)


@dataclass(frozen=True, eq=False)
class QuadRequest:
    """About `quads` quads on the parts in the mask `is_wanted`, with edge loops on the `chains`.

    index, is_pinned: (n,) the cones that must be poles, and the mask of those that must not slide.
    is_kept: (n,) mask of those cones, and of spikes, whose tips become poles.
    is_automatic: whether other poles are placed too, though none in the mask `is_barred` (n,).
    size: (n,) the wanted length of edges, up to a common factor.
    is_steered: whether the grid follows the directions of curvature.
    adaptive: from 0 to 1, how much the shape then changes that size.
    guides: polylines (k, 3) near the surface that become edge loops.
    mirror: the plane on whose one side the mesh is made.
    """

    chains: Chains
    quads: int
    is_wanted: Array
    index: Array
    is_pinned: Array
    is_kept: Array
    is_automatic: bool
    is_barred: Array
    size: Array
    is_steered: bool = True
    adaptive: float = 0.0
    guides: tuple[Array, ...] = ()
    mirror: Mirror | None = None

    @property
    def surface(self) -> Surface:
        return self.chains.surface

    @cached_property
    def _areas(self) -> Array:
        """What each vertex stands for in the result, where one side of a mirror counts twice."""
        surface = self.surface
        areas = surface.vertex_areas
        if self.mirror:
            kept = 2 * self.mirror.upper_shares(surface) * surface.face_areas
            areas = np.bincount(surface.tail, np.repeat(kept / 3, 3), surface.size)
        return areas * self.is_wanted[surface.part]

    @cached_property
    def area(self) -> float:
        return float(self._areas.sum())

    @cached_property
    def _room(self) -> float:
        """The number of quads if the common factor of their edges were 1."""
        return float((self._areas / self.size**2).sum())

    @property
    def edge(self) -> float:
        return (self._room / self.quads) ** 0.5

    @cached_property
    def spacing(self) -> float:
        """The common factor of the working surface's edges."""
        # The side that a mirror drops is fitted too.
        most_room = max(self._room, float(self.surface.face_areas.sum()))
        area = max(self._room / max(self.quads, FEWEST_VERTICES), most_room / MOST_VERTICES)
        return SPACING * area**0.5

    # Curves that the source does not have are numbered after its chains.
    @property
    def mirror_curve(self) -> int:
        return len(self.chains)

    @property
    def guide_curve(self) -> int:
        return len(self.chains) + 1

    @property
    def scaffold_curve(self) -> int:
        return len(self.chains) + 2

    def on_working(self, working: WorkingMesh, values: Array) -> Array:
        """`values` (n,) at the working mesh's vertices; zero at those that it has added."""
        return np.append(values, values.dtype.type(0))[working.vertex]


def working_surface(request: QuadRequest) -> WorkingMesh:
    values = np.stack([request.size, request.is_barred, 0 * request.size], 1)
    working = fit_surface(request.chains, request.is_kept, request.spacing * request.size, values)
    if not request.is_wanted.all():
        working = working.with_faces(
            request.is_wanted[working.source_part[working.triangles[:, 0]]]
        )
    if request.guides:
        working = insert_guides(working, request.guides, request.guide_curve)
    if request.mirror:
        working = collapse_and_flip(halve(working, request.mirror, request.mirror_curve))
    if request.guides or request.mirror:
        chains = cornered_chains(working.surface, working.curve >= 0, request.edge, working.is_kept)
        working = replace(working, is_kept=working.is_kept | chains.is_corner)
    return _adapted(request, working) if request.is_automatic else working


def _adapted(request: QuadRequest, working: WorkingMesh) -> WorkingMesh:
    """Sizes that follow the shape and change gradually, at the same number of quads."""
    cut, before = CutMesh(working), working.values[:, SIZE]
    try:
        factor = shape_sizes(cut.patches, cut.vertex, request.edge, request.adaptive)
    except SingularError:
        factor = np.ones(len(before))  # the attempts will find the part that is at fault
    if factor.min() > 0.9 and np.ptp(before) == 0:
        return working
    factor = graded(working.surface, before * factor, request.edge) / before
    room = np.average((before * factor) ** -2, weights=working.surface.vertex_areas) * request.area
    factor *= (room / request.quads) ** 0.5 / request.edge
    values = working.values.copy()
    values[:, SIZE] *= factor
    ceiling = working.ceiling * factor
    return refitted(
        replace(working, values=values, ceiling=ceiling, size=np.minimum(working.size, ceiling))
    )
