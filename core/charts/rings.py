"""The edge loops that close within curved patches, and what each of them encloses."""

from functools import cached_property

import numpy as np

from ..numerics.arrays import Array, components, sum_below
from ..surface.paths import face_forest
from .holes import is_curved
from .lanes import whole_loops
from .patches import Patches
from .seams import Seams
from .strips import is_grid


class Rings:
    """Each ring is there once in each direction. Its *inside* is its side with the smaller area.

    sides: their half-edges on the patches, and `ring` the ring of each.
    """

    def __init__(self, seams: Seams, patches: Patches) -> None:
        self._seams, self._patches = seams, patches
        sides, loop = whole_loops(patches, seams.lanes)
        # A tube is better straightened than cut.
        is_wanted = is_curved(patches) & ~is_grid(patches, seams.lanes, corners=0)
        is_open = patches.on_boundary[patches.tail[sides]]
        is_open |= ~is_wanted[patches.face_part[sides // 3]]
        is_ring = np.bincount(loop, is_open)[loop] == 0
        self.sides = sides[is_ring]
        _, first, self.ring = np.unique(loop[is_ring], return_index=True, return_inverse=True)
        self.a_side = self.sides[first]
        self.patch = patches.face_part[self.a_side // 3]

    def __len__(self) -> int:
        return len(self.patch)

    def sums(self, values: Array) -> Array:
        """Each ring's total of `values` on the patches' half-edges."""
        return np.bincount(self.ring, values[self.sides])

    def halfedges(self, chosen: Array) -> Array:
        return self.sides[np.isin(self.ring, chosen)]

    @cached_property
    def length(self) -> Array:
        return self.sums(self._patches.lengths)

    @cached_property
    def area(self) -> Array:
        """Of the inside."""
        below = abs(self._area_flow)
        return np.minimum(below, self._patches.areas[self.patch] - below)

    @cached_property
    def depth(self) -> Array:
        """That area over a flat disc's that is as long around. A hemisphere has 2."""
        return 4 * np.pi * self.area / self.length**2

    @cached_property
    def is_leading(self) -> Array:
        return self.sums(self._seams.leading(self._patches)) > 0

    def crossed(self, is_wanted: Array) -> Array:
        """Mask of the rings that meet another, of those in the mask `is_wanted`."""
        tail, own = self._patches.tail[self.sides], is_wanted[self.ring]
        return np.bincount(self.ring, own & (np.bincount(tail, own)[tail] > 2)) > 0

    def inside(self, values: Array) -> Array:
        """Each ring's total of `values` on the triangles inside it."""
        below = self._outflow(values) * np.sign(self._area_flow)
        total = np.bincount(self._patches.face_part, values)[self.patch]
        return np.where(abs(self._area_flow) == self.area, below, total - below)

    def stacks(self, is_wanted: Array) -> Array:
        """A label for each ring in the mask `is_wanted`, which those side by side share."""
        patches, is_on = self._patches, np.zeros(self._patches.size, bool)
        is_on[patches.tail[self.sides[is_wanted[self.ring]]]] = True
        rungs = np.flatnonzero(is_on[patches.tail] & is_on[patches.head])
        stack = components(patches.size, patches.tail[rungs], patches.head[rungs])
        return stack[patches.tail[self.a_side[is_wanted]]]

    @cached_property
    def _forest(self) -> tuple[Array, Array]:
        return face_forest(self._patches, self._patches.twin < 0)

    @cached_property
    def _area_flow(self) -> Array:
        """Up to its sign, the area on the side without the forest's root."""
        return self._outflow(self._patches.face_areas)

    def _outflow(self, values: Array) -> Array:
        """What crosses each ring if all triangles' `values` flow along a tree to its root."""
        (parent, upward), twin = self._forest, self._patches.twin
        below, flow, child = sum_below(parent, values), np.zeros(len(twin)), parent >= 0
        flow[upward[child]], flow[twin[upward[child]]] = below[child], -below[child]
        return self.sums(flow)
