"""Finds *rings*, the edge loops that close within curved patches, and what each encloses."""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from ...numerics.arrays import Array, components, sum_below
from ...surface.indices import HalfedgeIds, PerFace, PerHalfedge
from ...surface.paths import face_forest
from ..state.edge_loops import whole_loops
from ..state.grids import is_grid
from ..state.patches import Patches
from ..state.seams import Seams

# One boolean, and one number, for each ring.
RingMask: TypeAlias = Array
PerRing: TypeAlias = Array


@dataclass(frozen=True, eq=False)
class Rings:
    """Each ring is there once in each direction. Its *inside* is its side with the smaller area.

    halfedges, ring: the patches' half-edges on rings, and the ring of each.
    a_halfedge: one of those for each ring.
    is_leading: whether the ring may be chosen, and is not only another's mirror image.
    """

    patches: Patches
    halfedges: HalfedgeIds
    ring: Array
    a_halfedge: PerRing
    is_leading: RingMask

    def __len__(self) -> int:
        return len(self.a_halfedge)

    def sums(self, values: PerHalfedge) -> PerRing:
        return np.bincount(self.ring, values[self.halfedges])

    def halfedges_of(self, rings: Array) -> HalfedgeIds:
        return self.halfedges[np.isin(self.ring, rings)]

    @cached_property
    def patch(self) -> PerRing:
        return self.patches.face_part[self.a_halfedge // 3]

    @cached_property
    def length(self) -> PerRing:
        return self.sums(self.patches.lengths)

    @cached_property
    def area(self) -> PerRing:
        """Of the inside."""
        one_side = abs(self._area_flow)
        return np.minimum(one_side, self.patches.areas[self.patch] - one_side)

    @cached_property
    def depth(self) -> PerRing:
        """That area over a flat disc's that is as long around. A hemisphere has 2."""
        return 4 * np.pi * self.area / self.length**2

    def sums_inside(self, values: PerFace) -> PerRing:
        one_side = self._flow(values) * np.sign(self._area_flow)
        total = np.bincount(self.patches.face_part, values)[self.patch]
        return np.where(abs(self._area_flow) == self.area, one_side, total - one_side)

    def cross_each_other(self, is_wanted: RingMask) -> RingMask:
        """The wanted rings that meet another wanted one."""
        tail = self.patches.tail[self.halfedges]
        is_own = is_wanted[self.ring]
        # A ring leaves each of its vertices twice, once in each direction.
        is_shared = np.bincount(tail, is_own)[tail] > 2
        return np.bincount(self.ring, is_own & is_shared) > 0

    def stacks(self, is_wanted: RingMask) -> Array:
        """A label for each wanted ring, which those that lie side by side share."""
        patches = self.patches
        is_on_ring = np.zeros(patches.size, bool)
        is_on_ring[patches.tail[self.halfedges[is_wanted[self.ring]]]] = True
        links = np.flatnonzero(is_on_ring[patches.tail] & is_on_ring[patches.head])
        stack = components(patches.size, patches.tail[links], patches.head[links])
        return stack[patches.tail[self.a_halfedge[is_wanted]]]

    @cached_property
    def _forest(self) -> tuple[PerFace, PerFace]:
        return face_forest(self.patches, self.patches.twin < 0)

    @cached_property
    def _area_flow(self) -> PerRing:
        return self._flow(self.patches.face_areas)

    def _flow(self, values: PerFace) -> PerRing:
        """What crosses each ring if all triangles' `values` flow along a tree to its root.

        Up to its sign, that is their sum on the side without the root: all rings in one pass.
        """
        parent, upward = self._forest
        twin = self.patches.twin
        is_child = parent >= 0
        below = sum_below(parent, values)[is_child]
        flow = np.zeros(len(twin))
        flow[upward[is_child]] = below
        flow[twin[upward[is_child]]] = -below
        return self.sums(flow)


def find_rings(seams: Seams, patches: Patches) -> Rings:
    halfedges, loop = whole_loops(patches, seams.loops)
    # A tube is better straightened than cut.
    is_wanted = patches.is_curved & ~is_grid(patches, seams.loops, corners=0)
    is_barred = patches.on_boundary[patches.tail[halfedges]]
    is_barred |= ~is_wanted[patches.face_part[halfedges // 3]]
    is_on_ring = np.bincount(loop, is_barred)[loop] == 0

    halfedges = halfedges[is_on_ring]
    _, first, ring = np.unique(loop[is_on_ring], return_index=True, return_inverse=True)
    is_leading = np.bincount(ring, seams.leading_halfedges(patches)[halfedges]) > 0
    return Rings(patches, halfedges, ring, halfedges[first], is_leading)
