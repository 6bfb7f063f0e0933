"""Makes every cut on both sides of a mirror plane.

Where the vertices are symmetric, each edge has an image that is cut with it. Where only the shape
is, the mirror is *rough*: one side's seams are traced along the nearest edges of the other.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ..errors import ConeCutError
from ..numerics.arrays import Array, lookup, norms, ordered_keys
from ..surface.indices import HalfedgeMask, PerVertex, VertexMask
from ..surface.mesh import Surface
from ..surface.mirror import find_mirror
from ..surface.paths import EdgePaths
from .options import CutOptions
from .state.path_trees import join_pairs
from .state.seams import Seams

# If a smaller share of the edges has an exact image, the mirror is rough. Quads that were
# triangulated at random have more: their own sides are two thirds of the edges.
LEAST_MIRRORED_SHARE = 0.62
# A factor on the cost. A seam on the mirror line is its own image, where any other is cut twice.
COST_ON_THE_PLANE = 0.7
# And on that of an edge without an image, whose seam could not be mirrored.
COST_WITHOUT_IMAGE = 10.0
# In edges: without a mirror line, a band this wide on either side of the plane stands in for it.
MIDDLE_WIDTH = 1.2


@dataclass(frozen=True, eq=False)
class RoughMirror:
    """The plane through the origin across `axis` of `points` (n, 3), the surface's vertices.

    is_mirrored: the vertices of the parts that have an image. A one-sided earring has none.
    """

    surface: Surface
    points: Array
    axis: int
    is_mirrored: VertexMask

    @cached_property
    def is_in_middle(self) -> VertexMask:
        surface = self.surface
        lengths = norms(self.points[surface.head] - self.points[surface.tail])
        reach = MIDDLE_WIDTH * np.bincount(surface.tail, lengths) / surface.valence
        return abs(self.points[:, self.axis]) < reach

    def favouring_the_middle(self, seams: Seams) -> Seams:
        is_inside = self.is_in_middle[self.surface.tail] & self.is_in_middle[self.surface.head]
        return replace(seams, costs=seams.costs * np.where(is_inside, COST_ON_THE_PLANE, 1))

    def copy_across(self, seams: Seams, is_kept: HalfedgeMask) -> None:
        """But for the cuts in `is_kept`, those below the plane give way to images from above."""
        surface = self.surface
        is_middle = self.is_in_middle
        is_kept = is_kept | ~self.is_mirrored[surface.tail]
        is_below = (self.points[:, self.axis] < 0) & ~is_middle
        seams.is_cut[(is_below[surface.tail] | is_below[surface.head]) & ~is_kept] = False

        above = np.flatnonzero(seams.is_cut & ~is_kept)
        above = above[~(is_middle[surface.tail[above]] & is_middle[surface.head[above]])]
        if not len(above):
            return

        # Join the vertices that are nearest to the images of each edge's ends.
        ends = np.stack([surface.tail[above], surface.head[above]])
        images = self.points[ends] * np.where(np.arange(3) == self.axis, -1, 1)
        nearest = cKDTree(self.points, balanced_tree=False).query(images)[1]
        ends = np.where(is_middle[ends], ends, nearest)
        copies = join_pairs(EdgePaths(surface, surface.lengths), ends[0], ends[1])
        seams.is_cut[seams.with_images(copies)] = True


def mirror_seams(
    seams: Seams, options: CutOptions
) -> tuple[Seams, RoughMirror | None, tuple[str, ...]]:
    """Seams that mirror their cuts, or else a rough mirror to copy them by; and notes."""
    if options.symmetry == "NONE":
        return seams, None, ()
    surface = seams.surface
    points = options.local_points
    try:
        pairing = find_mirror(surface, points, options.symmetry, np.zeros(surface.size, bool))
    except ConeCutError as reason:
        # The panel has one symmetry for all objects, so it must not stop an asymmetric one.
        return seams, None, (f"The seams are not mirrored. {reason}",)

    axis = "XYZ".index(options.symmetry)
    image = np.where(pairing.is_spare, -1, pairing.image)
    exact = with_mirror_images(seams, image, points[:, axis])
    assert exact.image is not None
    if np.mean((exact.image >= 0)[~surface.is_diagonal]) < LEAST_MIRRORED_SHARE:
        centred = points - _point_on_the_plane(points, pairing.image)
        is_mirrored = 2 * surface.part_sums(1 * (pairing.image >= 0)) > surface.part_sizes
        rough = RoughMirror(surface, centred, axis, is_mirrored[surface.part])
        return rough.favouring_the_middle(seams), rough, ()

    # Creases are mirrored. The user's marks are theirs to mirror.
    exact.is_cut[exact.with_images(np.flatnonzero(exact.is_cut & ~exact.is_fixed))] = True
    return exact, None, ()


def with_mirror_images(seams: Seams, vertex_image: PerVertex, heights: PerVertex) -> Seams:
    """`vertex_image` is -1 where there is none. The side with the greater `heights` leads."""
    surface = seams.surface
    tail, head = vertex_image[surface.tail], vertex_image[surface.head]
    # A mirror turns triangles over, so the image of a half-edge runs from that of its head.
    keys = ordered_keys(surface.tail, surface.head, surface.size)
    image = lookup(keys, ordered_keys(head, tail, surface.size))
    image[(tail < 0) | (head < 0) | surface.is_diagonal | surface.is_diagonal[image]] = -1
    has_image = image >= 0
    is_on_plane = has_image & (image == surface.twin)

    costs = np.where(has_image, (seams.costs + seams.costs[image]) / 2, seams.costs)
    costs *= np.where(is_on_plane, COST_ON_THE_PLANE, np.where(has_image, 1, COST_WITHOUT_IMAGE))
    face_height = heights[surface.triangles].sum(1).repeat(3)
    is_leading = ~has_image | (face_height >= face_height[image])
    return replace(seams, costs=costs, image=image, is_leading=is_leading)


def _point_on_the_plane(points: Array, image: PerVertex) -> Array:
    paired = np.flatnonzero(image >= 0)
    if not len(paired):
        return np.zeros(3)
    return np.median(points[paired] + points[image[paired]], axis=0) / 2
