"""The way back: from points on a working surface to the nearest points of its source."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ..numerics import xyz
from ..numerics.arrays import (
    Array,
    above_zero,
    blend,
    dots,
    is_lowest_in_group,
    norms,
    ranges,
    row_maxima,
    unit,
)
from ..surface.chains import Chains
from ..surface.mesh import Surface

# In units of the reach: how far apart two points count as if they face opposite ways.
FACING_WEIGHT = 1.5
# Small triangles are sampled this often for each square of the reach.
SAMPLE_DENSITY = 6
# A surface of up to this many triangles has them all sampled.
FEW_FACES = 80_000
# A triangle faces the other way below this cosine. One at right angles, at a crease, does not.
FACING_AWAY = -0.1
# Walks start from this many samples, since the nearest may lie across a small step.
STARTS = 3
# In units of the reach: a first walk that ends this near needs no other.
CLOSE_ENOUGH = 0.02
# A bound on the triangles that one walk crosses.
MOST_STEPS = 300


@dataclass(frozen=True)
class SurfacePoints:
    """Points (m, 3) on a surface, each in a triangle `face` at barycentric `weights` (m, 3)."""

    points: Array
    face: Array
    weights: Array


class Projector:
    """Finds the nearest point on the same part and the same side of a thin wall.

    Samples are about `reach` apart, which should be near the length of the quads' edges.
    """

    def __init__(self, surface: Surface, reach: float) -> None:
        self._surface = surface
        self._reach = reach
        share = np.maximum(
            SAMPLE_DENSITY * surface.face_areas / reach**2, FEW_FACES / len(surface.triangles)
        )
        is_sampled = np.diff(np.floor(np.cumsum(share)), prepend=0) > 0
        is_sampled[np.flatnonzero(surface.lengths > reach / 2) // 3] = True
        is_sampled[np.unique(surface.face_part, return_index=True)[1]] = True
        points, self._faces = sample_faces(surface, np.flatnonzero(is_sampled), reach)
        self._apart = 10 * float(np.ptp(surface.points, axis=0).max())
        normals = unit(surface.area_normals.take(self._faces, 0))
        keys = self._keys(points, normals, surface.face_part[self._faces])
        self._tree = cKDTree(keys, balanced_tree=False, compact_nodes=False)

    @cached_property
    def _tree_of_places(self) -> cKDTree:
        return cKDTree(self._tree.data[:, :3], balanced_tree=False)

    def _keys(self, points: Array, normals: Array, part: Array) -> Array:
        return np.column_stack(
            [points, FACING_WEIGHT * self._reach / 2 * normals, self._apart * part]
        )

    def nearest(self, points: Array, normals: Array | None = None) -> SurfacePoints:
        """As `project`, for points (m, 3) whose part is not known."""
        sample = self._tree_of_places.query(points)[1]
        normals = np.zeros_like(points) if normals is None else normals
        return self.project(points, normals, self._surface.face_part[self._faces[sample]])

    def project(self, points: Array, normals: Array, part: Array) -> SurfacePoints:
        """For points (m, 3) near the surface, with their unit normals, or zeros, and parts."""
        nearest = self._tree.query(self._keys(points, normals, part), STARTS)[1]
        starts = self._faces[nearest.clip(max=len(self._faces) - 1)]
        face, weights, gap = self._descend(starts[:, 0], points, normals)

        # Those that end further off start again, from the other triangles on their part.
        is_new = (starts != starts[:, :1]) & (starts != face[:, None])
        is_new &= self._surface.face_part[starts] == part[:, None]
        own, column = np.nonzero(is_new & (gap > CLOSE_ENOUGH * self._reach)[:, None])
        other = self._descend(starts[own, column], points[own], normals[own])
        better = np.flatnonzero(other[2] < gap[own])
        better = better[is_lowest_in_group(own[better], other[2][better])]
        face[own[better]] = other[0][better]
        weights[own[better]] = other[1][better]
        return self._points_at(face, weights)

    def walk(self, face: Array, points: Array, normals: Array) -> SurfacePoints:
        """As `project`, but only from a triangle `face` (m,) that is near each point already."""
        return self._points_at(*self._descend(face, points, normals)[:2])

    def _corners(self, face: Array) -> Array:
        return self._surface.points.take(self._surface.triangles.take(face, 0), 0)

    def _points_at(self, face: Array, weights: Array) -> SurfacePoints:
        return SurfacePoints(blend(weights, self._corners(face)), face, weights)

    def _descend(self, face: Array, points: Array, normals: Array) -> tuple[Array, Array, Array]:
        """Walk from each triangle towards its point, and keep the nearest point on the way."""
        surface = self._surface
        count = len(face)
        best = face.copy()
        weights = np.zeros((count, 3))
        gap = np.full(count, np.inf)
        walking = np.arange(count)
        came_from = np.full(count, -1)
        waypoint = np.full(count, -1)
        for step in range(1, MOST_STEPS + 1):
            corners = self._corners(face)
            found, distance, beyond, normal = nearest_in_triangles(corners, points.take(walking, 0))
            distance += self._reach * (dots(normal, normals.take(walking, 0)) < FACING_AWAY)
            better = distance < gap[walking]
            gains = walking[better]
            best[gains] = face[better]
            weights[gains] = found[better]
            gap[gains] = distance[better]
            across = surface.twin.reshape(-1, 3).take(face, 0) // 3
            beyond[(across < 0) | (across == came_from[:, None])] = 0
            goes_on = (beyond.max(1) > 0) & (distance < gap[walking] + self._reach / 4)
            onward = across[np.arange(len(face)), beyond.argmax(1)]
            # A walk that circles a vertex comes back to a waypoint (Brent 1980).
            if step.bit_count() == 1:
                waypoint[walking] = face
            goes_on &= onward != waypoint[walking]
            walking = walking[goes_on]
            came_from = face[goes_on]
            face = onward[goes_on]
            if not len(walking):
                break
        return best, weights, gap


def onto_chains(chains: Chains, chain: Array, points: Array, reach: float) -> Array:
    """For each of the `points` (m, 3), the nearest one on its own `chain` (m,)."""
    counts = np.ceil(2 * chains.edge_lengths / reach).astype(np.int64)
    edge = np.repeat(np.arange(len(counts)), counts)
    share = (ranges(0 * counts, counts) + 0.5) / counts[edge]
    tails = chains.surface.points[chains.tail]
    apart = 10 * chains.lengths.max() + reach
    samples = np.c_[tails[edge] + share[:, None] * chains.sides[edge], apart * chains.chain[edge]]
    near = cKDTree(samples).query(np.c_[points, apart * chain], 6)[1]
    near = edge[np.where(near < len(edge), near, near[:, :1])]
    sides = chains.sides[near]
    offset = points[:, None] - tails[near]
    along = (dots(offset, sides) / chains.edge_lengths[near] ** 2).clip(0, 1)
    offset -= along[..., None] * sides
    best = (norms(offset) + apart * (chains.chain[near] != chain[:, None])).argmin(1)
    return points - offset[np.arange(len(points)), best]


def sample_faces(surface: Surface, faces: Array, spacing: float) -> tuple[Array, Array]:
    """Points in rows along the longest side of each of the `faces`, and the face of each."""
    lengths = surface.lengths.reshape(-1, 3)[faces]
    order = (lengths.argmax(1)[:, None] + np.arange(3)) % 3
    corners = surface.points.take(surface.tail[3 * faces[:, None] + order], 0)
    longest = row_maxima(lengths)
    columns = np.ceil(longest / spacing).astype(np.int64)
    rows = np.ceil(2 * surface.face_areas[faces] / longest / spacing).astype(np.int64)
    owner = np.repeat(np.arange(len(faces)), columns * rows)
    row, column = np.divmod(ranges(0 * rows, columns * rows), columns[owner])
    along = ((column + 0.5) / columns[owner])[:, None]
    up = ((row + 0.3) / rows[owner])[:, None]
    a, b, c = corners.take(owner, 0).transpose(1, 0, 2)
    return (1 - up) * (a + along * (b - a)) + up * c, faces[owner]


def nearest_in_triangles(corners: Array, points: Array) -> tuple[Array, Array, Array, Array]:
    """Weights and distance of the nearest point, how far beyond each side, and the normal."""
    tails = np.ascontiguousarray(corners.T)
    sides = tails[:, [1, 2, 0]] - tails
    offsets = np.ascontiguousarray(points.T)[:, None] - tails
    normal = xyz.unit(xyz.cross(sides[:, 0], sides[:, 1]))
    squares = above_zero(xyz.dots(sides, sides))
    depth = xyz.dots(xyz.cross(sides, offsets), normal[:, None])

    # The nearest point of the three sides.
    along = (xyz.dots(offsets, sides) / squares).clip(0, 1)
    misses = offsets - along * sides
    misses = xyz.dots(misses, misses)
    least = misses.min(0)
    is_nearest = misses == least
    is_nearest[1] &= ~is_nearest[0]
    is_nearest[2] &= ~(is_nearest[0] | is_nearest[1])
    weights = is_nearest * (1 - along) + (is_nearest * along)[[2, 0, 1]]

    # Or the foot, if that is inside.
    inside = depth.min(0) > 0
    np.divide(depth[[1, 2, 0]], depth.sum(0), out=weights, where=inside)
    distance = np.where(inside, abs(xyz.dots(offsets[:, 0], normal)), np.sqrt(least))
    return weights.T, distance, (-depth / np.sqrt(squares)).T, normal.T
