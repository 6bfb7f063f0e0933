"""From a surface and its curves to upright islands that neither flip nor overlap."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..flatten.islands import Islands
from ..flatten.outline import Outlines
from ..numerics.arrays import Array
from ..surface.halfedges import following
from .bevels import keep_bevels
from .costs import reluctance
from .dividing import divide, divide_overlong
from .levels import coarse_level, trace, wants_a_level
from .mirroring import RoughMirror
from .relief import SHYNESS, relieve
from .seams import Seams
from .sewing import sew
from .unfolding import unfold
from .upright import stand_upright

# Triangles aim at their conformal scale to this power, and to the second when relaxing.
# A little shear buys much evenness, as both grow with the square of what is given up.
CONFORMALITY, RELAXED_CONFORMALITY = 0.75, 0.2

Report = Callable[[str, float], object]


@dataclass(frozen=True, eq=False)
class Order:
    """is_crease: mask (3f,) of the cuts to begin with that may be sewn up again.

    pinned: mask (n,) of the vertices that a seam must reach. up: (3,) the model's.
    """

    is_crease: Array
    pinned: Array
    up: Array
    relax: bool
    rough_mirror: RoughMirror | None = None


def cut_and_flatten(seams: Seams, order: Order, report: Report) -> tuple[Array, Outlines]:
    """Add to the cuts in `seams`. Returns the map (3f,) by corner, and its islands' outlines."""
    conformality = RELAXED_CONFORMALITY if order.relax else CONFORMALITY
    if order.is_crease.any():
        keep_bevels(seams, order.is_crease)
    dense, was_cut = wants_a_level(seams), seams.is_cut.copy()
    if dense:
        _cut_on_a_level(seams, order.pinned, conformality, report)
    else:
        uv = _cut(seams, order.pinned, conformality, report)
    if order.rough_mirror:
        order.rough_mirror.copy_across(seams, was_cut | seams.is_fixed)
    if dense:
        report("Flattening", 0.45)
        uv = np.zeros(len(seams.is_cut), complex)
        unfold(seams, uv, None, conformality)
    elif order.rough_mirror:
        # Dividing again would undo the symmetry, for the sake of the packing alone.
        relieve(seams, order.pinned, lambda _: report("Cutting", 0.7))
        unfold(seams, uv, None, conformality)

    report("Sewing", 0.75)
    islands = seams.patches()
    stand_upright(islands, uv, order.up)
    if order.is_crease.any() and sew(seams, islands, uv, order.is_crease):
        stand_upright(seams.patches(), uv, order.up)
    del islands
    report("Splitting into islands", 0.8)
    return uv, _separate(seams, uv)[1]


def _cut_on_a_level(seams: Seams, pinned: Array, conformality: float, report: Report) -> None:
    report("Coarsening the surface", 0.15)
    level = coarse_level(seams, pinned)
    _cut(level.seams, level.pinned, conformality, lambda stage, _: report(stage, 0.3))
    trace(level, seams)


def _cut(seams: Seams, pinned: Array, conformality: float, report: Report) -> Array:
    """Cut until the patches lie flat and pack well. Returns their map."""
    relieve(seams, pinned, lambda done: report("Cutting", 0.1 + 0.3 * done))
    report("Flattening", 0.4)
    uv = np.zeros(len(seams.is_cut), complex)
    can_improve = unfold(seams, uv, None, conformality)
    report("Dividing", 0.6)
    is_changed = divide(seams, uv)
    is_changed |= _separate(seams, uv)[0]
    # With more boundary they flatten better, and some have become strips.
    if len(again := np.flatnonzero(is_changed & can_improve)):
        unfold(seams, uv, again, conformality)
        divide_overlong(seams, uv)
    return uv


def _separate(seams: Seams, uv: Array) -> tuple[Array, Outlines]:
    """Cut where `uv` flips or overlaps. Returns the mask (f,) of the islands cut, and outlines."""
    surface, is_changed = seams.surface, np.zeros(len(seams.surface.triangles), bool)
    shy = replace(seams, costs=reluctance(seams.costs, surface.lengths, SHYNESS))
    while True:
        islands = Islands(surface, seams.is_cut, uv, shy.costs, shy.paths_on_whole)
        outlines = islands.split(compact=False)
        island = outlines.charts.face_part
        new = np.flatnonzero(islands.is_cut & ~seams.is_cut)
        twin = surface.twin[new]
        # The rest only lead to holes, so that each outline is one loop.
        new = new[(island[new // 3] != island[twin // 3]) | (uv[new] != uv[following(twin)])]
        both = seams.with_images(new)
        seams.is_cut[both] = True
        is_changed |= np.bincount(island[both // 3], minlength=island.max() + 1)[island] > 0
        if islands.is_cut[both].all():
            return is_changed, outlines
