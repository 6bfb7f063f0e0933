"""Cuts sprawling islands at their necks, and strips that are longer than the square."""

import numpy as np

from ...flatten.chords import Chords, find_chords
from ...flatten.compacting import PackingPrices
from ...flatten.cuts import cut_graph
from ...flatten.outline import Outlines
from ...numerics.arrays import Array, cross, groups, lowest
from ...surface.indices import CornerUVs, FaceIds, FaceMask, HalfedgeIds
from ..state.costs import seam_price
from ..state.patches import Patches, cut_into_patches
from ..state.seams import Seams
from .sprawl import FRAME_FILL, RECTANGLE_FILL, TURNS, is_sprawling, measure_boxes, prices_for

# The power in `seam_price`. With more, islands in plain view stay too large to pack.
CHORD_VISIBILITY_POWER = 2
# In √area: an island that has grown this long since it was divided is divided again.
OVERLONG = 1.25
# Other islands can lie in a closed frame's hole, so a cut into it must free this share of the
# area more.
HOLE_WORTH = 0.15
# No cut takes off less than this share of an island: the tip would be a mere scrap.
SMALLEST_PIECE = 0.015
# Both halves of an open frame have boxes as wasteful, but they nest. A cut is taken to free
# this many times the room of the smaller half.
NESTING = 1.5
# So many chords of an island are weighed: those that cut off most for their price.
MOST_CHORDS = 64
# Their pieces' boxes are measured on about so many points of the outline.
MOST_POINTS = 96
# A round cuts each island once, so one can end as 64.
MOST_ROUNDS = 6


def divide_sprawling(
    seams: Seams, uv: CornerUVs, aspect: float, faces: FaceIds | None = None
) -> FaceMask:
    """Cut all islands that sprawl, or those of `faces`. Returns the triangles of those cut.

    `aspect` is the texture's width over its height.
    """
    prices = prices_for(aspect)
    is_divided = np.zeros(len(seams.surface.triangles), bool)
    islands = seams.patches(faces)
    for _ in range(MOST_ROUNDS):
        is_wanted = is_sprawling(measure_boxes(islands, uv, prices))
        if not is_wanted.any():
            break
        islands = islands.only(is_wanted)
        is_hit = seams.cut(islands, _best_cuts(seams, islands, uv, prices))
        if not is_hit.any():
            break
        is_divided[islands.faces_of(is_hit)] = True
        islands = seams.patches(islands.faces_of(is_hit))
    return is_divided


def divide_overlong(seams: Seams, uv: CornerUVs, aspect: float) -> None:
    """Divide again what has become too long, as an arc does when it is straightened."""
    islands = seams.patches()
    boxes = measure_boxes(islands, uv, prices_for(aspect))
    if (is_long := boxes.length > OVERLONG * boxes.total_area**0.5).any():
        divide_sprawling(seams, uv, aspect, islands.faces_of(is_long))


def _best_cuts(seams: Seams, islands: Patches, uv: CornerUVs, prices: PackingPrices) -> HalfedgeIds:
    """In each island, the chord that frees most room for its price, if any frees enough."""
    area = float(seams.surface.face_areas.sum())
    discs = _link_holes(seams, islands)
    outlines = Outlines(discs, discs.of_halfedges(uv))
    chords = find_chords(outlines, seams.paths(discs), seams.leading_patches(discs))

    # A chord either runs through from outline to outline, or ends at a hole. Only in a frame may
    # it do that, and it parts its island only if the links to the holes are cut as well.
    is_link = islands.twin[outlines.halfedges] >= 0
    is_outer = _on_outer_boundary(islands, outlines)
    is_on_frame = measure_boxes(islands, uv, prices).is_frame[outlines.chart] & ~is_link
    is_through = is_outer[chords.low] & is_outer[chords.high]
    is_large = chords.smaller_side / chords.chart_area[chords.chart] > SMALLEST_PIECE
    is_usable = np.where(is_through, is_large, is_on_frame[chords.low] & is_on_frame[chords.high])

    span = abs(outlines.points[chords.low] - outlines.points[chords.high])
    price = prices.of_cuts(seam_price(chords.length, span, CHORD_VISIBILITY_POWER), area)
    price = price + HOLE_WORTH * ~is_through * area
    nested = NESTING * (is_through & is_on_frame[chords.low]) * chords.smaller_side / FRAME_FILL

    best = _best_chords(outlines, chords, np.flatnonzero(is_usable), price, nested, prices, area)
    is_link &= np.isin(outlines.chart, chords.chart[best[~is_through[best]]])
    return np.append(chords.halfedges(best), outlines.halfedges[is_link])


