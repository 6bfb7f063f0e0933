"""Cuts out of the quads the gaps through which a viewer sees past the source, as between spokes."""

from collections.abc import Callable

import numpy as np
from scipy import ndimage

from ..numerics.arrays import Array
from .facets import Facets, Texels, batches
from .look import Look
from .shells import Shells
from .source import Source
from .target import Target

# Alpha makes the whole material dearer to draw, so it takes this share of the area to be worth it.
LEAST_OPEN = 0.01
# The share of a gap's rays that must come out on the far side. The rest run along inside the wall.
LEAST_PIERCED = 0.1
# In texels. A smaller gap would only flicker.
LEAST_GAP = 4
# In quad sides. The two sides of a wall without thickness may pass through each other by this much.
CROSSED_WALL = 0.05
# Only whole gaps are decided here, so the quads may be drawn this many times less exactly.
SLACK = 4.0
# Texels whose rays are followed at a time.
BATCH = 60_000


def find_openings(
    coverage: Array,
    target: Target,
    facets: Facets,
    texels: Texels,
    report: Callable[[float], object],
) -> Array:
    """Mask (k,) of the texels in and beside openings, from the share of their samples with a hit.

    A gap is a patch of texels that mostly met nothing. It is an opening if it goes through a thin
    wall of quads. The lid on a scan's hole has no such far side, and stays solid.
    """
    is_gap = coverage < 0.5
    least = LEAST_OPEN * texels.is_inside.sum()
    if (is_gap & texels.is_inside).sum() < least:
        return np.zeros(len(coverage), bool)

    # Each gap opens or stays as a whole, which leaves no specks.
    is_pierced = _is_pierced(is_gap, target, facets, texels, report)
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


def _is_pierced(
    is_gap: Array, target: Target, facets: Facets, texels: Texels, report: Callable[[float], object]
) -> Array:
    """Mask (k,) of the texels in gaps whose rays come out of their own piece's far side."""
    quads = target.quads
    walls = Source(quads.points.astype(np.float32), quads.tail[target.triangles], Look(), 1.0)
    shells = Shells(facets, texels, walls, SLACK)
    is_pierced = np.zeros(len(is_gap), bool)
    for some in batches(np.diff(texels.starts), BATCH):
        report(some.start / len(texels.starts))
        first = texels.starts[some.start]
        if is_gap[first : texels.starts[some.stop]].any():
            hits = shells.hits(some, 1)
            crossed = target.triangles[hits.face, 0] // 4
            is_own = target.piece[crossed] == target.piece[facets.quad[hits.facet]]
            leaves = is_own & ~hits.is_front & (hits.height < CROSSED_WALL)
            is_pierced[first + hits.sample[leaves]] = True
    return is_pierced & is_gap
