"""Places the poles of an automatic mesh: the corners of the curves first, then the cone search."""

from dataclasses import replace

import numpy as np

from ...cones.methods.priced import AMPLE, Rounds, can_afford_a_pair, priced
from ...cones.problem.alignment import Alignment, Steering
from ...cones.problem.layout import Layout, Problem
from ...cones.problem.search import Search
from ...cones.steps.singularities import CLOSE_PAIR, field_singularities, without_close_pairs
from ...cones.steps.start import balance, within_bounds
from ...conformal.yamabe import Yamabe
from ...guidance.directions import curvature_votes
from ...numerics.arrays import Array
from ...settings import Settings
from ...surface.mesh import Surface
from ...working.working_mesh import WorkingMesh
from ..records.cut_mesh import CutMesh
from ..records.failure import NoMeshError
from ..records.poles import Poles
from ..records.reporting import Report
from ..records.request import QuadRequest, on_working
from .bounds import index_bounds
from .refinement import cut_and_refine, has_too_few_triangles

# A pole must save this much squared distortion, about what the last ones do at a target of 0.2.
PRICE = 0.0035
# How much the directions of curvature count, in the search and in the field.
STEERING = Steering()
# For even quads, nearly three times as many rounds lower the sum of distortion and price by only
# 2%. Where sizes follow detail they are needed, as on the rim of a thin wall.
EVEN_ROUNDS = Rounds(first=3, settling=1, last=4)
# Curvature is gathered over an edge length, and over this share of the resolved length at least.
LEAST_VOTE_RADIUS = 0.875
# A patch needs this many inner vertices for each cone that it owes.
SITES_PER_CONE = 3
# A small patch does without the pairs that are within this many of its widths.
STRIP_REACH = 4.0
# Poles may slide only this many edge lengths if there are vertices that they must avoid.
SLIDE_IF_AVOIDING = 0.3


def search_poles(
    request: QuadRequest, working: WorkingMesh, report: Report
) -> tuple[CutMesh, Poles]:
    """The poles that are worth their price, on a cut mesh that is fine enough to hold them."""
    cut = cut_and_refine(working, lambda cut: _is_too_coarse(request, cut))
    vote_radius = max(request.edge_length, LEAST_VOTE_RADIUS * request.resolved_length)
    votes = curvature_votes(cut.patches, vote_radius)

    # The search measures by shares of these patches, which may be half the model or a few parts.
    share = cut.patches.face_areas.sum() / request.area
    price = PRICE / share
    steering = replace(
        STEERING,
        votes=STEERING.votes * request.follows_curvature,
        firmness=STEERING.firmness * share,
    )

    # The map should scale by 1 / size, so the search measures u from there.
    wanted_u = -np.log(cut.quad_size[cut.vertex])
    problem = _cone_problem(request, cut, wanted_u)

    # Start from the singularities of the smoothest field, then remove and add cones by their worth.
    start = field_singularities(cut.patches, votes * request.follows_curvature, steering.firmness)
    start = _pruned(request, cut, problem, balance(problem, within_bounds(problem, start)), price)
    alignment = Alignment(problem, cut.forest, votes, steering, wanted_u)

    def never_stop(_: Layout, stage: str, __: float) -> bool:
        report(stage)
        return False

    rounds = EVEN_ROUNDS if request.is_even else AMPLE
    layout = priced(Search(problem, Settings(), never_stop), start, alignment, price, rounds)
    max_slide = _slide_limits(request, cut, layout.cones)
    return cut, Poles(layout.index, layout.u + wanted_u, votes, max_slide)


def _bounds(request: QuadRequest, cut: CutMesh) -> tuple[Array, Array]:
    return index_bounds(cut, on_working(cut.working, request.index))


def _sites_needed(patches: Surface, lower: Array, upper: Array) -> Array:
    """For each patch, the free vertices that it needs for the cones that Gauss-Bonnet asks for."""
    owed = 4 * patches.euler - patches.part_sums(np.clip(0, lower, upper))
    return SITES_PER_CONE * abs(owed)


def _is_too_coarse(request: QuadRequest, cut: CutMesh) -> Array:
    patches = cut.patches
    lower, upper = _bounds(request, cut)
    sites = patches.part_sums(((lower < upper) & ~patches.on_boundary) * 1)
    has_few_sites = sites < _sites_needed(patches, lower, upper)
    return has_few_sites[patches.part] | has_too_few_triangles(cut, lower)


def _cone_problem(request: QuadRequest, cut: CutMesh, wanted_u: Array) -> Problem:
    """One whose distortion is the difference from `wanted_u`, and counts each quad alike."""
    patches = cut.patches
    importance = cut.quad_size[cut.vertex] ** -2
    yamabe = Yamabe(patches, "GEODESIC", importance=importance)
    yamabe = yamabe.with_defect(yamabe.defect + patches.laplacian @ wanted_u)

    # Avoided vertices are opened again on a patch that could not otherwise hold its cones.
    lower, upper = _bounds(request, cut)
    is_free = (lower < upper) & ~patches.on_boundary
    is_avoided = cut.working.is_avoided[cut.vertex]
    is_avoided |= patches.adjacency @ is_avoided
    other_sites = patches.part_sums((is_free & ~is_avoided) * 1)
    can_avoid = other_sites >= _sites_needed(patches, lower, upper)
    is_open = ~(is_free & is_avoided & can_avoid[patches.part])

    problem = Problem(yamabe, lower * is_open, upper * is_open, np.arange(patches.size))
    is_stuck = (problem.owed(problem.upper) > 0) | (problem.owed(problem.lower) < 0)
    if is_stuck.any():
        faces = np.flatnonzero(is_stuck[patches.face_part])
        raise NoMeshError.at("a patch has no room for its cones", cut.surface, faces)
    return problem


def _pruned(
    request: QuadRequest, cut: CutMesh, problem: Problem, cones: Array, price: float
) -> Array:
    """Without the opposite pairs that are close together, or on a patch too small to pay them."""
    patches = cut.patches
    length = max(request.edge_length, request.resolved_length)
    reach = CLOSE_PAIR * length * cut.quad_size[cut.vertex]
    is_small = ~can_afford_a_pair(problem, price)
    reach = np.maximum(reach, (is_small * _reach_within(patches))[patches.part])
    return without_close_pairs(patches, cones, problem.is_free & ~patches.on_boundary, reach)


def _reach_within(patches: Surface) -> Array:
    """How far apart a pair may be that each patch can do without. Further would wring a strip."""
    areas = patches.part_sums(patches.vertex_areas)
    rim = patches.rim
    outlines = np.bincount(patches.face_part[rim // 3], patches.lengths[rim], len(areas))
    # A strip's width is twice its area over its outline, which a closed patch does not have.
    reach = STRIP_REACH * 2 * areas / outlines.clip(min=1e-9 * areas**0.5)
    return np.minimum(reach, np.ptp(patches.points))


def _slide_limits(request: QuadRequest, cut: CutMesh, cones: Array) -> Array:
    """For each vertex, given the wedges that hold `cones`. Corners and pinned cones stay."""
    max_slide = np.full(cut.surface.size, np.inf)
    if request.is_avoided.any():
        max_slide[cut.vertex[cones]] = SLIDE_IF_AVOIDING
    max_slide[cut.working.is_kept] = 0
    return max_slide
