"""Cuts islands where they flip or overlap, as in a seamless map, but out of view and mirrored."""

from dataclasses import replace

import numpy as np

from ...flatten.islands import Islands
from ...flatten.outline import Outlines
from ...surface.halfedges import following
from ...surface.indices import CornerUVs, FaceMask
from ..darts.choosing import DART_VISIBILITY_POWER
from ..state.costs import seam_price
from ..state.seams import Seams


def cut_overlaps(seams: Seams, uv: CornerUVs) -> tuple[FaceMask, Outlines]:
    """Change `seams` and `uv`. Returns the triangles of the islands cut, and all outlines."""
    surface = seams.surface
    priced = replace(seams, costs=seam_price(seams.costs, surface.lengths, DART_VISIBILITY_POWER))
    is_changed = np.zeros(len(surface.triangles), bool)
    while True:
        islands = Islands(surface, seams.is_cut, uv, priced.costs, priced.paths_on_whole)
        outlines = islands.split(compact=False)
        island = outlines.charts.face_part

        # Cuts whose sides stay together only lead to holes, so that each outline is one loop.
        new = np.flatnonzero(islands.is_cut & ~seams.is_cut)
        twin = surface.twin[new]
        is_seam = (island[new // 3] != island[twin // 3]) | (uv[new] != uv[following(twin)])

        cuts = seams.with_images(new[is_seam])
        seams.is_cut[cuts] = True
        is_changed |= np.bincount(island[cuts // 3], minlength=island.max() + 1)[island] > 0
        # The outlines are out of date only if the mirror images added a cut.
        if islands.is_cut[cuts].all():
            return is_changed, outlines
