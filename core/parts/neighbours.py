"""Finds where the open borders of several surfaces meet, and chooses the vertices there."""

from dataclasses import dataclass
from itertools import combinations, pairwise

import numpy as np
from scipy.spatial import cKDTree

from ..guidance.borders import Border, course_if_ragged
from ..guidance.corners import CORNER_TURN, LASTING
from ..numerics.arrays import Array, norms, ranges
from ..surface.chains import Chains
from ..surface.mesh import Surface

# In quad lengths: borders that are nearer meet. Two tessellations of one curve differ by less.
TOUCHING = 0.1
# In quad lengths: the spacing of the samples on a rim.
STEP = 0.05
# In quad lengths: rims that stay together for less only touch or cross.
SHORTEST = 1.0
# In quad lengths: where rims part, they are still touching this far beyond the vertex.
OVERSHOOT = 0.35
# A border's edges are at least this share of the larger quads' length, so that those can meet it.
FINEST = 0.5
# No edge of a border turns by more than this, so that a thin limb stays round.
WIDEST_TURN = np.radians(45)


@dataclass(frozen=True, eq=False)
class _Rim:
    """The open boundary of a surface: closed `loops` (k, 3) of samples, among them its vertices."""

    loops: list[Array]
    vertices: Array
    tree: cKDTree


def find_shared_borders(surfaces: list[Surface], lengths: list[float]) -> list[list[Border]]:
    """For each surface, whose quads have that edge length, its borders. Each has an even count."""
    rims = {
        number: _sample_rim(surface, STEP * lengths[number])
        for number, surface in enumerate(surfaces)
        if len(surface.rim)
    }
    found: list[list[Border]] = [[] for _ in surfaces]
    for one, other in combinations(rims, 2):
        finer, coarser = sorted((lengths[one], lengths[other]))
        spacing = max((finer * coarser) ** 0.5, FINEST * coarser)
        reach = TOUCHING * finer + STEP * lengths[other] / 2
        for run in _runs(rims[one], rims[other], reach, finer):
            # A third surface on the same line takes the points that the first two have.
            known = [old for old in found[one] if _lies_along(old, run, spacing)]
            for border in known or [_divided(_as_edges(run, rims[one]), spacing)]:
                for number in (one, other):
                    if border not in found[number]:
                        found[number].append(border)
    return [_with_common_ends(own, found, TOUCHING * min(lengths)) for own in found]


def _sample_rim(surface: Surface, step: float) -> _Rim:
    chains = Chains(surface, surface.twin < 0)
    counts = np.ceil(chains.edge_lengths / step).astype(np.int64)
    edge = np.repeat(np.arange(len(counts)), counts)
    share = ranges(0 * counts, counts) / counts[edge]
    vertices = surface.points[chains.tail]
    samples = vertices[edge] + share[:, None] * chains.sides[edge]
    loops = np.split(samples, np.searchsorted(edge, chains.starts[1:]))
    return _Rim(loops, vertices, cKDTree(samples))


def _runs(rim: _Rim, other: _Rim, reach: float, edge_length: float) -> list[Array]:
    """The polylines along `rim` that are within `reach` of the `other`."""
    runs = []
    for loop in rim.loops:
        is_near = other.tree.query(loop, distance_upper_bound=reach)[0] < reach
        if is_near.all():
            runs.append(np.concatenate([loop, loop[:1]]))
            continue
        order = np.roll(np.arange(len(loop)), -int(is_near.argmin()))
        bounds = np.flatnonzero(np.diff(1 * is_near[order], append=0)).reshape(-1, 2) + 1
        for first, last in bounds:
            run = loop[order[first:last]]
            if Border(run).lengths.sum() > SHORTEST * edge_length:
                for _ in range(2):
                    run = _ended_at_vertex(run, rim, other, OVERSHOOT * edge_length)[::-1]
                runs.append(run)
    return runs


def _ended_at_vertex(run: Array, rim: _Rim, other: _Rim, reach: float) -> Array:
    """Without the samples at its start that lie before the vertex where the rims meet."""
    vertices = np.concatenate([rim.vertices, other.vertices])
    near = vertices[norms(vertices - run[0]) < reach]
    if not len(near):
        return run
    # Of the vertices that lie on both rims as well as any does, take the outermost.
    gap = np.maximum(rim.tree.query(near)[0], other.tree.query(near)[0])
    near = near[gap <= gap.min() + STEP * reach]
    end = near[norms(near - run[0]).argmin()]
    return np.concatenate([end[None], run[norms(run - end)[: len(run) // 2 + 1].argmin() + 1 :]])


def _lies_along(border: Border, run: Array, spacing: float) -> bool:
    return bool(cKDTree(run).query(border.points)[0].max() < OVERSHOOT * spacing)


def _as_edges(run: Array, rim: _Rim) -> Border:
    """The run with only its ends and the rim's own vertices."""
    is_kept = cKDTree(rim.vertices).query(run)[0] == 0
    is_kept[[0, -1]] = True
    return Border(run[is_kept])


def _divided(line: Border, spacing: float) -> Border:
    """Points on the `line` at its corners and about `spacing` apart, with an even count between.

    A ragged line has them on its course, which runs between the teeth of the two surfaces.
    """
    line = course_if_ragged(line, spacing) or line
    reach = min(max(round(spacing / line.spacing), 1), max(line.edge_count // 8, 1))
    is_corner = (line.turns() > CORNER_TURN) & (line.turns(reach) > LASTING * CORNER_TURN)
    if line.is_ring:
        order = (is_corner.argmax() + np.arange(len(is_corner))) % line.edge_count
        line = Border(line.points[order])
        is_corner = is_corner[order]
        is_corner[[0, -1]] = True

    # Measure in edges: by length, or by turning where that asks for more.
    turns = line.turns(reach) / reach * ~is_corner
    worth = np.maximum(line.lengths / spacing, (turns[:-1] + turns[1:]) / 2 / WIDEST_TURN)
    total = np.append(0, np.cumsum(worth))
    places = [np.zeros(1)]
    for first, last in pairwise(total[is_corner]):
        places.append(np.linspace(first, last, 2 * max(round((last - first) / 2), 1) + 1)[1:])
    place = np.concatenate(places)
    return Border(np.stack([np.interp(place, total, axis) for axis in line.points.T], 1))


def _with_common_ends(own: list[Border], found: list[list[Border]], reach: float) -> list[Border]:
    """Where three surfaces meet in a point, all their borders end on the first that was found."""
    lines = [border for borders in found for border in borders if not border.is_ring]
    ends = np.array([border.points[end] for border in lines for end in (0, -1)])
    joined = []
    for border in own:
        points = border.points.copy()
        for end in () if border.is_ring else (0, -1):
            points[end] = ends[(norms(ends - points[end]) < reach).argmax()]
        joined.append(Border(points))
    return joined
