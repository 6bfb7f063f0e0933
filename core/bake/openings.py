"""Cuts out of the quads the gaps through which a viewer sees past the source, as between spokes."""

from collections.abc import Callable

import numpy as np
from scipy import ndimage

from ..numerics.arrays import Array
from .crossings import Crossings
from .facets import Texels, batches

# Alpha makes the whole material dearer to draw, so it takes this share of the area to be worth it.
LEAST_OPEN = 0.01
# The share of a gap's rays that must come out on the far side. The rest run along inside the wall.
LEAST_PIERCED = 0.1
# In texels. A smaller gap would only flicker.
LEAST_GAP = 4
# Texels whose rays are followed at a time.
BATCH = 60_000


def find_openings(
    coverage: Array, texels: Texels, crossings: Crossings, report: Callable[[float], object]
) -> Array:
    """Mask (k,) of the texels in and beside openings, from the share of their samples with a hit.

    A gap is a patch of texels that mostly met nothing. It is an opening if it goes through a thin
    wall of quads. The lid on a scan's hole has no such far side, and stays solid.
    """
    is_gap = coverage < 0.5
    least = LEAST_OPEN * texels.is_inside.sum()
    if (is_gap & texels.is_inside).sum() < least:
        return np.zeros(len(coverage), bool)

    # Follow the rays of the gaps.
    is_pierced = np.zeros(len(coverage), bool)
    for some in batches(np.diff(texels.starts), BATCH):
        report(some.start / len(texels.starts))
        own = slice(texels.starts[some.start], texels.starts[some.stop])
        if is_gap[own].any():
            is_pierced[own] = crossings.is_pierced(some)

    # Each gap opens or stays as a whole, which leaves no specks.
    image = np.zeros((texels.size, texels.size), bool)
    image.flat[texels.place] = is_gap
    gap = ndimage.label(image)[0].take(texels.place)
    sizes = np.bincount(gap)
    opens = (np.bincount(gap, is_pierced) >= LEAST_PIERCED * sizes) & (sizes >= LEAST_GAP)
    is_open = is_gap & opens[gap]
    if (is_open & texels.is_inside).sum() < least:
        return np.zeros(len(coverage), bool)

    # The texels beside them are partly covered, which smooths the outline.
    image.flat[texels.place] = is_open
    return ndimage.binary_dilation(image).take(texels.place)
