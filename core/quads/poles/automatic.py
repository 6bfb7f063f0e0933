"""Places the poles of an automatic mesh: the corners of the curves first, then the cone search."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...cones.methods.priced import can_afford_a_pair, priced
from ...cones.problem.alignment import Alignment, Steering
from ...cones.problem.bounds import lowest_indices
from ...cones.problem.layout import Layout, Problem
from ...cones.problem.search import Search
from ...cones.steps.singularities import CLOSE_PAIR, field_singularities, without_close_pairs
from ...cones.steps.start import balance, within_bounds
from ...conformal.yamabe import Yamabe
from ...guidance.directions import curvature_votes
from ...numerics.arrays import QUARTER_TURN, Array, groups
from ...settings import Settings
from ...surface.mesh import Surface
from ...working.working_mesh import WorkingMesh
from ..fallback.triangle_patches import in_scaffold
from ..records.cut_mesh import CutMesh, Poles
from ..records.failure import NoMeshError
from ..records.request import BARRED, SIZE, SPACING, QuadRequest
from .refinement import has_too_few_triangles, with_room

# A pole must save this much squared distortion, about what the last ones do at a target of 0.2.
PRICE = 0.0035
STEERING = Steering()
# A corner this close, in quarter turns, to halfway between two indices is left to the search.
IN_DOUBT = 0.17
# A patch needs this many inner vertices for each cone that it owes.
SITES_PER_CONE = 3
# A small patch does without the pairs that are within this many of its widths.
STRIP_REACH = 4.0
# Poles may slide this many edges where some regions are barred to them.
PLAY_NEAR_BARRED = 0.3


def plan_poles(
    request: QuadRequest, working: WorkingMesh, is_steered: bool, watch: Callable[[str], None]
) -> Poles:
    """Without `is_steered` the directions of curvature have no say."""
    cut = with_room(working, lambda cut: _lacks_room(request, cut))
    patches, size = cut.patches, cut.working.values[:, SIZE]
    votes = curvature_votes(patches, max(request.edge, 0.7 * request.spacing))
    # The search measures by shares of these patches, which may be half the model or a few parts.
    share = patches.face_areas.sum() / request.area
    steering = replace(
        STEERING, votes=STEERING.votes * is_steered, firmness=STEERING.firmness * share
    )

    # The map should scale by 1 / size, so the search measures u from there.
    wanted = -np.log(size[cut.vertex])
    yamabe = Yamabe(patches, "GEODESIC", importance=size[cut.vertex] ** -2)
    yamabe.defect = yamabe.defect + patches.laplacian @ wanted
    problem = _pose(request, cut, yamabe)
    start = field_singularities(patches, votes * is_steered, steering.firmness)
    start = balance(problem, within_bounds(problem, start))
    reach = CLOSE_PAIR * max(request.edge, request.spacing / SPACING) * size[cut.vertex]
    is_small = ~can_afford_a_pair(problem, PRICE / share)
    reach = np.maximum(reach, (is_small * _reach_within(patches))[patches.part])
    start = without_close_pairs(patches, start, problem.is_free & ~patches.on_boundary, reach)
    alignment = Alignment(problem, cut.forest, votes, steering, wanted)

    def report(_: Layout, stage: str, __: float) -> bool:
        watch(stage)
        return False

    layout = priced(Search(problem, Settings(), report), start, alignment, PRICE / share)
    play = np.full(len(size), np.inf)
    if request.is_barred.any():
        play[cut.vertex[layout.cones]] = PLAY_NEAR_BARRED
    play[cut.working.is_kept] = 0
    u = layout.u + wanted
    return Poles(cut, layout.index, u, votes, size, play, request.adaptive, request.mirror_curve)


def _reach_within(patches: Surface) -> Array:
    """How far apart a pair may be that each patch can do without. Further would wring a strip."""
    areas, rim = patches.part_sums(patches.vertex_areas), patches.rim
    outlines = np.bincount(patches.face_part[rim // 3], patches.lengths[rim], len(areas))
    return np.minimum(
        STRIP_REACH * 2 * areas / outlines.clip(min=1e-9 * areas**0.5), np.ptp(patches.points)
    )


def _pose(request: QuadRequest, cut: CutMesh, yamabe: Yamabe) -> Problem:
    """Barred places are opened again on a patch that could not otherwise hold its cones."""
    patches, (lower, upper) = cut.patches, _bounds(request, cut)
    owed = 4 * patches.euler - patches.part_sums(np.clip(0, lower, upper))
    is_free = (lower < upper) & ~patches.on_boundary
    is_barred = cut.working.values[cut.vertex, BARRED] > 0
    is_barred |= patches.adjacency @ is_barred
    has_room = patches.part_sums((is_free & ~is_barred) * 1) >= SITES_PER_CONE * abs(owed)
    is_open = ~(is_free & is_barred & has_room[patches.part])
    problem = Problem(yamabe, lower * is_open, upper * is_open, np.arange(patches.size))
    if (is_stuck := (problem.owed(problem.upper) > 0) | (problem.owed(problem.lower) < 0)).any():
        faces = np.flatnonzero(is_stuck[patches.face_part])
        raise NoMeshError.at("a patch has no room for its cones", cut.surface, faces)
    return problem


def _lacks_room(request: QuadRequest, cut: CutMesh) -> Array:
    patches, (lower, upper) = cut.patches, _bounds(request, cut)
    owed = 4 * patches.euler - patches.part_sums(np.clip(0, lower, upper))
    sites = patches.part_sums(((lower < upper) & ~patches.on_boundary) * 1)
    return (sites < SITES_PER_CONE * abs(owed))[patches.part] | has_too_few_triangles(cut, lower)


def _bounds(request: QuadRequest, cut: CutMesh) -> tuple[Array, Array]:
    """For each wedge. A corner holds the number of quads that suits its angle, at least one."""
    patches, is_inner = cut.patches, ~cut.patches.on_boundary
    is_kept = (cut.working.is_kept | cut.chains.is_corner)[cut.vertex]
    turns = patches.curvature / QUARTER_TURN * is_kept
    nearest, low, high = (
        np.round(turns + way * IN_DOUBT).astype(np.int64).clip(max=1) for way in (0, -1, 1)
    )
    # The search can only choose between a cone and none.
    in_doubt = ((low == 0) | (high == 0)) & ~is_inner
    low, high = np.where(in_doubt, low, nearest), np.where(in_doubt, high, nearest)
    # The loose end of a crease needs three quads around it, however sharp a tip it lies on.
    is_loose = cut.chains.degree[cut.vertex] == 1
    low[is_loose], high[is_loose] = low[is_loose].clip(max=-1), high[is_loose].clip(max=-1)
    is_square = in_scaffold(cut) & is_kept
    low[is_square] = high[is_square] = 1
    is_free = is_inner & ~is_kept
    low[is_free], high[is_free] = np.maximum(lowest_indices(patches.valence[is_free]), -1), 1

    pinned = request.on_working(cut.working, request.index)[cut.vertex]
    wedges = np.flatnonzero(pinned)
    for own in (wedges[members] for members in groups(cut.vertex[wedges])):
        if not cut.surface.on_boundary[cut.vertex[own[0]]]:
            straight = 4 - 2 * patches.on_boundary[own]
            low[own] = high[own] = straight - _share_out(4 - pinned[own[0]], straight - turns[own])
    return low, high


def _share_out(quads: int, wishes: Array) -> Array:
    """Whole numbers of at least 1, near the `wishes`, that add up to `quads` if they can."""
    shares = np.ones(len(wishes), np.int64)
    for _ in range(quads - len(wishes)):
        shares[(wishes - shares).argmax()] += 1
    return shares
