"""Cuts sprawling islands at their necks, and strips that are longer than the square."""

import numpy as np

from ..flatten.chords import Chords
from ..flatten.cuts import cut_graph
from ..flatten.outline import Outlines
from ..numerics.arrays import Array, cross, groups, lowest
from .costs import reluctance
from .holes import is_curved
from .patches import Patches, cut_out
from .seams import Seams
from .upright import box_sides

# A cut must free this share of the area from the bounding boxes for each √area of seam.
PACKING_GAIN = 0.22
# That of `reluctance`. With more, islands in plain view stay too large to pack.
SHYNESS = 2
# In √area: an island more is as unwelcome as this much more seam.
ISLAND_COST = 0.06
# In √area: the side of a square that is filled to 83%. A longer island would set its size.
LONGEST_SIDE = 1.1
# Length beyond that counts as a box of this width, in √area.
EXCESS = 1.0
# An island that fills this share of a box up to this many times as long as wide is the label of a
# can, which nobody would cut in two. So is a developable one that fills the second share.
FULL, FULL_IF_DEVELOPABLE, STOUT = 0.9, 0.5, 3.5
# In √area: from this length on, only a developable rectangle is still a label.
LONGEST_LABEL = 1.55
# In √area: an island that has grown this long since it was divided is divided again.
OVERLONG = 1.25
# Islands whose box wastes less than this share of the area are left alone.
LEAST_WASTE = 0.012
# An island that fills less than this share of its room is a frame. It is cut even if it is planar
# or closed, unless it is a whole sheet. Other islands can lie in its hole, so that cut must free
# the second share of the area more.
FRAME, HOLE_WORTH = 0.35, 0.15
# No cut takes off less than this share of an island: the tip would be a mere scrap.
SCRAP = 0.015
# Both halves of an open frame have boxes as wasteful, but they nest. A cut is taken to free
# this many times the room of the smaller half.
NESTING = 1.5
# So many chords of an island are weighed, against so many points of its outline.
MOST_CHORDS, MOST_POINTS = 64, 96
TURNS = np.exp(-1j * np.arange(8) * np.pi / 16)
MOST_ROUNDS = 6


def divide(seams: Seams, uv: Array, faces: Array | None = None) -> Array:
    """Cut the islands of `faces`. Returns the mask (f,) of those that were."""
    area = float(seams.surface.face_areas.sum())
    is_divided = np.zeros(len(seams.surface.triangles), bool)
    islands = seams.patches(faces)
    for _ in range(MOST_ROUNDS):
        is_wanted = _is_wasteful(islands, uv, area)
        if not is_wanted.any():
            break
        islands = seams.patches(islands.faces_of(is_wanted))
        is_hit = seams.cut(islands, _best_chords(seams, islands, uv, area))
        if not is_hit.any():
            break
        is_divided[islands.faces_of(is_hit)] = True
        islands = seams.patches(islands.faces_of(is_hit))
    return is_divided


def divide_overlong(seams: Seams, uv: Array) -> None:
    islands = seams.patches()
    lengths = np.maximum(*_boxes(islands, uv)).min(1)
    if (is_long := lengths > OVERLONG * seams.surface.face_areas.sum() ** 0.5).any():
        divide(seams, uv, islands.faces_of(is_long))


def room(width: Array, height: Array, area: float) -> Array:
    """The room that a box takes, counted dearly if it would set the size of the square."""
    excess = (np.maximum(width, height) / area**0.5 - LONGEST_SIDE).clip(min=0)
    return width * height + area * EXCESS * excess


def _boxes(islands: Patches, uv: Array) -> tuple[Array, Array]:
    """The width and the height of each island, under each of the `TURNS`."""
    rim = np.flatnonzero(islands.on_boundary)
    firsts = np.flatnonzero(np.diff(islands.part[rim], prepend=-1))
    return box_sides(islands.on_vertices(uv)[rim, None] * TURNS, firsts)


def _is_frame(islands: Patches, width: Array, height: Array) -> Array:
    return islands.areas < FRAME * room(width, height, islands.whole.face_areas.sum()).min(1)


