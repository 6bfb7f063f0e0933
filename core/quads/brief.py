"""What the caller asks of a quad mesh, and the working surface that suits it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..guidance.corners import cornered_chains
from ..guidance.guides import insert_guides
from ..guidance.sizes import graded, shape_sizes
from ..guidance.symmetry import Mirror, halve
from ..numerics.arrays import Array
from ..numerics.linear import SingularError
from ..surface.chains import Chains
from ..surface.mesh import Surface
from ..working.draft import Draft
from ..working.fitting import fit_surface, refitted, tidied
from .plan import Ground

# Working edges are this many quad edges long, but the surface has from so few to so many vertices.
SPACING = 1.25
FEWEST_VERTICES, MOST_VERTICES = 2500, 30_000
# The columns of a draft's values.
SIZE, BARRED, MAKESHIFT = range(3)


@dataclass(frozen=True, eq=False)
class Brief:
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

    def on_draft(self, draft: Draft, values: Array) -> Array:
        """`values` (n,) at the draft's vertices; zero at those that it has added."""
        return np.append(values, values.dtype.type(0))[draft.vertex]


def working_surface(brief: Brief) -> Draft:
    values = np.stack([brief.size, brief.is_barred, 0 * brief.size], 1)
    draft = fit_surface(brief.chains, brief.is_kept, brief.spacing * brief.size, values)
    if not brief.is_wanted.all():
        draft = draft.with_faces(brief.is_wanted[draft.source_part[draft.triangles[:, 0]]])
    if brief.guides:
        draft = insert_guides(draft, brief.guides, brief.guide_curve)
    if brief.mirror:
        draft = tidied(halve(draft, brief.mirror, brief.mirror_curve))
    if brief.guides or brief.mirror:
        chains = cornered_chains(draft.surface, draft.curve >= 0, brief.edge, draft.is_kept)
        draft = replace(draft, is_kept=draft.is_kept | chains.is_corner)
    return _adapted(brief, draft) if brief.is_automatic else draft


def _adapted(brief: Brief, draft: Draft) -> Draft:
    """Sizes that follow the shape and change gradually, at the same number of quads."""
    ground, before = Ground(draft), draft.values[:, SIZE]
    try:
        factor = shape_sizes(ground.patches, ground.vertex, brief.edge, brief.adaptive)
    except SingularError:
        factor = np.ones(len(before))  # the attempts will find the part that is at fault
    if factor.min() > 0.9 and np.ptp(before) == 0:
        return draft
    factor = graded(draft.surface, before * factor, brief.edge) / before
    room = np.average((before * factor) ** -2, weights=draft.surface.vertex_areas) * brief.area
    factor *= (room / brief.quads) ** 0.5 / brief.edge
    values = draft.values.copy()
    values[:, SIZE] *= factor
    ceiling = draft.ceiling * factor
    return refitted(
        replace(draft, values=values, ceiling=ceiling, size=np.minimum(draft.size, ceiling))
    )
