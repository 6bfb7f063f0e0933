"""Makes the artist's guide lines curves of the working surface."""

import numpy as np
from scipy.spatial import cKDTree

from ..numerics.arrays import Array, components, cross3, dots, in_plane, norms, sum_by_group, unit
from ..working.contours import cut_along_zero, shortest_edges, with_curve
from ..working.fitting import collapse_and_flip
from ..working.projection import Projector
from ..working.working_mesh import WorkingMesh
from .corners import CORNER_TURN

# A guide counts as far as this many edge lengths from it.
BAND = 2.5
# It is sampled this many times for each edge length.
SAMPLES_PER_EDGE = 4
MOST_SAMPLES = 5000
# A vertex this close to a guide, as a share of its shortest edge, is taken to be on it.
SNAP = 0.02
# An existing curve stands in for a guide if it runs this near to it, in edge lengths.
SHADOW = 0.6
# And if the cosine between the two is above this.
PARALLEL = np.cos(np.radians(25))


def projected(guide: Array, projector: Projector, edge: float, furthest: float) -> list[Array]:
    """The polyline (k, 3) on the surface, in pieces where it jumps. Nothing if it lies far off."""
    line = resampled(
        guide, max(edge / SAMPLES_PER_EDGE, float(np.ptp(guide, axis=0).max()) / MOST_SAMPLES)
    )
    on_surface = projector.nearest(line).points
    if np.median(norms(on_surface - line)) > furthest:
        return []
    pieces = np.split(
        on_surface, np.flatnonzero(norms(np.diff(on_surface, axis=0)) > BAND * edge) + 1
    )
    return [piece for piece in pieces if norms(np.diff(piece, axis=0)).sum() > edge]


def is_smooth_ring(guide: Array) -> bool:
    """Whether the polyline (k, 3) is closed, and has no corner when seen along its own axis."""
    sides = np.diff(guide, axis=0)
    if len(guide) < 4 or norms(guide[0] - guide[-1]) > np.median(norms(sides)):
        return False
    axis = unit(cross3(guide[:-1] - guide.mean(0), sides).sum(0))
    flat = in_plane(sides[norms(sides) > 0], axis)
    return bool(abs(np.angle(flat * np.roll(flat, 1).conj())).max(initial=0) < CORNER_TURN)


def on_smooth_rings(working: WorkingMesh, rings: tuple[Array, ...], number: int) -> Array:
    """Mask of the vertices of the guides' curve `number` that lie on one of these `rings`."""
    is_on = np.zeros(len(working.points), bool)
    if rings:
        some = np.unique(working.tail[working.curve == number])
        spacing = working.size.min() / 2
        samples = np.concatenate([resampled(ring, spacing) for ring in rings])
        is_on[some] = cKDTree(samples).query(working.points[some])[0] < working.size[some]
    return is_on


def insert_guides(working: WorkingMesh, guides: tuple[Array, ...], number: int) -> WorkingMesh:
    """Each guide is a polyline (k, 3) on the surface, closed if it ends where it starts."""
    for guide in guides:
        edge = float(working.size[cKDTree(working.points).query(guide)[1]].mean())
        for stretch in _stretches(working, resampled(guide, edge / SAMPLES_PER_EDGE), edge):
            working = collapse_and_flip(_insert(working, stretch, edge, number))
    return working


def resampled(line: Array, spacing: float) -> Array:
    """The polyline (k, 3) with points about `spacing` apart."""
    distance = np.append(0, np.cumsum(norms(np.diff(line, axis=0))))
    places = np.linspace(0, distance[-1], int(distance[-1] / spacing) + 3)
    return np.stack([np.interp(places, distance, axis) for axis in line.T], 1)


def _stretches(working: WorkingMesh, line: Array, edge: float) -> list[Array]:
    """The guide in pieces that neither run along a curve nor come back near themselves."""
    curves = np.flatnonzero(working.curve >= 0)
    is_free = np.ones(len(line), bool)
    if len(curves):
        tail, head = working.points[working.tail[curves]], working.points[working.head[curves]]
        nearest = cKDTree((tail + head) / 2).query(line)[1]
        along = unit(head - tail)[nearest]
        offset = line - ((tail + head) / 2)[nearest]
        is_beside = (norms(cross3(offset, along)) < SHADOW * edge) & (norms(offset) < 1.5 * edge)
        is_free = ~is_beside | (abs(dots(unit(np.gradient(line, axis=0)), along)) < PARALLEL)
    breaks = np.flatnonzero(np.diff(is_free)) + 1
    pieces = [
        piece
        for piece, free in zip(np.split(line, breaks), np.split(is_free, breaks), strict=True)
        if free[0]
    ]
    return [
        part
        for piece in pieces
        if len(piece) > SAMPLES_PER_EDGE
        for part in _uncrossed(piece, edge)
    ]


def _uncrossed(line: Array, edge: float) -> list[Array]:
    """A line that crosses itself is split halfway round its loop."""
    first, second = cKDTree(line).query_pairs(edge / SAMPLES_PER_EDGE, output_type="ndarray").T
    apart = abs(first - second)
    loops = np.flatnonzero(np.minimum(apart, len(line) - apart) > 4 * SAMPLES_PER_EDGE)
    if not len(loops):
        return [line]
    middle = (first + second)[loops[apart[loops].argmin()]] // 2
    return _uncrossed(line[: middle + SAMPLES_PER_EDGE], edge) + _uncrossed(line[middle:], edge)


def _insert(working: WorkingMesh, line: Array, edge: float, number: int) -> WorkingMesh:
    """Cut where the side of the guide that a vertex lies on changes."""
    is_closed = bool(norms(line[0] - line[-1]) < edge / 2)
    around = np.concatenate([line[-2:-1], line, line[1:2]]) if is_closed else line
    tangents = unit(np.gradient(around, axis=0))[is_closed : len(line) + is_closed]
    corners = working.points[working.triangles]
    areas = np.repeat(cross3(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]), 3, 0)
    normals = unit(sum_by_group(working.tail, areas))
    under = cKDTree(working.points).query(line)[1]
    distance, nearest = cKDTree(line).query(working.points)
    offset = working.points - line[nearest]
    facing = normals[under[nearest]]
    # Only the sheet that the guide lies on counts: not the back of a thin wall.
    is_near = (distance < BAND * edge) & (dots(normals, facing) > -0.3)
    links = is_near[working.tail] & is_near[working.head]
    sheet = components(len(is_near), working.tail[links], working.head[links])
    is_near &= np.isin(sheet, sheet[under])
    beyond = dots(offset, tangents[nearest]) * ((nearest == len(line) - 1) * 1 - (nearest == 0))
    is_near &= is_closed | (beyond < edge / 2)

    heights = dots(offset, unit(cross3(normals + facing, tangents[nearest])))
    heights = np.where(is_near, heights * (abs(heights) > SNAP * shortest_edges(working)), 1.0)
    apart = abs(nearest[working.tail] - nearest[working.head])
    apart = np.minimum(apart, len(line) - apart) if is_closed else apart
    may_cross = (
        is_near[working.tail] & is_near[working.head] & (apart < 2 * BAND * SAMPLES_PER_EDGE)
    )
    working, heights = cut_along_zero(working, heights, may_cross)
    return with_curve(working, (heights[working.tail] == 0) & (heights[working.head] == 0), number)