def _is_wasteful(islands: Patches, uv: Array, area: float) -> Array:
    width, height = _boxes(islands, uv)
    is_developable, longest = ~is_curved(islands), np.maximum(width, height)
    full = np.where(is_developable, FULL_IF_DEVELOPABLE, FULL)
    is_label = (islands.areas / full)[:, None] > width * height
    is_label &= longest < STOUT * np.minimum(width, height)
    is_plain = (is_developable * islands.areas / FULL)[:, None] > width * height
    is_label &= is_plain | (longest < LONGEST_LABEL * area**0.5)
    has_seam = islands.any_face(
        islands.rim[islands.whole.twin[islands.on_whole(islands.rim)] >= 0] // 3
    )
    may_be_cut = ~islands.is_planar | (has_seam & _is_frame(islands, width, height))
    waste = room(width, height, area).min(1) - islands.areas
    return may_be_cut & ~is_label.any(1) & (waste > LEAST_WASTE * area)


def _as_discs(seams: Seams, islands: Patches) -> Patches:
    """With cuts to the holes, which chords need, and which are not seams."""
    if (islands.euler == 1).all():
        return islands
    is_cut = seams.is_cut.copy()
    links = cut_graph(islands, np.zeros(0, int), islands.of_sides(seams.costs))
    is_cut[islands.on_whole(np.flatnonzero(links))] = True
    return cut_out(seams.surface, is_cut, islands.faces)


def _best_chords(seams: Seams, islands: Patches, uv: Array, area: float) -> Array:
    """The half-edges of the chord that frees most room for its price, in each disc that has one."""
    discs = _as_discs(seams, islands)
    outlines = Outlines(discs, discs.of_sides(uv))
    chords, chosen = Chords(outlines, seams.paths(discs), seams.leads(discs)), []
    span = abs(outlines.points[chords.low] - outlines.points[chords.high])
    length = reluctance(chords.length, span, SHYNESS)
    price = PACKING_GAIN * area**0.5 * (length + ISLAND_COST * area**0.5)
    # A chord that ends at a hole parts its island only if the way to the hole is cut as well.
    is_outer, is_link = _on_outer_rim(islands, outlines), islands.twin[outlines.halfedges] >= 0
    is_through = is_outer[chords.low] & is_outer[chords.high]
    is_framed = _is_frame(islands, *_boxes(islands, uv))[outlines.chart] & ~is_link
    is_usable = is_through | (is_framed[chords.low] & is_framed[chords.high])
    share = chords.smaller_side / chords.chart_area[chords.chart]
    usable = np.flatnonzero(is_usable & (~is_through | (share > SCRAP)))
    price = price + HOLE_WORTH * ~is_through * area
    nested = NESTING * (is_through & is_framed[chords.low]) * chords.smaller_side / FRAME
    for members in (usable[group] for group in groups(chords.chart[usable])):
        members = members[lowest(-(chords.smaller_side / price)[members], MOST_CHORDS)]
        freed = np.maximum(_freed(outlines, chords, members, area), nested[members])
        worth = freed / price[members]
        if worth.max() > 1:
            chosen.append(members[worth.argmax()])
    best = np.array(chosen, int)
    is_link &= np.isin(outlines.chart, chords.chart[best[~is_through[best]]])
    return np.append(chords.halfedges(best), outlines.halfedges[is_link])


def _on_outer_rim(islands: Patches, outlines: Outlines) -> Array:
    """Mask of the positions on each island's longest boundary."""
    loop = np.full(len(islands.twin), -1)
    loop[islands.rim] = islands.rim_loop
    loop = loop[outlines.halfedges]
    swept = cross(outlines.points, outlines.points[outlines.next])
    return np.append(np.bincount(loop[loop >= 0], swept[loop >= 0]) > 0, False)[loop]


def _freed(outlines: Outlines, chords: Chords, members: Array, area: float) -> Array:
    """The room that each of these chords of one disc would free."""
    chart = chords.chart[members[0]]
    first, stop = outlines.starts[chart : chart + 2]
    low, high = chords.low[members], chords.high[members]
    at = np.union1d(np.arange(first, stop, (stop - first) // MOST_POINTS + 1), [low, high])
    turned = outlines.points[at, None] * TURNS
    reach = np.concatenate([turned.real, turned.imag, -turned.real, -turned.imag], 1)
    # Twice round, so that either side of a chord is one run of points.
    reach, low, high = np.tile(reach, (2, 1)), np.searchsorted(at, low), np.searchsorted(at, high)
    runs = np.stack([low, high + 1, high, low + len(at) + 1], 1).ravel()
    spans = np.maximum.reduceat(reach, np.append(runs, [0, len(at)]))[::2]
    width, height = np.split(np.add(*np.split(spans, 2, axis=1)), 2, axis=1)
    rooms = room(width, height, area).min(1)
    return rooms[-1] - rooms[:-1].reshape(-1, 2).sum(1)
