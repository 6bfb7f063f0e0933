"""Gives a value to the texels whose rays met nothing, and to those between the islands."""

from collections.abc import Callable

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree

from ..numerics.arrays import Array, above_zero
from ..numerics.bulk import chunks
from ..system.pulse import pulse
from .facets import Facets, Texels
from .vectors import blended

# A gap blends this many of the texels around it, which hides the lines between their territories.
BLENDED = 8
# Of the texels that are not beside a gap, this many to a facet stand by for gaps across a seam.
STANDING_BY = 8
# Rows that are padded at a time, as the largest image would keep progress still for seconds.
STRIP = 1024
# A strip sees this many rows of the next: twice the margin between the islands of that image.
OVERLAP = 128


def fill_gaps(
    channels: list[Array],
    is_hit: Array,
    facets: Facets,
    texels: Texels,
    piece: Array,
    report: Callable[[float], object],
) -> None:
    """Sets the `channels` (d, k) of the texels without a hit from those nearest on the quads.

    piece: (f,) the connected piece of each facet. Texels of the same piece and side come first.
    """
    gaps = np.flatnonzero(~is_hit)
    if not len(gaps):
        return
    is_donor = np.zeros(len(is_hit) + 1, bool)
    is_donor[:: len(is_hit) // (STANDING_BY * len(piece)) + 1] = True
    is_donor[is_hit.argmax()] = True
    for step in (1, -1, texels.size, -texels.size):
        is_donor[texels.number.take(texels.place[gaps] + step, mode="clip")] = True
    donors = np.flatnonzero(is_donor[:-1] & is_hit)
    side = float(np.median(facets.reach))
    apart = float(np.ptp(facets.points))

    def keys(some: Array) -> Array:
        facet = texels.facet_of(some)
        row, column = np.divmod(texels.place[some], texels.size)
        weights = facets.weights_at(facet, column, row)
        points, rays = (blended(table, facet, weights) for table in (facets.points, facets.rays))
        return np.vstack([points, side * rays, apart * piece[facet]]).T

    tree = cKDTree(keys(donors), balanced_tree=False)
    ranks = list(range(1, min(BLENDED, len(donors)) + 1))
    for some in chunks(len(gaps)):
        report(some.start / len(gaps))
        # An approximate search is many times faster in the middle of a wide gap.
        distances, nearest = tree.query(keys(gaps[some]), ranks, eps=0.5)
        shares = (above_zero(distances[:, :1]) / above_zero(distances)) ** 2
        shares /= shares.sum(1, keepdims=True)
        for values in channels:
            values[:, gaps[some]] = (values[:, donors[nearest]] * shares).sum(2)


def nearest_texels(texels: Texels) -> Array:
    """(size, size) for every texel of the image, the number of the nearest that has an owner.

    Far from any island it is only a near one, and -1 in a strip that has none.
    """
    number = texels.number.reshape(texels.size, texels.size)
    nearest = np.full_like(number, -1)
    for start in range(0, texels.size, STRIP):
        pulse()
        first = max(start - OVERLAP, 0)
        strip = number[first : start + STRIP + OVERLAP]
        if strip.max() >= 0:
            found = ndimage.distance_transform_edt(
                strip < 0, return_distances=False, return_indices=True
            )
            rows, columns = found[:, start - first :][:, :STRIP]
            nearest[start : start + STRIP] = strip[rows, columns]
    return nearest
