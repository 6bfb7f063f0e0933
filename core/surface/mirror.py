"""Tells whether a shape is symmetric, and finds each vertex's mirror image."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..errors import ConeCutError
from ..numerics.arrays import (
    Array,
    cross3,
    dots,
    is_highest_in_group,
    norms,
    ordered_keys,
    unit,
)
from .mesh import Surface

# Images may differ by this share of the size, as those of a sculpt with symmetry do.
TOLERANCE = 2e-4
# A few stray vertices or a one-sided accessory do not make a mesh asymmetric.
MATCHED_SHARE = 0.9
# A shape may differ from its image by this share of its size.
SHAPE_TOLERANCE = 3e-3
# And by this share of its edges' length more, since long edges cut corners.
EDGE_TOLERANCE = 0.1
# But never by more than this share of its size.
WIDEST_TOLERANCE = 0.015
# The shape is stood in for by this many small discs, so that its triangles do not count.
DISCS = 40_000
# This many of them are reflected.
PROBES = 2000
# The nearest few vertices are enough to find the one on the right sheet.
NEIGHBOURS = 4
# A vertex on the other side of a thin wall counts as this many times as far away.
BEHIND_FACTOR = 10


@dataclass(frozen=True)
class Symmetry:
    """How a shape compares with its image in one plane. All are in the points' own units.

    gap: nine tenths of the image's area lie this close to the shape.
    tolerance: the largest gap that counts as symmetric.
    true_plane: the plane asked about if it serves, else another that does, else None.
    """

    gap: float
    tolerance: float
    true_plane: float | None

    @property
    def holds(self) -> bool:
        return self.gap <= self.tolerance


def measure_symmetry(surface: Surface, points: Array, column: int, plane: float = 0.0) -> Symmetry:
    """Compares the shape on `points` (n, 3) with its image about points[:, column] = `plane`.

    Only the shape counts, not its triangles.
    """
    rng = np.random.default_rng(0)
    shares = np.cumsum(surface.face_areas)
    faces = np.searchsorted(shares, (np.arange(DISCS) + 0.5) * shares[-1] / DISCS)
    corners = points[surface.triangles[faces]]
    centres = np.einsum("sk,skx->sx", rng.dirichlet(np.ones(3), DISCS), corners)
    sides = np.roll(corners, -1, 1) - corners
    normals = unit(cross3(sides[:, 0], sides[:, 1]))
    tree = cKDTree(centres)
    probes = centres[:: DISCS // PROBES]
    radius = 2 * float(np.median(tree.query(probes, NEIGHBOURS + 1)[0][:, -1]))

    def gap(place: float) -> float:
        images = _reflected(probes, column, place)
        distance, near = tree.query(images, NEIGHBOURS)
        heights = abs(dots(images[:, None] - centres[near], normals[near]))
        return float(np.quantile(np.maximum(heights, distance - radius).min(1), MATCHED_SHARE))

    size = float(np.ptp(centres, axis=0).max())
    loosest = SHAPE_TOLERANCE * size + EDGE_TOLERANCE * float(np.median(norms(sides).min(1)))
    tolerance = min(loosest, WIDEST_TOLERANCE * size)
    own_gap = gap(plane)
    if own_gap <= tolerance:
        return Symmetry(own_gap, tolerance, plane)
    best = min(float(centres[:, column].mean()), _middle(points, column), key=gap)
    return Symmetry(own_gap, tolerance, best if gap(best) <= tolerance else None)


@dataclass(frozen=True, eq=False)
class Pairing:
    """`image` (n,) is each vertex's mirror image, or -1 where the shape has none.

    Where only the shape is symmetric, some vertices are nobody's nearest. They are in the mask
    `is_spare` (n,), and are their own image.
    """

    image: Array
    is_spare: Array


def find_mirror(surface: Surface, points: Array, axis: str, needed: Array) -> Pairing:
    """Pairs the vertices across `axis` of `points` (n, 3). None in the mask `needed` is spare.

    The plane passes through the origin, or through the middle if the vertices are symmetric so.
    An asymmetric shape is refused. Quads, which make it symmetric, use `choose_mirror` instead.
    """
    column = "XYZ".index(axis)
    tree = cKDTree(points, balanced_tree=False, compact_nodes=False)
    for plane in (0.0, _middle(points, column)):
        if (image := _exact_images(surface, tree, column, plane)) is not None:
            return Pairing(image, np.zeros(surface.size, bool))
    symmetry = measure_symmetry(surface, points, column)
    if symmetry.holds:
        return _nearest_images(surface, tree, column, symmetry.tolerance, needed)
    if symmetry.true_plane is not None:
        raise ConeCutError(
            f"The mesh is not symmetric on {axis} about its origin, but about the plane "
            f"{axis} = {symmetry.true_plane:.4g}. Move the origin onto that plane."
        )
    raise ConeCutError(
        f"The mesh is not symmetric on {axis}: its mirror image is {symmetry.gap:.3g} or more "
        "away from it in places. Symmetrize it, or turn symmetry off."
    )


def _middle(points: Array, column: int) -> float:
    return float(points[:, column].min() + points[:, column].max()) / 2


def _reflected(points: Array, column: int, plane: float) -> Array:
    images = points.copy()
    images[:, column] = 2 * plane - images[:, column]
    return images


def _near_images(tree: cKDTree, column: int, plane: float, reach: float) -> tuple[Array, Array]:
    """The distances and numbers (n, k) of the vertices nearest each one's image, within `reach`."""
    # Asking in the tree's own order keeps it in the processor's cache.
    images = _reflected(tree.data[tree.indices], column, plane)
    back = np.argsort(tree.indices)
    distance, near = tree.query(images, NEIGHBOURS, distance_upper_bound=reach)
    return distance[back], near[back].clip(max=tree.n - 1)