def _best_chords(
    outlines: Outlines,
    chords: Chords,
    usable: Array,
    price: Array,
    nested: Array,
    prices: PackingPrices,
    area: float,
) -> Array:
    """At most one of the `usable` chords in each island. Each frees at least the room `nested`."""
    promise = chords.smaller_side / price
    chosen = []
    for group in groups(chords.chart[usable]):
        members = usable[group]
        members = members[lowest(-promise[members], MOST_CHORDS)]
        freed = _freed_room(outlines, chords, members, nested[members], prices, area)
        worth = freed / price[members]
        if worth.max() > 1:
            chosen.append(members[worth.argmax()])
    return np.array(chosen, int)


def _link_holes(seams: Seams, islands: Patches) -> Patches:
    """The islands as discs, which chords need. The *links* to their holes are no seams."""
    if islands.is_disc.all():
        return islands
    is_link = cut_graph(islands, np.zeros(0, int), islands.of_halfedges(seams.costs))
    is_cut = seams.is_cut.copy()
    is_cut[islands.on_whole(np.flatnonzero(is_link))] = True
    return cut_into_patches(seams.surface, is_cut, islands.faces)


def _on_outer_boundary(islands: Patches, outlines: Outlines) -> Array:
    """Mask of the positions on a boundary that runs counter-clockwise: no hole, and no link."""
    loop = np.full(len(islands.twin), -1)
    loop[islands.rim] = islands.rim_loop
    loop = loop[outlines.halfedges]
    swept = cross(outlines.points, outlines.points[outlines.next])
    is_outer = np.bincount(loop[loop >= 0], swept[loop >= 0]) > 0
    return np.append(is_outer, False)[loop]


def _freed_room(
    outlines: Outlines,
    chords: Chords,
    members: Array,
    least: Array,
    prices: PackingPrices,
    area: float,
) -> Array:
    """The room of one island, less that of the two pieces which each of these chords leaves.

    A chord frees its `least` regardless, unless it cuts a needless piece off a rectangle.
    """
    # Sample the outline, with the ends of the chords.
    chart = chords.chart[members[0]]
    first, stop = outlines.starts[chart : chart + 2]
    low, high = chords.low[members], chords.high[members]
    samples = np.union1d(np.arange(first, stop, (stop - first) // MOST_POINTS + 1), [low, high])
    low, high = np.searchsorted(samples, low), np.searchsorted(samples, high)

    # How far each sample reaches right, up, left and down, under each turn.
    turned = outlines.points[samples, None] * TURNS
    reach = np.concatenate([turned.real, turned.imag, -turned.real, -turned.imag], 1)

    # Twice round the outline, either piece is one run of samples. The last run is the whole.
    runs = np.stack([low, high + 1, high, low + len(samples) + 1], 1).ravel()
    runs = np.append(runs, [0, len(samples)])
    furthest = np.maximum.reduceat(np.tile(reach, (2, 1)), runs)[::2]
    right, up, left, down = np.split(furthest, 4, axis=1)
    rooms = prices.room(right + left, up + down, area).min(1)
    freed = np.maximum(rooms[-1] - rooms[:-1].reshape(-1, 2).sum(1), least)

    # Any snippet off a long strip frees room. But it must end in as few pieces as it can.
    boxes = (right + left) * (up + down)
    if chords.chart_area[chart] > RECTANGLE_FILL * boxes[-1].min():
        lengths = np.maximum(right + left, up + down)[:, boxes[-1].argmin()]
        pieces = np.ceil(lengths / (OVERLONG * (area * prices.elongation) ** 0.5))
        freed *= pieces[:-1].reshape(-1, 2).sum(1) <= pieces[-1]
    return freed
