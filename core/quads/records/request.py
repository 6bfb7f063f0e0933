"""What the caller asks of a quad mesh, in terms of the repaired surface."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...guidance.borders import Border
from ...guidance.symmetry import Mirror, kept_shares
from ...numerics.arrays import Array
from ...surface.chains import Chains
from ...surface.indices import PartMask, PerVertex, VertexMask
from ...surface.mesh import Surface
from ...working.projection import Projector
from ...working.working_mesh import WorkingMesh
from .failure import TooManyQuadsError
from .policy import Policy

# The working mesh's edges are this many quad edges long where sizes follow detail. Any coarser,
# and it loses the fingers and the eyelids that they are to follow.
DETAILED_SPACING = 1.25
# It is as fine as for this many quads, however few are asked for.
COARSEST_AS_QUADS = 2500
# No more squares of its edge fit on the surface than this, which makes some 22,000 vertices.
MOST_SQUARES = 19_200
# A speck has less than this share of a quad's area, and is shorter than a quad.
SPECK_AREA = 0.02
# Where such parts make up more than this share of the area, they are the model and get grids.
MOST_SPECKS = 0.01


@dataclass(frozen=True, eq=False)
class QuadRequest:
    """About `quad_count` quads on the parts in the mask `is_wanted`, with edge loops on `chains`.

    For each vertex of the surface:
        index: its cone, which must be a pole.
        is_pinned: whether that pole must not slide.
        is_kept: whether the working mesh keeps it: a cone, or a spike, whose tip becomes a pole.
        is_avoided: whether other poles keep away from it.
        quad_size: the wanted length of edges, up to the common factor `edge_length`.
    projector: finds the nearest point of the surface.
    follows_curvature: whether the grid leans to the directions of curvature.
    adaptive: from 0 to 1, how much the shape changes `quad_size`.
    guides: polylines (k, 3) on the surface that become edge loops.
    smooth_rings: those of them that were drawn closed and without corners, and so get none.
    fit: what lies on the source: the VERTICES, the SURFACE of the faces, or its SUBDIVISION.
    mirrors: the planes on whose upper sides the mesh is made.
    is_one_sided: mask of the parts that are meshed whole and get no image, if there are any.
    symmetry: the planes in the user's terms.
    most_quads: the attempt ends as soon as it is plain that there would be more.
    notes: for the user, on what could not be taken as it was asked for.
    borders: stretches of the boundary whose vertices are given.
    strides: for each border, how many of its edges one edge of the grid should meet, or 0.
    remarks: for the user, on what was recognised.
    """

    chains: Chains
    projector: Projector
    policy: Policy
    quad_count: int
    is_wanted: PartMask
    index: PerVertex
    is_pinned: VertexMask
    is_kept: VertexMask
    is_avoided: VertexMask
    quad_size: PerVertex
    follows_curvature: bool = True
    adaptive: float = 0.0
    guides: tuple[Array, ...] = ()
    smooth_rings: tuple[Array, ...] = ()
    fit: str = "VERTICES"
    mirrors: tuple[Mirror, ...] = ()
    is_one_sided: PartMask | None = None
    symmetry: str = ""
    most_quads: float = np.inf
    notes: tuple[str, ...] = ()
    borders: tuple[Border, ...] = ()
    strides: tuple[float, ...] = ()
    remarks: tuple[str, ...] = ()

    @property
    def surface(self) -> Surface:
        return self.chains.surface

    def with_note(self, note: str) -> "QuadRequest":
        return replace(self, notes=(*self.notes, note))

    def with_remark(self, remark: str) -> "QuadRequest":
        return replace(self, remarks=(*self.remarks, remark))

    def stays_whole(self, parts: Array) -> Array:
        """Mask of those of the source's `parts` that no mirror halves."""
        return np.zeros(len(parts), bool) if self.is_one_sided is None else self.is_one_sided[parts]

    def check_room(self, quads: float) -> None:
        """Raises `TooManyQuadsError` unless the working mesh may have so many."""
        copies = 2 ** len(self.mirrors) if self.is_one_sided is None else 1
        if quads * copies > self.most_quads:
            raise TooManyQuadsError

    @cached_property
    def _areas(self) -> Array:
        """What each vertex stands for in the result, where one side of a mirror counts twice."""
        surface = self.surface
        areas = surface.vertex_areas
        if self.mirrors:
            copies = 2 ** len(self.mirrors) * kept_shares(self.mirrors, surface)
            kept = np.where(self.stays_whole(surface.face_part), 1, copies) * surface.face_areas
            areas = np.bincount(surface.tail, np.repeat(kept / 3, 3), surface.size)
        return areas * self.is_wanted[surface.part]

    @cached_property
    def area(self) -> float:
        """That of the finished mesh."""
        return float(self._areas.sum())

    @cached_property
    def _weighted_area(self) -> float:
        """The number of quads if `edge_length` were 1."""
        return float((self._areas / self.quad_size**2).sum())

    @property
    def edge_length(self) -> float:
        """The length of a quad's edge where `quad_size` is 1."""
        return (self._weighted_area / self.quad_count) ** 0.5

    @cached_property
    def is_even(self) -> bool:
        """Whether quads of one size are asked for, so that smaller detail matters little."""
        return bool(not self.adaptive and np.ptp(self.quad_size) == 0)

    @property
    def relative_spacing(self) -> float:
        """The length of the working mesh's edges in quad edges, for a usual number of quads."""
        return self.policy.even_spacing if self.is_even else DETAILED_SPACING

    @cached_property
    def spacing(self) -> float:
        """The length of the working mesh's edges where `quad_size` is 1."""
        # The side that a mirror drops is fitted too.
        fitted_area = max(self._weighted_area, float(self.surface.face_areas.sum()))
        quad_area = self._weighted_area / max(self.quad_count, COARSEST_AS_QUADS)
        return max(self.relative_spacing * quad_area**0.5, (fitted_area / MOST_SQUARES) ** 0.5)

    @property
    def resolved_length(self) -> float:
        """The length of the quads' edges that the working mesh would suit."""
        return self.spacing / self.relative_spacing

    @cached_property
    def is_speck(self) -> Array:
        """Mask of the parts too small for a grid, which would give a sliver thousands of quads."""
        areas = self.surface.part_sums(self.surface.vertex_areas)
        points, starts = self.surface.points, self.surface.part_starts
        extents = (np.maximum.reduceat(points, starts) - np.minimum.reduceat(points, starts)).max(1)
        is_small = (areas < SPECK_AREA * self.edge_length**2) & (extents < self.edge_length)
        are_few = areas[is_small].sum() < MOST_SPECKS * areas.sum()
        return is_small & are_few & self.policy.splits_triangles

    def quads_on(self, working: WorkingMesh) -> float:
        """The share of the count that falls to a working mesh of some parts, or of one side."""
        return (working.surface.vertex_areas / (self.edge_length * working.quad_size) ** 2).sum()

    # Curves that the source does not have are numbered after its chains.
    @property
    def mirror_curves(self) -> tuple[int, ...]:
        """One for each of the `mirrors`."""
        return tuple(len(self.chains) + offset for offset in (0, 3, 4)[: len(self.mirrors)])

    @property
    def guide_curve(self) -> int:
        return len(self.chains) + 1

    @property
    def triangle_patch_curve(self) -> int:
        return len(self.chains) + 2


def on_working(working: WorkingMesh, values: Array) -> Array:
    """The source's `values` (n,) at the working mesh's vertices; zero at those that are new."""
    return np.append(values, values.dtype.type(0))[working.vertex]
