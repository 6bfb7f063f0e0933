"""Takes the folds out of relaxed quads, and says where that was not enough."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Array, norms
from ..counts.grid import Grid
from ..records.cut_mesh import CutMesh
from ..records.request import QuadRequest
from ..relax.relaxation import Relaxed
from ..relax.surface_vertices import SurfaceVertices
from .coverage import quads_beside_losses
from .flattening import flatten_folds
from .folds import FOLDED, FoldTest, is_inverted, is_sliver
from .inversions import turn_over
from .search import FreeVertices, TrialSearch

# A quad of less quality than this is worth a few rounds of polishing.
FAIR_QUALITY = 0.5
POLISHING_ROUNDS = 3
# One of less than this is nearly folded, and worth more rounds and moving its poles.
POOR_QUALITY = 0.05
SLIDING_ROUNDS = 10
# In edge lengths: how far each of the two searches off the surface may take a vertex.
FLOATING_OFFSET = 0.2
FLOATING_ROUNDS = 10
# In edge lengths: a quad that ends further off the surface than this asks for more rows.
TOLERATED_OFFSET = 0.7


class Flaws(NamedTuple):
    """The area of the parts that have folds, and how many quads ask for rows. Less is better."""

    failed_area: float
    quads_short_of_rows: int


@dataclass(frozen=True, eq=False)
class Untangled:
    """A `grid` at these `points`, which are its `vertices` unless a fold took them off the surface.

    is_folded, wants_rows: masks of the quads. The second includes those that are inverted, or far
        off the surface.
    beside_losses: the quads nearest to regions of the surface that no quad covers.
    """

    grid: Grid
    vertices: SurfaceVertices
    points: Array
    is_folded: Array
    wants_rows: Array
    beside_losses: Array
    flaws: Flaws


def untangle(request: QuadRequest, cut: CutMesh, relaxed: Relaxed, grid_length: float) -> Untangled:
    """`grid_length` is the edge length at which the grid met its count."""
    grid = relaxed.grid
    vertices = relaxed.vertices
    points, is_folded = _without_folds(relaxed, request.edge_length)

    surface = cut.surface
    size = grid_length * cut.quad_size
    vertex_offsets = norms(points - vertices.points) / size[surface.triangles[vertices.face, 0]]
    offsets = vertex_offsets[grid.quads].max(1)
    is_folded = is_folded | (offsets > request.policy.max_offset)

    # An inverted quad gets rows, but fails no part: split triangles there would be far worse.
    corners = points[grid.quads]
    faces_inward = is_inverted(corners, vertices.outward()) & ~is_sliver(corners)
    wants_rows = is_folded | faces_inward | (offsets > TOLERATED_OFFSET)
    beside_losses = quads_beside_losses(surface, size, points, grid.quads)
    failed_areas = surface.part_sums(surface.vertex_areas)[np.unique(grid.part_of_quad[is_folded])]
    flaws = Flaws(float(failed_areas.sum()), int(wants_rows.sum()) + len(beside_losses))
    return Untangled(grid, vertices, points, is_folded, wants_rows, beside_losses, flaws)


def _without_folds(relaxed: Relaxed, edge_length: float) -> tuple[Array, Array]:
    """Points, and the mask of the quads still concave. Ever more vertices get ever more freedom."""
    vertices = relaxed.vertices
    is_fixed = vertices.is_fixed
    on_curve = ~vertices.is_inner
    test = FoldTest.of(
        vertices.points, relaxed.grid.quads, relaxed.grid.on_boundary, is_fixed & on_curve
    )
    search = TrialSearch(test)

    # On the surface: first without moving a tied pole, then with.
    is_tied = np.bincount(relaxed.tied, minlength=len(is_fixed)) > 0
    search.improve(vertices, is_fixed | is_tied, POLISHING_ROUNDS, FAIR_QUALITY)
    is_folded = search.improve(vertices, is_fixed, SLIDING_ROUNDS, POOR_QUALITY)

    # A little off the surface: first without leaving a curve, then with.
    points = vertices.points
    outward = vertices.outward()
    for is_held in (is_fixed | on_curve, is_fixed):
        if is_folded.any():
            free = FreeVertices(points, outward, FLOATING_OFFSET * edge_length)
            is_folded = search.improve(free, is_held, FLOATING_ROUNDS, FOLDED)
            points = free.points

    # Anywhere, and facing any way, as long as it is convex.
    points, is_concave = flatten_folds(test, points, edge_length)

    # Then those that face inward are turned over, if that takes little.
    return turn_over(test, points, outward, edge_length), is_concave
