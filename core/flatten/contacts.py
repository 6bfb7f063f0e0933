"""Pushes apart the parts of a chart that lie on each other, which saves cutting between them.

A vertex of the outline that lies on the chart is *covered*. A spring pushes it out through the
nearest edge that faces it, the map is relaxed, and the covered vertices are looked for again.
"""

import numpy as np
import scipy.sparse as sp
from scipy.spatial import cKDTree

from ..numerics.arrays import Array, above_zero, argmax_by_group, components, cross, phases
from ..surface.indices import VertexUVs
from ..surface.mesh import Surface
from .dirichlet import Springs, energies, relax_dirichlet
from .outline import Outlines
from .seamless import all_jacobians

# Most overlaps go in three rounds, and those that outlast this many seldom go at all.
MOST_ROUNDS = 6
# Cutting an overlap, which has two crossings, adds about as much seam as a tenth less excess does.
CROSSING_WORTH = 0.05
# The energy may rise by this share of what is allowed, and by twice that on the way.
MOST_RISE = 0.25
# In √area: the gap that a spring aims for. It must clear the teeth of a jagged seam.
GAP = 0.005
# Near the tip of a dart, the gap is no wider than this share of the way round the tip.
GAP_SHARE = 0.1
# Springs give way, so each round's gaps are wider by this share of the first's.
WIDENING = 0.5
# A spring stays until its two sides are this many gaps apart, or its overlap would come back.
LASTING = 3.0
# In √area: an overlap that is deeper would take more distortion to undo than a cut is worth.
DEEPEST = 0.08
# A vertex looks for its way out among so many of the nearest covered edges.
NEIGHBOURS = 40


def push_apart(charts: Surface, points: VertexUVs, allowed: float) -> VertexUVs:
    """The relaxed map `points` with fewer overlaps, if that pays.

    `allowed` is how far above 4 the mean energy may be, and so says what a rise of it costs.
    """
    best = points
    lowest = np.inf
    springs = Springs.none(charts.size)
    most_energy = _mean_energy(charts, points) + MOST_RISE * allowed
    for done in range(MOST_ROUNDS + 1):
        outlines = Outlines(charts, points[charts.tail])
        crossings = outlines.crossings()
        energy = _mean_energy(charts, points)
        if energy > most_energy + MOST_RISE * allowed:
            break
        score = energy + CROSSING_WORTH * allowed * len(crossings)
        if score < lowest and energy <= most_energy:
            best = points
            lowest = score
        if not len(crossings) or done == MOST_ROUNDS:
            break
        new = _springs_against(outlines, crossings)
        if not len(new.length):
            break
        is_kept = (springs.matrix @ points).real < LASTING * springs.length
        springs = Springs(
            sp.vstack([springs.matrix[is_kept], new.matrix], "csr"),
            np.append(springs.length[is_kept], new.length * (1 + WIDENING * done)),
        )
        points = relax_dirichlet(charts, points, springs, rounds=1)
    return best


def _mean_energy(charts: Surface, points: VertexUVs) -> float:
    a, b = all_jacobians(charts, lambda faces: points[charts.triangles[faces]])
    return float(np.average(energies(a, b), weights=charts.face_areas))


def _springs_against(outlines: Outlines, crossings: Array) -> Springs:
    """One for each covered vertex of a shallow overlap."""
    charts = outlines.charts
    points = outlines.points
    sides = points[outlines.next] - points
    size = charts.face_areas.sum() ** 0.5
    is_covered = _covered_vertices(outlines, crossings, sides)

    # Find the way out: the nearest edge that runs the other way, and has the vertex on its inside.
    vertex, edge = _near_pairs(outlines, is_covered, crossings)
    offset = points[vertex] - points[edge]
    share = ((offset * sides[edge].conj()).real / above_zero(abs(sides[edge]) ** 2)).clip(0, 1)
    offset -= share * sides[edge]
    heading = phases(sides) + phases(sides[outlines.previous])
    is_way_out = ((heading[vertex] * sides[edge].conj()).real < 0) & (
        cross(sides[edge], offset) > 0
    )
    is_way_out &= (vertex != edge) & (vertex != outlines.next[edge])
    ways = np.flatnonzero(is_way_out)
    ways = ways[argmax_by_group(vertex[ways], -abs(offset[ways]))]

    # Leave alone each run of covered vertices that goes too deep, and whatever lies on it.
    linked = np.flatnonzero(is_covered & is_covered[outlines.next])
    run = components(len(points), linked, outlines.next[linked])
    is_deep = np.bincount(run[vertex[ways]], abs(offset[ways]) > DEEPEST * size, len(run))[run] > 0
    ends = np.stack([vertex, edge, outlines.next[edge]], 1)
    ways = ways[~is_deep[ends[ways]].any(1)]
    vertex, edge, share = vertex[ways], edge[ways], share[ways]

    # Each spring measures from the nearest point of the edge to the vertex, along the way out.
    weights = np.stack([-np.ones(len(ways)), 1 - share, share], 1)
    entries = phases(offset[ways, None]).conj() * weights
    wedges = charts.tail[outlines.halfedges[ends[ways]]]
    starts = np.arange(0, entries.size + 1, 3)
    matrix = sp.csr_matrix((entries.ravel(), wedges.ravel(), starts), (len(ways), charts.size))
    walked = np.cumsum(abs(sides)) - abs(sides)
    way_round = abs(walked[vertex] - walked[edge] - share * abs(sides[edge]))
    return Springs(matrix, np.minimum(GAP * size, GAP_SHARE * way_round))


def _covered_vertices(outlines: Outlines, crossings: Array, sides: Array) -> Array:
    """A mask of the positions. At each crossing, one edge goes onto the chart and one leaves it."""
    first, second = crossings.T
    enters = np.sign(cross(sides[second], sides[first]))
    steps = np.bincount(first, enters, len(sides)) - np.bincount(second, enters, len(sides))
    layers = np.cumsum(steps) - steps
    loop_starts = np.flatnonzero(outlines.previous >= np.arange(len(sides)))
    counts = np.diff(loop_starts, append=len(sides))
    return layers > np.minimum.reduceat(layers, loop_starts).repeat(counts)


def _near_pairs(outlines: Outlines, is_covered: Array, crossings: Array) -> tuple[Array, Array]:
    """The positions of covered vertices, and of nearby edges of their chart that are on it too."""
    vertices = np.flatnonzero(is_covered)
    edges = np.union1d(np.flatnonzero(is_covered | is_covered[outlines.next]), crossings)
    points = outlines.points
    apart = outlines.chart * 4 * abs(points).max()
    middles = (points + points[outlines.next]) / 2
    tree = cKDTree(np.stack([middles.real, middles.imag, apart], 1)[edges])
    places = np.stack([points.real, points.imag, apart], 1)[vertices]
    count = min(NEIGHBOURS, len(edges))
    vertex = vertices.repeat(count)
    edge = edges[tree.query(places, count)[1].ravel()]
    is_same_chart = outlines.chart[vertex] == outlines.chart[edge]
    return vertex[is_same_chart], edge[is_same_chart]
