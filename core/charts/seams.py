"""The seams so far, and the rules by which more are cut."""

from dataclasses import dataclass

import numpy as np

from ..flatten.cuts import cut_graph
from ..numerics.arrays import Array
from ..surface.mesh import Surface
from ..surface.paths import EdgePaths
from .holes import find_holes, without_ways_to_holes
from .lanes import LanePaths, Lanes
from .patches import Patches, cut_out


@dataclass(frozen=True, eq=False)
class Seams:
    """Arrays are on the half-edges (3f,) of `surface`. Only `is_cut` changes.

    is_fixed: the cuts that must stay, such as the user's marks.
    stiffness: (f,) how much each triangle resists distortion, if not all alike.
    image: each half-edge's mirror image or -1, and `is_leading`: whether it is on the side that
        chooses, or on the plane. Both are None without symmetry.
    """

    surface: Surface
    costs: Array
    lanes: Lanes
    is_fixed: Array
    is_cut: Array
    stiffness: Array | None = None
    image: Array | None = None
    is_leading: Array | None = None

    def patches(self, faces: Array | None = None) -> Patches:
        return cut_out(self.surface, self.is_cut, faces)

    def paths(self, patches: Patches) -> EdgePaths:
        costs, lane = patches.of_sides(self.costs), patches.of_sides(self.lanes.lane)
        return LanePaths(patches, costs, lane) if lane.any() else EdgePaths(patches, costs)

    def paths_on_whole(self) -> EdgePaths:
        if self.lanes.lane.any():
            return LanePaths(self.surface, self.costs, self.lanes.lane)
        return EdgePaths(self.surface, self.costs)

    def with_images(self, halfedges: Array) -> Array:
        """The inner ones among the surface's `halfedges` and their images, from both sides."""
        if self.image is not None:
            halfedges = np.append(halfedges, self.image[halfedges][self.image[halfedges] >= 0])
        halfedges = halfedges[self.surface.twin[halfedges] >= 0]
        return np.append(halfedges, self.surface.twin[halfedges])

    def cut(self, patches: Patches, halfedges: Array) -> Array:
        """Cut along the patches' `halfedges` and their images. Returns the mask of those hit."""
        new = self.with_images(patches.on_whole(halfedges))
        new = new[~self.is_cut[new]]
        self.is_cut[new] = True
        is_hit = np.zeros(len(self.surface.triangles), bool)
        is_hit[new // 3] = True
        return patches.any_face(patches.of_faces(is_hit))

    def leading(self, patches: Patches) -> Array:
        """Mask of the patches' half-edges that may be chosen; the others are cut as images."""
        if self.is_leading is None:
            return np.ones(len(patches.twin), bool)
        return patches.of_sides(self.is_leading)

    def leads(self, patches: Patches) -> Array:
        """Mask of the patches that have such half-edges."""
        return patches.any_face(self.leading(patches).reshape(-1, 3).any(1))

    def open_up(self, patches: Patches) -> Patches:
        """The same triangles, cut around handles and between outlines: discs, but for holes."""
        # Of two patches that mirror each other, one chooses for both, and may leave more to do.
        for is_first in (True, False):
            if not len(cuts := self._openings(patches)):
                break
            if self.image is not None and is_first:
                cuts = cuts[self.leads(patches)[patches.face_part[cuts // 3]]]
            self.cut(patches, cuts)
            patches = self.patches(patches.faces)
            if self.image is None:
                break
        return patches

    def _openings(self, patches: Patches) -> Array:
        none = np.zeros(0, int)
        if (patches.euler == 1).all():
            return none
        paths = self.paths(patches)
        cuts = np.flatnonzero(cut_graph(patches, none, paths.costs, paths))
        return without_ways_to_holes(patches, cuts, find_holes(patches))
