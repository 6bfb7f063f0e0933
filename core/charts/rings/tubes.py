"""Parts a round tube of uneven girth into bands that each unroll nearly as a cone does.

A collar or a flare has its curvature all the way round. Darts could only nibble at it, and those in
its hollow would overlap and break off. The harmonic function that rises from one end of the tube to
the other is its *height*. On a cone the log of the girth is linear in that, so the bands are those
of a piecewise linear fit, which dynamic programming finds.
"""

import numpy as np

from ...conformal.yamabe import Yamabe
from ...numerics.arrays import Array, above_zero, argmax_by_group, groups, ranks
from ...surface import halfedges
from ...surface.indices import HalfedgeIds, PerFace, PerHalfedge
from ..state.grids import EVEN_TUBE, tube_profile
from ..state.holes import HOLE_SHARE
from ..state.patches import Patches, PatchMask
from ..state.seams import Seams

# A tube's shorter end is at least this share of its longer. Any other is a dome with a hole.
LEAST_TAPER = 0.2
# It has this share of the whole area. A smaller one is not worth several islands.
SMALLEST = 0.02
# It is round if the log of its girth varies by less than this at any one height, in the mean.
MOST_UNROUND = 0.1
# So many heights are weighed.
LEVELS = 96
# A ring must take this much off the variance of the log scale for each √area of its length.
GAIN_PER_LENGTH = 0.008
# A level that leaves its edge loop gets longer, and its price rises with this power of that.
JAGGEDNESS_POWER = 3
# That is measured against the smoothest levels, which are this share of all.
SMOOTHEST_SHARE = 0.2
# An edge counts as longer if it costs over this many times its length, as in a group to avoid.
MOST_USUAL_COST = 10.0
# Among triangles a level is as jagged as a saw. Each pass files down its teeth.
FILING_PASSES = 2


def cut_uneven_tubes(seams: Seams, patches: Patches) -> bool:
    """Add cuts to `seams`, whose patches are `patches`. Whether there were any."""
    is_tube = _is_tube(patches) & seams.leading_patches(patches)
    if not is_tube.any():
        return False
    tubes = patches.only(is_tube)
    is_on_end = _ranked_boundaries(tubes)[2][tubes.rim_loop] < 2
    is_on_hole = np.bincount(tubes.tail[tubes.rim], is_on_end, tubes.size) == 0
    yamabe = Yamabe(tubes, has_few_solves=True, is_loose=is_on_hole)
    height, log_girth = tube_profile(tubes, yamabe, is_on_end)
    is_uneven = tubes.deviations(log_girth) > EVEN_TUBE
    if not is_uneven.any():
        return False

    # A quad goes to one band as a whole.
    is_diagonal = tubes.of_halfedges(seams.loops.is_diagonal)
    cell = halfedges.patches(halfedges.severed(tubes.twin, ~is_diagonal))
    height = (np.bincount(cell, height) / np.bincount(cell))[cell]
    lengths = np.maximum(tubes.lengths, tubes.of_halfedges(seams.costs) / MOST_USUAL_COST)
    band = np.zeros(len(cell), int)
    for faces in groups(tubes.face_part):
        if is_uneven[tubes.face_part[faces[0]]]:
            levels = _best_levels(tubes, faces, lengths, height, log_girth)
            band[faces] = np.searchsorted(levels, height[faces], "right")
    borders = _borders(tubes, band, is_diagonal)
    return bool(seams.cut(tubes, borders[seams.leading_halfedges(tubes)[borders]]).any())


def _is_tube(patches: Patches) -> PatchMask:
    is_tube = (patches.boundaries >= 2) & (patches.genus == 0)
    is_tube &= patches.areas > SMALLEST * patches.areas.sum()
    if not is_tube.any():
        return is_tube
    patch, length, rank = _ranked_boundaries(patches)
    first, second, third = (
        np.bincount(patch, length * (rank == k), len(is_tube)) for k in range(3)
    )
    return (
        is_tube & (second > LEAST_TAPER * first) & (third < HOLE_SHARE * second) & patches.is_curved
    )


