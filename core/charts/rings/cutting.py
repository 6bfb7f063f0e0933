"""Cuts the rings that are the rims of lids, the collars, and those around uneven tubes."""

from ..state.patches import Patches
from ..state.seams import Seams
from .closed_loops import find_rings
from .collars import find_collars
from .lids import find_lids
from .tubes import cut_uneven_tubes


def cut_rings(seams: Seams) -> Patches:
    """Add cuts to `seams`. Returns the patches that they leave."""
    patches = seams.patches()
    if seams.loops.exist:
        patches = _cut_lids_and_collars(seams, patches)
    return seams.patches() if cut_uneven_tubes(seams, patches) else patches


def _cut_lids_and_collars(seams: Seams, patches: Patches) -> Patches:
    # Lids go first, as what they leave may be a plain tube that needs no collar.
    rings = find_rings(seams, patches)
    if len(rings) and seams.cut(patches, find_lids(rings)).any():
        patches = seams.patches()
        rings = find_rings(seams, patches)

    if len(rings) and seams.cut(patches, find_collars(rings, seams.costs)).any():
        patches = seams.patches()
    return patches
