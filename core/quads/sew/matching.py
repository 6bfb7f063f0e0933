"""Finds the stretch of the quads' rim that belongs to each given border."""

from itertools import pairwise

import numpy as np
from scipy.spatial import cKDTree

from ...guidance.borders import Border
from ...numerics.arrays import Array, norms
from .fabric import Fabric, Join

# In edges of the border: a corner of the quads that is nearer to a given point belongs on it.
ANCHOR_REACH = 0.45
# In edges of the border or of the quads: a rim that is further away on average is another one.
FURTHEST = 2.0
# Loops may touch or run side by side, so this many of the nearest are tried.
CANDIDATES = 3
# The way along the rim costs this share of a gap as long, so that no match goes the long way round.
TOLL = 0.2
# A border with more points is aligned by every few of them, which bounds the table.
MOST_ALIGNED = 1500


def find_joins(fabric: Fabric, borders: tuple[Border, ...], edge_length: float) -> list[Join]:
    """The joins between all anchors. A border that has no rim near it gets none."""
    loops = _rim_loops(fabric)
    if not loops:
        return []
    points = fabric.mesh.points
    tree = cKDTree(points[np.concatenate(loops)])
    loop_of = np.repeat(np.arange(len(loops)), [len(loop) for loop in loops])
    joins: list[Join] = []
    taken: set[tuple[int, int]] = set()
    ends: dict[bytes, int] = {}
    for border in borders:
        # Try the nearest loops, with the border running either way.
        votes = np.bincount(loop_of[tree.query(border.middles)[1]])
        near = [loops[one] for one in np.argsort(-votes)[:CANDIDATES] if votes[one]]
        ways = border, Border(border.points[::-1])
        tries = [(*_aligned(way, points[loop]), way, loop) for loop in near for way in ways]
        gap, place, way, loop = min(tries, key=lambda one: one[0])

        # Borders that end on one point of a loop must end on one vertex.
        for end in () if way.is_ring else (0, -1):
            key = way.points[end].tobytes() + loop[:1].tobytes()
            known = ends.setdefault(key, int(place[end]))
            place[end] = known + len(loop) * round((place[end] - known) / len(loop))

        found = _between_anchors(fabric, way, loop, place)
        edges = {edge for join in found for edge in join.edges}
        if not edges & taken and gap <= FURTHEST * max(edge_length, border.spacing):
            joins += found
            taken |= edges
    return joins


def _rim_loops(fabric: Fabric) -> list[Array]:
    onward = dict(filter(fabric.is_rim, fabric.face_of))
    loops = []
    while onward:
        loop = [next(iter(onward))]
        while (vertex := onward.pop(loop[-1])) in onward:
            loop.append(vertex)
        loops.append(np.array(loop))
    return loops


def _aligned(border: Border, loop: Array) -> tuple[float, Array]:
    """The mean gap, and for each of the border's points a place on the `loop` (m, 3).

    Places never go back, and count on into a second round. This is dynamic time warping.
    """
    count = len(border.points)
    some = np.unique(np.linspace(0, count - 1, min(count, MOST_ALIGNED)).round().astype(np.int64))
    twice = np.concatenate([loop, loop])
    toll = TOLL * np.append(0, np.cumsum(norms(np.diff(twice, axis=0))))
    totals = np.zeros((len(some), len(twice)))
    totals[0, len(loop) :] = np.inf
    for row, point in enumerate(border.points[some]):
        before = np.minimum.accumulate(totals[row - 1] - toll) + toll if row else totals[0]
        totals[row] = before + norms(twice - point)

    # Walk back from the best end.
    places = [int(totals[-1].argmin())]
    for earlier in totals[-2::-1]:
        places.append(int((earlier - toll)[: places[-1] + 1].argmin()))
    place = np.interp(np.arange(count), some, places[::-1]).round().astype(np.int64)
    return float(totals[-1].min()) / len(some), place


def _between_anchors(fabric: Fabric, border: Border, loop: Array, place: Array) -> list[Join]:
    """An *anchor* is a vertex whose given point is certain: a corner, or an end of the border."""
    vertex = loop[place % len(loop)]
    gap = norms(fabric.mesh.points[vertex] - border.points)
    shorter = np.minimum(np.append(border.lengths, np.inf), np.append(np.inf, border.lengths))
    is_anchor = fabric.mesh.is_fixed[vertex] & (gap < ANCHOR_REACH * shorter)
    count = border.edge_count
    if border.is_ring:
        # Go once round, from an anchor or else from the point that fits best.
        start = int(np.lexsort((gap[:-1], ~is_anchor[:-1]))[0])
        place = np.concatenate([place[start:-1], place[: start + 1] + len(loop)])
        order = (start + np.arange(count + 1)) % count
        border = Border(border.points[order])
        is_anchor = is_anchor[order]
    if not 0 < place[-1] - place[0] < len(loop) + border.is_ring:
        return []

    anchors = [0]
    for number in np.flatnonzero(is_anchor).tolist():
        if place[anchors[-1]] < place[number] < place[-1] and 0 < number < count:
            anchors.append(number)
    return [
        Join(
            loop[np.arange(place[first], place[last] + 1) % len(loop)].tolist(),
            border.points[first : last + 1],
        )
        for first, last in pairwise([*anchors, count])
    ]
