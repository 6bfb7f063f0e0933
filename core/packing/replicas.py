"""Finds *replicas*: loose parts that a rigid motion or a mirror takes onto each other.

Parts are compared by the corners of their polygons, so neither the order of their vertices nor the
diagonals of their quads matter.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np
from scipy.spatial import cKDTree

from ..numerics.arrays import Array, cross3, groups, norms, ordered_keys, sum_by_group, unit

# Replicas agree to this share of their radius.
TOLERANCE = 1e-3
# And to this share of their distance from the origin: a few roundings to 32 bits.
ROUNDING = 1e-6
# A corner is stood in for by a point this far towards the middle of its polygon, which tells the
# corners around a vertex apart.
INSET = 0.3
# So many motions are tried on a few points. A ball of 128 segments can lie in half as many ways.
MOST_MOTIONS = 1024
PROBES = 16


@dataclass(frozen=True, eq=False)
class _Part:
    """The `points` (k, 3) of its polygons' corners, about their mean, and which `corners` they are.

    Two points count as one within the `tolerance`.
    """

    corners: Array
    points: Array
    polygon: Array
    region: Array
    tolerance: float

    @cached_property
    def radii(self) -> Array:
        return norms(self.points)

    @cached_property
    def sorted_radii(self) -> Array:
        return np.sort(self.radii)

    @cached_property
    def tree(self) -> cKDTree:
        return cKDTree(self.points, balanced_tree=False)


def find_replicas(
    points: Array, triangles: Array, polygon: Array, part: Array, region: Array
) -> Array:
    """For each corner (t, 3), the one that it repeats in the first equal part, or itself.

    Corners are numbered 3t + i. `polygon`, `part` and `region` label the triangles. Replicas must
    have the same regions, such as materials, in the same places.
    """
    # The triangles of a polygon share its corners.
    polygon = np.unique(ordered_keys(part, polygon, polygon.max() + 1), return_inverse=True)[1]
    keys = ordered_keys(polygon[:, None], triangles, len(points)).ravel()
    _, first, corner = np.unique(keys, return_index=True, return_inverse=True)
    places = points[triangles.ravel()[first]]
    polygon, part, region = (labels[first // 3] for labels in (polygon, part, region))
    middles = sum_by_group(polygon, places) / np.bincount(polygon)[:, None]
    places += INSET * (middles[polygon] - places)

    # Compare each part with the originals so far that have as many corners and are as large.
    repeated = np.arange(len(first))
    originals: dict[int, tuple[list[_Part], list[float]]] = {}
    for members in sorted(groups(part), key=lambda members: first[members].min()):
        centred = places[members] - places[members].mean(0)
        radius = float(norms(centred).max())
        tolerance = TOLERANCE * radius + ROUNDING * float(abs(places[members]).max())
        one = _Part(members, centred, polygon[members], region[members], tolerance)
        alike, radii = originals.setdefault(len(members), ([], []))
        for number in np.flatnonzero(abs(np.array(radii) - radius) <= tolerance):
            if (match := _match(one, alike[number])) is not None:
                repeated[members] = alike[number].corners[match]
                break
        else:
            alike.append(one)
            radii.append(radius)
    is_replica = (repeated != np.arange(len(first)))[corner]
    return np.where(is_replica, first[repeated][corner], np.arange(len(keys))).reshape(-1, 3)


def _match(part: _Part, original: _Part) -> Array | None:
    """The original's corner for each of the part's, if they are replicas."""
    tolerance = max(part.tolerance, original.tolerance)
    if abs(part.sorted_radii - original.sorted_radii).max() > tolerance:
        return None

    # A copy mostly keeps its order, which tells the way that a symmetric one is meant to lie.
    left, _, right = np.linalg.svd(part.points.T @ original.points)
    match = np.arange(len(part.points))
    is_in_order = norms(part.points @ left @ right - original.points).max() <= tolerance
    if is_in_order and _keeps_polygons(part, original, match):
        return match

    probes = part.points[:: len(part.points) // PROBES + 1]
    motions = np.array(list(islice(_motions(part, original, tolerance), MOST_MOTIONS)))
    if not len(motions):
        return None
    motions = motions[original.tree.query(probes @ motions)[0].max(1) <= tolerance]
    # The least turn first, as the model's up then stays the texture's.
    for motion in motions[np.argsort(-np.trace(motions, axis1=1, axis2=2), kind="stable")]:
        distance, match = original.tree.query(part.points @ motion)
        if distance.max() <= tolerance and _keeps_polygons(part, original, match):
            return match
    return None


def _motions(part: _Part, original: _Part, tolerance: float) -> Iterator[Array]:
    """Matrices that take two far points of the part onto two that lie alike in the original."""
    one = part.points[part.radii.argmax()]
    other = part.points[norms(cross3(part.points, one)).argmax()]
    frame = _frame(one, other)
    ones, others = (
        original.points[abs(original.radii - norms(point)) <= tolerance] for point in (one, other)
    )
    for image in ones[np.argsort(norms(ones - one))]:
        for other_image in others[abs(norms(others - image) - norms(other - one)) <= tolerance]:
            for side in (1, -1):
                yield frame.T * [1, 1, side] @ _frame(image, other_image)


def _frame(one: Array, other: Array) -> Array:
    """Three rows at right angles. The first is along `one`, and the last across both."""
    across = unit(cross3(one, other))
    return np.stack([unit(one), cross3(across, unit(one)), across])


def _keeps_polygons(part: _Part, original: _Part, match: Array) -> bool:
    """Whether `match` pairs off the corners, each polygon's with one's in the same region."""
    stays_together = (np.diff(original.polygon[match]) == 0) == (np.diff(part.polygon) == 0)
    is_paired = np.bincount(match).max() == 1
    return bool(
        is_paired and stays_together.all() and (part.region == original.region[match]).all()
    )