def _exact_images(surface: Surface, tree: cKDTree, column: int, plane: float) -> Array | None:
    """Each vertex's image or -1, if nearly all have one."""
    points = tree.data
    own = np.arange(tree.n)
    reach = TOLERANCE * (tree.maxes - tree.mins).max()
    probes = _reflected(points[:: tree.n // PROBES + 1], column, plane)
    if np.isfinite(tree.query(probes, distance_upper_bound=reach)[0]).mean() < MATCHED_SHARE / 2:
        return None
    distance, near = _near_images(tree, column, plane, reach)
    if np.isfinite(distance[:, 1]).any():
        # Where parts touch, several vertices share a place; their surroundings tell them apart.
        centre = surface.adjacency @ points / np.diff(surface.adjacency.indptr)[:, None]
        distance += 1e-3 * norms(centre[near] - _reflected(centre, column, plane)[:, None])
    image = near[own, distance.argmin(1)]
    matched = np.isfinite(distance[:, 0]) & (image[image] == own)
    matched &= matched[image]
    return np.where(matched, image, -1) if matched.mean() >= MATCHED_SHARE else None


def _nearest_images(
    surface: Surface, tree: cKDTree, column: int, tolerance: float, needed: Array
) -> Pairing:
    """Pairs the vertices that are each nearest to the other's image."""
    points = tree.data
    own = np.arange(tree.n)
    part = surface.part
    distance, near = _near_images(tree, column, 0.0, np.inf)
    corners = points[surface.triangles[surface.a_corner // 3]]
    sides = np.roll(corners, -1, 1) - corners
    is_mirrored = distance[:, 0] <= tolerance + norms(sides).max(1)
    partner = _partners(surface, np.where(is_mirrored, part[near[:, 0]], -1))[part]

    normal = cross3(sides[:, 0], sides[:, 1])
    # The other side of a thin wall comes last. A part that mirrors another may be wound either way.
    is_behind = (dots(normal[near], _reflected(normal, column, 0.0)[:, None]) < 0) & (
        partner == part
    )[:, None]
    distance = np.where(
        part[near] == partner[:, None], distance * np.where(is_behind, BEHIND_FACTOR, 1), np.inf
    )
    nearest = near[own, distance.argmin(1)]
    has_image = np.isfinite(distance.min(1)) & is_mirrored
    is_paired = has_image & has_image[nearest] & (nearest[nearest] == own)
    image = np.where(is_paired, nearest, -1)
    for vertex in np.flatnonzero(needed & has_image & ~is_paired):
        other = nearest[vertex]
        rival = image[nearest[vertex]]
        if image[vertex] < 0 and not (rival >= 0 and needed[[other, rival]].any()):
            image[[rival if rival >= 0 else other, other, vertex]] = -1, vertex, other
    # Cones on a part with a partner come in pairs or not at all, for Gauss-Bonnet.
    is_spare = (image < 0) & (partner >= 0) & (is_mirrored | (partner != part))
    return Pairing(np.where(is_spare, own, image), is_spare)


def _partners(surface: Surface, lands_on: Array) -> Array:
    """The part that mirrors each part, or -1, from the part (n,) that each vertex's image is on."""
    count = len(surface.part_sizes)
    keys, votes = np.unique(ordered_keys(surface.part, lands_on + 1, count + 1), return_counts=True)
    voter, choice = np.divmod(keys, count + 1)
    partner = choice[is_highest_in_group(voter, votes)] - 1
    is_mutual = (partner >= 0) & (partner[partner] == np.arange(count))
    is_alike = (surface.genus == surface.genus[partner]) & (
        surface.boundaries == surface.boundaries[partner]
    )
    return np.where(is_mutual & is_alike, partner, -1)
