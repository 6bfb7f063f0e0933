"""Makes every cut on both sides of a mirror plane.

Where the vertices are symmetric, each edge has an image that is cut with it. Where only the shape
is, one side's seams are traced along the nearest edges of the other.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ..numerics.arrays import Array, lookup, norms, ordered_keys
from ..surface.mesh import Surface
from ..surface.paths import EdgePaths
from .joining import join_pairs
from .seams import Seams

# A seam on the mirror line is its own image, where any other is cut twice.
ON_THE_PLANE = 0.7
# An edge without an image, as where quads were triangulated at random, cannot be mirrored.
WITHOUT_IMAGE = 10.0
# In edges: without a mirror line, a band this wide on either side of the plane stands in for it.
MIDDLE = 1.2


def mirrored(seams: Seams, image: Array, side: Array) -> Seams:
    """`image` (n,) is each vertex's or -1, and `side` (n,) its height above the mirror plane."""
    surface = seams.surface
    tail, head = image[surface.tail], image[surface.head]
    # A mirror turns triangles over, so the image of a half-edge runs from that of its head.
    keys = ordered_keys(surface.tail, surface.head, surface.size)
    partner = lookup(keys, ordered_keys(head, tail, surface.size))
    partner[(tail < 0) | (head < 0) | surface.is_diagonal | surface.is_diagonal[partner]] = -1
    has_image = partner >= 0
    is_on_plane = has_image & (partner == surface.twin)

    costs = np.where(has_image, (seams.costs + seams.costs[partner]) / 2, seams.costs)
    costs *= np.where(is_on_plane, ON_THE_PLANE, np.where(has_image, 1, WITHOUT_IMAGE))
    height = side[surface.triangles].sum(1).repeat(3)
    is_leading = ~has_image | (height >= height[partner])
    return replace(seams, costs=costs, image=partner, is_leading=is_leading)


@dataclass(frozen=True, eq=False)
class RoughMirror:
    """The plane through the origin across `column` of `points` (n, 3), the surface's vertices."""

    surface: Surface
    points: Array
    column: int

    @cached_property
    def is_in_middle(self) -> Array:
        """Mask of the vertices."""
        surface, heights = self.surface, self.points[:, self.column]
        sides = norms(self.points[surface.head] - self.points[surface.tail])
        return abs(heights) < MIDDLE * np.bincount(surface.tail, sides) / surface.valence

    def favouring_the_middle(self, seams: Seams) -> Seams:
        is_inside = self.is_in_middle[self.surface.tail] & self.is_in_middle[self.surface.head]
        return replace(seams, costs=seams.costs * np.where(is_inside, ON_THE_PLANE, 1))

    def copy_across(self, seams: Seams, was_cut: Array) -> None:
        """Of the cuts made since `was_cut`, those below the plane give way to images from above."""
        surface, is_middle = self.surface, self.is_in_middle
        is_below = (self.points[:, self.column] < 0) & ~is_middle
        seams.is_cut[(is_below[surface.tail] | is_below[surface.head]) & ~was_cut] = False
        new = np.flatnonzero(seams.is_cut & ~was_cut)
        new = new[~(is_middle[surface.tail[new]] & is_middle[surface.head[new]])]
        if not len(new):
            return
        ends = np.stack([surface.tail[new], surface.head[new]])
        images = self.points[ends] * np.where(np.arange(3) == self.column, -1, 1)
        nearest = cKDTree(self.points, balanced_tree=False).query(images)[1]
        ends = np.where(is_middle[ends], ends, nearest)
        ways = join_pairs(EdgePaths(surface, surface.lengths), ends[0], ends[1])
        seams.is_cut[seams.with_images(ways)] = True
