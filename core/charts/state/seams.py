"""The seams so far, and the rules by which more are cut."""

from dataclasses import dataclass, replace

import numpy as np

from ...flatten.cuts import cut_graph
from ...surface.indices import FaceIds, HalfedgeIds, HalfedgeMask, PerFace, PerHalfedge, VertexMask
from ...surface.mesh import Surface
from ...surface.paths import EdgePaths
from .edge_loops import EdgeLoops, LoopPaths
from .holes import find_holes, without_cuts_to_holes
from .patches import Patches, PatchMask, cut_into_patches


@dataclass(eq=False)
class Seams:
    """The state that the steps hand on. They change `is_cut` and `is_fixed` in place.

    costs: what a seam costs along each half-edge.
    is_pinned: the vertices that a seam must reach.
    is_fixed: the cuts that must stay: the user's marks, and the darts to pinned vertices.
    is_cut: all cuts, on both half-edges of each edge.
    stiffness: how much each triangle resists distortion, or None if all do alike.
    image: each half-edge's mirror image or -1. None without symmetry.
    is_leading: the half-edges on the side of the mirror where cuts are chosen, or on its plane.
        The others are cut as images. None without symmetry.
    """

    surface: Surface
    costs: PerHalfedge
    loops: EdgeLoops
    is_pinned: VertexMask
    is_fixed: HalfedgeMask
    is_cut: HalfedgeMask
    stiffness: PerFace | None = None
    image: PerHalfedge | None = None
    is_leading: HalfedgeMask | None = None

    def patches(self, faces: FaceIds | None = None) -> Patches:
        """The patches as they are now: all of them, or those that `faces` make up."""
        return cut_into_patches(self.surface, self.is_cut, faces)

    def paths(self, patches: Patches) -> EdgePaths:
        """The cheapest paths within `patches`, which keep to edge loops where there are any."""
        costs = patches.of_halfedges(self.costs)
        direction = patches.of_halfedges(self.loops.direction)
        if direction.any():
            return LoopPaths(patches, costs, direction)
        return EdgePaths(patches, costs)

    def paths_on_whole(self) -> EdgePaths:
        """The same on the uncut surface."""
        if self.loops.exist:
            return LoopPaths(self.surface, self.costs, self.loops.direction)
        return EdgePaths(self.surface, self.costs)

    def steered_paths(self, factor: PerHalfedge) -> EdgePaths:
        """The same with a `factor` on the costs."""
        return replace(self, costs=self.costs * factor).paths_on_whole()

    def with_images(self, halfedges: HalfedgeIds) -> HalfedgeIds:
        """The inner ones among the surface's `halfedges` and their images, with their twins."""
        if self.image is not None:
            images = self.image[halfedges]
            halfedges = np.append(halfedges, images[images >= 0])
        halfedges = halfedges[self.surface.twin[halfedges] >= 0]
        return np.append(halfedges, self.surface.twin[halfedges])

    def cut(self, patches: Patches, halfedges: HalfedgeIds) -> PatchMask:
        """Cut along the patches' `halfedges` and their images. Returns the patches newly cut."""
        new = self.with_images(patches.on_whole(halfedges))
        new = new[~self.is_cut[new]]
        self.is_cut[new] = True
        is_hit = np.zeros(len(self.surface.triangles), bool)
        is_hit[new // 3] = True
        return patches.any_face(patches.of_faces(is_hit))

    def leading_halfedges(self, patches: Patches) -> HalfedgeMask:
        """The patches' half-edges on which cuts may be chosen."""
        if self.is_leading is None:
            return np.ones(len(patches.twin), bool)
        return patches.of_halfedges(self.is_leading)

    def leading_vertices(self, patches: Patches) -> VertexMask:
        return np.bincount(patches.tail, self.leading_halfedges(patches)) > 0

    def leading_patches(self, patches: Patches) -> PatchMask:
        return patches.any_face(self.leading_halfedges(patches).reshape(-1, 3).any(1))

    def cut_into_discs(self, patches: Patches) -> Patches:
        """The same triangles, cut around handles and between outlines: discs, but for holes."""
        cuts = self._cuts_to_discs(patches)
        if len(cuts) and self.image is not None:
            # Of two patches that mirror each other, one chooses for both, and may leave more to do.
            self.cut(patches, cuts[self.leading_patches(patches)[patches.face_part[cuts // 3]]])
            patches = self.patches(patches.faces)
            cuts = self._cuts_to_discs(patches)
        if not len(cuts):
            return patches
        self.cut(patches, cuts)
        return self.patches(patches.faces)

    def _cuts_to_discs(self, patches: Patches) -> HalfedgeIds:
        none = np.zeros(0, int)
        if patches.is_disc.all():
            return none
        paths = self.paths(patches)
        cuts = np.flatnonzero(cut_graph(patches, none, paths.costs, paths))
        return without_cuts_to_holes(patches, cuts, find_holes(patches))
