"""The steps of the shortest seams, in the order of the manual's page on UVs."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ...checks import percent_of_energy
from ...flatten.cuts import cut_graph
from ...flatten.dirichlet import LEAST_ENERGY
from ...flatten.flattened import Flattened
from ...progress import Report
from ...surface.indices import CornerUVs, FaceIds
from ...surface.mesh import Surface
from ..coarse_copy import MANY_VERTICES, make_coarse_copy, trace_seams
from ..islands.overlaps import cut_overlaps
from ..islands.upright import stand_upright
from ..mirroring import mirror_seams
from ..options import CutOptions
from ..state.costs import VIEWS
from ..state.edge_loops import EdgeLoops
from ..state.seams import Seams
from .handles import cut_handles
from .meeting import Effort, excess_of, flatten, meet_bound
from .pieces import find_pieces, seams_within

# A mesh of one piece is searched on about so many vertices. A smaller piece gets fewer.
SEARCH_VERTICES = 3000
# But not under this many.
FEWEST_VERTICES = 300
# And it gets so many trials. Twice as many shorten the seams by about a hundredth.
TRIALS = 160
# A piece that misses its bound keeps its seams, and is searched again in another pass.
MOST_PASSES = 24
# A pass *stalls* if it misses with room to spare. The next then searches on twice the vertices.
MOST_STALLS = 5
# In radians: a patch with less curvature than this in all may well need no cut.
SHALLOW = 2.0
# No piece aims at more excess than this. Beyond it the plate, which is linear, says little.
MOST_EXCESS = 2.0


def cut_shortest(surface: Surface, options: CutOptions, bound: float, report: Report) -> Flattened:
    """Islands whose mean symmetric Dirichlet energy is at most `bound`, not yet packed."""
    # 1. The user's marks. From here on, each cut is made on both sides of a mirror plane.
    is_fixed = options.is_seam | options.is_winding_border
    is_fixed &= (surface.twin >= 0) & ~surface.is_diagonal
    no_pins = np.zeros(surface.size, bool)
    loops = EdgeLoops.none(surface)
    seams = Seams(surface, options.costs, loops, no_pins, is_fixed, is_fixed.copy())
    seams, rough_mirror, notes = mirror_seams(seams, options)
    seams.is_cut[seams.with_images(np.flatnonzero(is_fixed))] = True

    # 2. Handles, and 3. darts, until each piece lies flat within the bound.
    allowed = min(bound - LEAST_ENERGY, MOST_EXCESS)
    if rough_mirror:
        _cut_and_flatten(seams, allowed, lambda done: report("Cutting", 0.05 + 0.4 * done))
        rough_mirror.copy_across(seams, is_fixed)
    start = 0.45 if rough_mirror else 0.05
    uv = _cut_and_flatten(
        seams, allowed, lambda done: report("Cutting", start + (0.85 - start) * done)
    )

    # 4. Cut whatever flips or overlaps.
    report("Splitting into islands", 0.85)
    cut_overlaps(seams, uv)
    stand_upright(seams.patches(), uv, VIEWS[options.up].up)
    outlines = cut_overlaps(seams, uv)[1]
    energy = LEAST_ENERGY + float(np.average(excess_of(surface, uv), weights=surface.face_areas))
    warnings = _missed_bound(energy, bound)
    return Flattened(
        seams.is_cut,
        uv,
        outlines,
        promises_seamless=False,
        notes=notes,
        warnings=warnings,
        against_squashing="Allow less distortion, or mark a seam through those faces.",
        paths=seams.steered_paths,
    )


def _missed_bound(energy: float, bound: float) -> tuple[str, ...]:
    text = (
        f"No seams were found that keep the distortion under {percent_of_energy(bound):.1f}% "
        f"(a bound of {bound:.4g}): it is {percent_of_energy(energy):.1f}% ({energy:.4g}). "
        "Allow more, or smooth the mesh if it is rough."
    )
    return (text,) if energy > bound else ()


def _cut_and_flatten(seams: Seams, allowed: float, report: Callable[[float], object]) -> CornerUVs:
    """Add cuts to `seams`. Returns the map."""
    areas = seams.surface.face_areas
    uv = np.zeros((len(areas), 3), complex)
    _open_handles(seams, partial(report, 0.0))
    waiting = _flatten_shallow_patches(seams, uv, allowed)
    share = 0.0
    stalls = 0
    for done in range(MOST_PASSES):
        if not len(waiting) or stalls == MOST_STALLS:
            break
        if done:
            _join_holes(seams, waiting)
        # What no symmetric cut can mend is on one side only.
        if stalls > MOST_STALLS // 2:
            seams = replace(seams, image=None, is_leading=None)

        missed = [waiting[:0]]
        has_stalled = False
        for faces in find_pieces(seams, waiting):
            piece = seams.patches(faces)
            own_share = areas[faces].sum() / areas.sum()
            effort = _effort(own_share, stalls)
            outcome = meet_bound(
                seams_within(seams, piece), allowed, effort, partial(report, share)
            )
            uv[faces] = outcome.uv.reshape(-1, 3)
            seams.is_cut[piece.on_whole(np.flatnonzero(outcome.is_cut))] = True
            if outcome.over:
                missed.append(faces)
                has_stalled |= not outcome.is_full
            share += (1 - share) * own_share / 2
        waiting = np.sort(np.concatenate(missed))
        stalls += has_stalled
    return uv.ravel()


def _effort(share: float, stalls: int) -> Effort:
    """For a piece with that `share` of the area."""
    vertices = max(SEARCH_VERTICES * share**0.5, FEWEST_VERTICES) * 2**stalls
    return Effort(vertices, round(TRIALS * share**0.5))


def _open_handles(seams: Seams, report: Callable[[], object]) -> None:
    if not seams.surface.genus.any():
        return
    if seams.surface.size > MANY_VERTICES:
        coarse = make_coarse_copy(seams)
        cut_handles(coarse.seams, report)
        trace_seams(coarse, seams)
    cut_handles(seams, report)
    patches = seams.patches()
    if patches.genus.any():
        seams.cut_into_discs(patches.only(patches.genus > 0))


def _flatten_shallow_patches(seams: Seams, uv: CornerUVs, allowed: float) -> FaceIds:
    """All at once, as there may be thousands. Returns the triangles of those that need darts."""
    patches = seams.patches()
    curvature = patches.part_sums(abs(patches.curvature) * ~patches.on_boundary)
    is_done = (patches.is_disc | patches.is_planar) & (curvature < SHALLOW)
    if is_done.any():
        shallow = patches.only(is_done)
        own_uv, excess = flatten(shallow, allowed)
        uv[shallow.faces] = own_uv.reshape(-1, 3)
        is_done[is_done] = shallow.means(excess) <= allowed
    return patches.faces_of(~is_done)


def _join_holes(seams: Seams, faces: FaceIds) -> None:
    """The plate does not see the strain of a hole whose two ends meet askew."""
    patches = seams.patches(faces)
    costs = patches.of_halfedges(seams.costs)
    links = np.flatnonzero(cut_graph(patches, np.zeros(0, int), costs))
    seams.is_cut[patches.on_whole(links)] = True