def _ranked_boundaries(patches: Patches) -> tuple[Array, Array, Array]:
    """Each boundary loop's patch, its length, and its rank there, from the longest on."""
    length = np.bincount(patches.rim_loop, patches.lengths[patches.rim])
    patch = np.zeros(len(length), int)
    patch[patches.rim_loop] = patches.face_part[patches.rim // 3]
    return patch, length, ranks(patch, -length)


def _best_levels(
    tubes: Patches, faces: Array, lengths: PerHalfedge, height: PerFace, log_girth: PerFace
) -> Array:
    """The rising heights at which to cut the tube of `faces`. None unless it is round."""
    faces = faces[np.argsort(height[faces], kind="stable")]
    x, y = height[faces], log_girth[faces]
    area = tubes.face_areas[faces].sum()

    # The length of the cut before each face. Of each few in a row, the shortest is a candidate.
    sides = (3 * faces[:, None] + np.arange(3)).ravel()
    rises = np.sign(height[tubes.twin[sides] // 3] - x.repeat(3)) * (tubes.twin[sides] >= 0)
    length = np.cumsum(rises * lengths[sides])[2:-1:3]
    places = np.flatnonzero(np.diff(x) > 0)
    places = places[argmax_by_group(places * LEVELS // len(faces), -length[places])]
    if not len(places):
        return np.zeros(0)
    stops = np.concatenate([[0], places + 1, [len(faces)]])
    weights = tubes.face_areas[faces] / area
    variances = _residuals(x, y, weights, stops)
    if np.diagonal(variances, 1).sum() > MOST_UNROUND**2:
        return np.zeros(0)

    # A level is priced by the girth there, and by how much more jagged it is than the smoothest.
    means = np.add.reduceat(weights * y, stops[:-1]) / np.add.reduceat(weights, stops[:-1])
    girth = np.exp((means[1:] + means[:-1]) / 2)
    jaggedness = length[places] / girth
    jaggedness /= np.quantile(jaggedness, SMOOTHEST_SHARE)
    prices = GAIN_PER_LENGTH * girth / area**0.5 * np.maximum(jaggedness, 1) ** JAGGEDNESS_POWER
    return x[stops[_cheapest_stops(variances, np.concatenate([[0], prices, [0]]))]]


def _residuals(x: Array, y: Array, weights: Array, stops: Array) -> Array:
    """[i, j]: the weighted squares that a line through the points from stop i to stop j leaves."""
    moments = np.cumsum(weights * np.stack([x**0, x, y, x * x, x * y, y * y]), axis=1)
    moments = np.pad(moments, ((0, 0), (1, 0)))[:, stops]
    total, sx, sy, xx, xy, yy = np.triu(moments[:, None] - moments[..., None])
    total = above_zero(total)
    spread = xx - sx * sx / total
    # A single row of quads has one height, but for rounding.
    return yy - sy * sy / total - (xy - sx * sy / total) ** 2 / (abs(spread) + 1e-9 * total)


def _cheapest_stops(costs: Array, prices: Array) -> list[int]:
    """The stops between the first and the last for which `costs` [i, j] and `prices` are least."""
    total = np.zeros(len(prices))
    before = [0]
    for stop in range(1, len(prices)):
        ways = total[:stop] + costs[:stop, stop]
        before.append(int(ways.argmin()))
        total[stop] = ways[before[-1]] + prices[stop]
    stops = [before[-1]]
    while stops[-1]:
        stops.append(before[stops[-1]])
    return stops[-2::-1]


def _borders(tubes: Patches, band: PerFace, is_diagonal: Array) -> HalfedgeIds:
    """The half-edges between bands. A lone triangle with two sides on another band joins that."""
    inner = tubes.twin >= 0
    is_lone = ~is_diagonal.reshape(-1, 3).any(1)
    for step in (1, -1) * FILING_PASSES:
        beside = np.where(inner, band[tubes.twin // 3], band.repeat(3)).reshape(-1, 3)
        band = band + step * (is_lone & ((beside == band[:, None] + step).sum(1) >= 2))
    return np.flatnonzero(inner & (band.repeat(3) != band[tubes.twin // 3]))
