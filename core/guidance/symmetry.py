"""Cuts a working surface on a mirror plane. The cut is a curve like any other."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import lstsq

from ..numerics.arrays import TINY, Array, above_zero, dots, norms
from ..surface.mesh import Surface
from ..working.contours import cut_along_zero, shortest_edges, with_curve
from ..working.projection import Projector
from ..working.working_mesh import WorkingMesh

# A vertex this close to the plane, as a share of its shortest edge, is moved onto it.
SNAP = 0.25
# Symmetry is judged on this many vertices.
SAMPLES = 1500
# The gap is what this share of them keeps within, so that a few stray ones do not count.
MOST_OF_IT = 0.97
# In shares of the shape's width: a plane that is further off misses it.
MISS = 0.02


@dataclass(frozen=True, eq=False)
class Mirror:
    """The height of p is gradient · p + offset, and its image is p - 2 height · `direction`."""

    gradient: Array
    offset: float
    direction: Array

    @classmethod
    def across(cls, points: Array, local: Array, axis: int, plane: float) -> "Mirror":
        """Where coordinate `axis` of `local` (n, 3), an affine image of `points`, is `plane`."""
        some = slice(None, None, len(points) // 20_000 + 1)
        centre, local_centre = points[some].mean(0), local[some].mean(0)
        offsets, local_offsets = points[some] - centre, local[some] - local_centre
        gradient = lstsq(offsets, local_offsets[:, axis], cond=1e-9)[0]
        direction = lstsq(local_offsets, offsets, cond=1e-9)[0][axis]
        offset = local_centre[axis] - plane - dots(gradient, centre)
        return cls(gradient, float(offset), direction / max(dots(direction, gradient), TINY))

    def turned_over(self) -> "Mirror":
        return Mirror(-self.gradient, -self.offset, -self.direction)

    def heights(self, points: Array) -> Array:
        return dots(points, self.gradient) + self.offset

    def distances(self, points: Array) -> Array:
        """Signed, and in the points' own units."""
        return self.heights(points) / max(float(norms(self.gradient)), TINY)

    def images(self, points: Array) -> Array:
        return points - 2 * self.heights(points)[:, None] * self.direction

    def onto_plane(self, points: Array) -> Array:
        return (points + self.images(points)) / 2

    def upper_shares(self, surface: Surface) -> Array:
        """The share (f,) of each triangle that lies above the plane; half, if it lies within it."""
        distances = self.distances(surface.points)
        distances[abs(distances) < 1e-6 * np.ptp(surface.points, axis=0).max()] = 0
        low, middle, high = np.sort(distances[surface.triangles], axis=1).T
        is_tip_above = middle <= 0
        tip = np.where(is_tip_above, high, -low).clip(min=0)
        legs = (high - low) * np.where(is_tip_above, high - middle, middle - low)
        share = tip**2 / above_zero(legs)
        return np.where((low == 0) & (high == 0), 0.5, np.where(is_tip_above, share, 1 - share))


def kept_shares(mirrors: tuple[Mirror, ...], surface: Surface) -> Array:
    """The share (f,) of each triangle that lies above all the planes."""
    shares = np.array([mirror.upper_shares(surface) for mirror in mirrors])
    kept = shares.prod(0)
    # Where two planes cut one triangle, their shares do not multiply.
    crossed = np.flatnonzero(((shares > 0) & (shares < 1)).sum(0) > 1)
    weights = np.random.default_rng(0).dirichlet(np.ones(3), SAMPLES)
    points = np.einsum("sk,fkx->fsx", weights, surface.points[surface.triangles[crossed]])
    kept[crossed] = np.all([mirror.heights(points) >= 0 for mirror in mirrors], axis=0).mean(1)
    return kept


def halve(working: WorkingMesh, mirror: Mirror, number: int, stays_whole: Array) -> WorkingMesh:
    """What lies above the plane, and the parts of the vertices in the mask `stays_whole`.

    Where it was cut, its boundary is the curve `number`.
    """
    heights = np.where(stays_whole, np.inf, mirror.distances(working.points))
    is_near = abs(heights) < SNAP * shortest_edges(working)
    sides = (np.bincount(working.part, ~is_near & (way * heights > 0)) > 0 for way in (1, -1))
    is_above, is_below = (side[working.part] for side in sides)
    # A part that only touches the plane keeps its shape.
    snaps = is_near & is_above & is_below
    # A face that lies along the plane would lose its area.
    snaps[working.triangles[snaps[working.triangles].all(1)]] = False
    heights = np.where(is_above & is_below, heights * ~snaps, np.where(is_below, -1.0, 1.0))
    points = np.where(snaps[:, None], mirror.onto_plane(working.points), working.points)
    working, heights = cut_along_zero(replace(working, points=points), heights, working.tail >= 0)

    is_taken = heights[working.triangles].max(1) > 0
    on_seam = (working.twin >= 0) & ~is_taken[working.twin // 3] & np.repeat(is_taken, 3)
    half = replace(working, curve=np.where(on_seam, number, working.curve)).with_faces(is_taken)
    return with_curve(half, half.twin < 0, number)


def choose_mirror(
    surface: Surface, local: Array, axis: int, projector: Projector
) -> tuple[Mirror, float]:
    """The plane across `axis` of `local` (n, 3), and how far the shape is from its image.

    It passes through the origin, unless that misses the shape or the middle suits it much better.
    The upper side is the one that is kept, unless it is empty.
    """
    low = local[:, axis].min()
    high = local[:, axis].max()
    some = surface.points[:: surface.size // SAMPLES + 1]
    mirrors = [
        Mirror.across(surface.points, local, axis, plane) for plane in (0.0, (low + high) / 2)
    ]
    images = [mirror.images(some) for mirror in mirrors]
    gaps = [
        float(np.quantile(norms(projector.nearest(one).points - one), MOST_OF_IT)) for one in images
    ]
    margin = MISS * (high - low)
    is_better = gaps[1] < min(gaps[0] / 2, MISS * float(np.ptp(surface.points, axis=0).max()))
    choice = int(is_better or not low - margin <= 0 <= high + margin)
    is_empty = not choice and high <= margin < -low
    return mirrors[choice].turned_over() if is_empty else mirrors[choice], gaps[choice]
