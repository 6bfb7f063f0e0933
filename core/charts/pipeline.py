"""The steps of automatic cuts, in the order of the manual's page on UVs."""

import numpy as np

from ..flatten.flattened import Flattened
from ..progress import Report
from ..surface.mesh import Surface
from .coarse_copy import make_coarse_copy, needs_coarse_copy, trace_seams
from .creases.first_seams import cut_marks_and_creases
from .creases.narrow_bands import rejoin_narrow_bands
from .darts.rounds import cut_darts
from .flattening.unfold import unfold, unfold_again
from .islands.dividing import divide_overlong, divide_sprawling
from .islands.overlaps import cut_overlaps
from .islands.sewing import sew_hinges
from .islands.upright import stand_upright
from .mirroring import mirror_seams
from .options import CutOptions
from .rings.cutting import cut_rings
from .state.costs import VIEWS
from .state.seams import Seams


def cut_and_flatten(surface: Surface, options: CutOptions, report: Report) -> Flattened:
    """Upright islands that neither flip nor overlap, at their true size and not yet packed."""
    # 1. Marks and creases. From here on, each cut is made on both sides of a mirror plane.
    report("Finding creases", 0.05)
    seams, crease_notes = cut_marks_and_creases(surface, options)
    seams, rough_mirror, mirror_notes = mirror_seams(seams, options)
    is_crease = seams.is_cut & ~seams.is_fixed
    rejoin_narrow_bands(seams, is_crease)
    first_cuts = seams.is_cut.copy()

    # Steps 2 to 5 choose further seams: for a sculpt, on a coarse copy.
    coarse = None
    if needs_coarse_copy(seams, options):
        report("Coarsening the surface", 0.08)
        coarse = make_coarse_copy(seams)
    chosen = coarse.seams if coarse else seams

    # 2. Rings, and 3. darts, until each patch can lie flat.
    patches = cut_rings(chosen)
    cut_darts(chosen, patches, lambda done: report("Cutting", 0.1 + 0.25 * done))
    del patches

    # 4. Flatten, and straighten strips.
    report("Flattening", 0.35)
    uv, can_improve = unfold(chosen, options.relax)

    # 5. Divide what would pack badly or overlap. With more boundary, it then flattens better.
    report("Dividing", 0.45)
    is_divided = divide_sprawling(chosen, uv, options.aspect)
    is_divided |= cut_overlaps(chosen, uv)[0]
    if not coarse and (is_worth_again := is_divided & can_improve).any():
        unfold_again(chosen, uv, np.flatnonzero(is_worth_again), options.relax)
        divide_overlong(chosen, uv, options.aspect)

    # 6. Copy the chosen seams to where they are still missing.
    if coarse:
        trace_seams(coarse, seams)
    if rough_mirror:
        report("Mirroring", 0.5)
        rough_mirror.copy_across(seams, first_cuts | seams.is_fixed)
        _cut_what_mirroring_left(seams, options)
    if coarse or rough_mirror:
        report("Flattening", 0.55)
        uv = unfold(seams, options.relax)[0]
    del coarse, chosen

    # 7. Sew. It compares bounding boxes, so the islands stand upright before it as well as after.
    report("Sewing", 0.75)
    up = VIEWS[options.up].up
    islands = seams.patches()
    stand_upright(islands, uv, up)
    if sew_hinges(seams, islands, uv, is_crease):
        stand_upright(seams.patches(), uv, up)
    del islands

    # 8. Cut whatever still flips or overlaps.
    report("Splitting into islands", 0.8)
    outlines = cut_overlaps(seams, uv)[1]
    return Flattened(
        seams.is_cut,
        uv,
        outlines,
        promises_seamless=False,
        notes=crease_notes + mirror_notes,
        paths=seams.steered_paths,
    )


def _cut_what_mirroring_left(seams: Seams, options: CutOptions) -> None:
    """One side has lost its own cuts, so a patch may be closed or too curved again.

    Nothing is divided again: that would undo the symmetry, for the sake of the packing alone.
    """
    coarse = make_coarse_copy(seams) if needs_coarse_copy(seams, options) else None
    chosen = coarse.seams if coarse else seams
    cut_darts(chosen, cut_rings(chosen), report=lambda _: None)
    if coarse:
        trace_seams(coarse, seams)
