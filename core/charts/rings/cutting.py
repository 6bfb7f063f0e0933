"""Cuts the rings that are the rims of lids, and those that are collars."""

from ..state.patches import Patches
from ..state.seams import Seams
from .closed_loops import find_rings
from .collars import find_collars
from .lids import find_lids


def cut_rings(seams: Seams) -> Patches:
    """Add cuts to `seams`. Returns the patches that they leave."""
    patches = seams.patches()
    if not seams.loops.exist:
        return patches

    # Lids go first, as what they leave may be a plain tube that needs no collar.
    rings = find_rings(seams, patches)
    if len(rings) and seams.cut(patches, find_lids(rings)).any():
        patches = seams.patches()
        rings = find_rings(seams, patches)

    if len(rings) and seams.cut(patches, find_collars(rings, seams.costs)).any():
        patches = seams.patches()
    return patches
