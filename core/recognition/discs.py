"""Small discs that stand in for a shape, so that neither its triangles nor their number count."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ..numerics.arrays import Array, cross3, dots, in_plane, norms, ordered_keys, sum_by_group, unit
from ..surface.mesh import Surface

# A fit of a plane doubles its digits with each step, once it is near.
FIT_STEPS = 6
# A probe that misses by this many times the median counts a quarter: it may have no image.
OUTLIER = 3.0
# The shape is looked at from both ends of these lines, through pixels of this many spacings.
# Some six discs of a wall fall into each pixel, so that little shows through it.
VIEWS = unit(np.array([*np.eye(3), [1, 1, 1], [-1, 1, 1], [1, -1, 1], [1, 1, -1]]))
PIXEL = 2.5


@dataclass(frozen=True, eq=False)
class Discs:
    """Centres and unit normals (k, 3), about `spacing` apart, each on a triangle `face` (k,)."""

    centres: Array
    normals: Array
    face: Array
    spacing: float

    @cached_property
    def tree(self) -> cKDTree:
        return cKDTree(self.centres, balanced_tree=False)

    def select(self, which: Array | slice) -> "Discs":
        return Discs(self.centres[which], self.normals[which], self.face[which], self.spacing)

    def outermost(self) -> "Discs":
        """Those that can be seen from outside, each facing the way that it is seen from."""
        pixel = PIXEL * self.spacing
        votes = np.zeros(len(self.centres))
        for view in VIEWS:
            across = in_plane(self.centres, view) / pixel
            column, row = ((a - a.min()).astype(np.int64) for a in (across.real, across.imag))
            ray = ordered_keys(row, column, column.max() + 1)
            depth = dots(self.centres, view)
            order = np.argsort(ray + (depth - depth.min()) / (2 * np.ptp(depth) + pixel))
            starts = np.flatnonzero(np.diff(ray[order], prepend=-1))
            counts = np.diff(starts, append=len(order))
            facing = dots(self.normals[order], view)
            for way, ends in ((-1, starts), (1, starts + counts - 1)):
                behind = abs(depth[order] - np.repeat(depth[order[ends]], counts))
                votes[order] += way * facing * (behind < pixel)
        turned = Discs(
            self.centres, self.normals * np.sign(votes)[:, None], self.face, self.spacing
        )
        return turned.select(votes != 0)

    def merged(self, spacing: float) -> "Discs":
        """One mean disc for each cube of this side."""
        cell, first = cubes(self.centres, spacing)
        centres = sum_by_group(cell, self.centres) / np.bincount(cell)[:, None]
        return Discs(centres, unit(sum_by_group(cell, self.normals)), self.face[first], spacing)

    def gaps(self, points: Array, widest: float = np.inf) -> Array:
        """About how far the points (..., 3) are from the shape. Up to `widest` is quicker."""
        distance, near = self.tree.query(points, distance_upper_bound=widest + self.spacing)
        near = near.clip(max=len(self.centres) - 1)
        heights = dots(points - self.centres[near], self.normals[near])
        return np.maximum(abs(heights), distance - self.spacing).clip(max=widest)

    def fitted_planes(self, probes: Array, normals: Array, anchors: Array) -> tuple[Array, Array]:
        """Moves m planes until they mirror their `probes` (m, k, 3) onto the shape.

        Each has a unit normal and an anchor (m, 3), which is a point on it. This is Chen and
        Medioni's (1992) point-to-plane registration, with a reflection for the motion.
        """
        for _ in range(FIT_STEPS):
            offsets = probes - anchors[:, None]
            heights = dots(offsets, normals[:, None])
            images = probes - 2 * heights[..., None] * normals[:, None]
            distance, near = self.tree.query(images)
            facing = self.normals[near]
            misses = dots(images - self.centres[near], facing)
            gaps = np.maximum(abs(misses), distance - self.spacing)
            usual = OUTLIER * np.median(gaps, axis=1, keepdims=True) + 1e-3 * self.spacing
            weights = (1 + (gaps / usual) ** 2) ** -2

            # The unknowns are a tilt of the normal, and a shift along it in spacings.
            along = dots(facing, normals[:, None])[..., None]
            tilts = along * offsets + heights[..., None] * facing
            tilts -= dots(tilts, normals[:, None])[..., None] * normals[:, None]
            rows = 2 * np.concatenate([tilts / self.spacing, -along], -1)
            matrix = np.einsum("mki,mkj->mij", rows * weights[..., None], rows) + 1e-3 * np.eye(4)
            pull = np.einsum("mki,mk->mi", rows, weights * misses / self.spacing)
            step = np.linalg.solve(matrix, pull[..., None])[..., 0]
            anchors = anchors + self.spacing * step[:, 3:] * normals
            normals = unit(normals + step[:, :3])
        return normals, anchors


def scatter_discs(surface: Surface, count: int) -> Discs:
    """Spread evenly by area."""
    shares = np.cumsum(surface.face_areas)
    face = np.searchsorted(shares, (np.arange(count) + 0.5) * shares[-1] / count)
    corners = surface.points[surface.triangles[face]]
    weights = np.random.default_rng(0).dirichlet(np.ones(3), count)
    centres = np.einsum("sk,skx->sx", weights, corners)
    normals = unit(cross3(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]))
    return Discs(centres, normals, face, float(shares[-1] / count) ** 0.5)


def cubes(points: Array, side: float) -> tuple[Array, Array]:
    """The number (n,) of each point's cube in a lattice, and one point in each cube."""
    x, y, z = ((points - points.min(0)) / side).astype(np.int64).T
    keys = ordered_keys(ordered_keys(x, y, y.max() + 1), z, z.max() + 1)
    _, first, cell = np.unique(keys, return_index=True, return_inverse=True)
    return cell, first


def reflected(points: Array, normal: Array, anchor: Array) -> Array:
    """The images of `points` in the planes with a unit `normal` through `anchor`. All broadcast."""
    return points - 2 * dots(points - anchor, normal)[..., None] * normal


def spread_out(points: Array, count: int) -> Array:
    """The positions of `count` points, from the first on, each the farthest from those before."""
    chosen = [0]
    distance = norms(points - points[0])
    while len(chosen) < count and distance.max() > 0:
        chosen.append(int(distance.argmax()))
        distance = np.minimum(distance, norms(points - points[chosen[-1]]))
    return np.array(chosen)
