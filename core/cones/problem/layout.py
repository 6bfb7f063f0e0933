"""Where cones may go, and what a set of them costs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...conformal.yamabe import Yamabe
from ...numerics.arrays import QUARTER_TURN, Array, components


@dataclass(frozen=True, eq=False)
class Problem:
    """Integer bounds (n,) on the index of each vertex, and each vertex's mirror image.

    Under symmetry a vertex and its image are one *site*, kept on the lower of the two; the other
    has bounds of zero. Without symmetry every vertex is its own image. A pinned cone has equal
    bounds. A *block* is a part together with its image: blocks do not affect one another.
    On a coarse level, `vertex` (n,) gives each vertex's number in the full mesh.
    """

    yamabe: Yamabe
    lower: Array
    upper: Array
    mirror: Array
    vertex: Array | None = None

    def on_full_mesh(self, sites: Array) -> Array:
        return sites if self.vertex is None else self.vertex[sites]

    @cached_property
    def weight(self) -> Array:
        """How many cones a cone on each site stands for."""
        return 1 + (self.mirror != np.arange(len(self.mirror)))

    @cached_property
    def is_mirrored(self) -> bool:
        return bool(self.weight.max() > 1)

    @cached_property
    def is_free(self) -> Array:
        return self.lower < self.upper

    @cached_property
    def has_wide_bounds(self) -> bool:
        return bool((np.maximum(self.upper, -self.lower)[self.is_free] > 1).any())

    @cached_property
    def block_of_part(self) -> Array:
        surface = self.yamabe.surface
        parts = np.arange(len(surface.part_sizes))
        if not self.is_mirrored:
            return parts
        return components(len(parts), surface.part, surface.part[self.mirror])

    @cached_property
    def block(self) -> Array:
        return self.block_of_part[self.yamabe.surface.part]

    @cached_property
    def blocks(self) -> int:
        return int(self.block_of_part.max()) + 1

    @cached_property
    def block_shares(self) -> Array:
        """Each block's share of the weighted area."""
        return np.bincount(self.block, self.yamabe.area)

    @cached_property
    def is_closed(self) -> Array:
        """Mask of the blocks that obey Gauss-Bonnet."""
        return np.bincount(self.block_of_part, self.yamabe.is_closed) > 0

    @cached_property
    def total(self) -> Array:
        """The sum of indices that Gauss-Bonnet asks of each closed block."""
        return np.bincount(self.block_of_part, 4 * self.yamabe.surface.euler).astype(int)

    @cached_property
    def family(self) -> Array:
        """Sites of one family can trade curvature without upsetting Gauss-Bonnet or the count."""
        return 2 * self.block + self.weight - 1

    @cached_property
    def sites_by_block(self) -> list[Array]:
        sites = np.flatnonzero(self.is_free)
        sites = sites[np.argsort(self.block[sites], kind="stable")]
        return np.split(sites, np.searchsorted(self.block[sites], np.arange(1, self.blocks)))

    def admits(self, sites: Array, index: Array) -> Array:
        """Mask of where `index` is within the bounds of `sites`; the two broadcast."""
        return (self.lower[sites] <= index) & (index <= self.upper[sites])

    def can_move(self, index: Array, sites: Array, targets: Array) -> Array:
        """Mask of the `targets` that the cones on `sites` may move to, under `index` (n,)."""
        alike = self.family[targets] == self.family[sites]
        return (index[targets] == 0) & alike & self.admits(targets, index[sites])

    def with_images(self, values: Array) -> Array:
        """Each value plus its image's. Spreads indices from sites, folds fields onto them."""
        if not self.is_mirrored:
            return values
        shape = (-1,) + (1,) * (values.ndim - 1)
        return values + values[self.mirror] * (self.weight > 1).reshape(shape)

    def counts(self, index: Array) -> Array:
        """Number of cones in each block."""
        cones = np.flatnonzero(index)
        return np.bincount(self.block[cones], self.weight[cones], self.blocks).astype(int)

    def owed(self, index: Array) -> Array:
        """Quarter turns that each block lacks."""
        cones = np.flatnonzero(index)
        held = np.bincount(self.block[cones], index[cones] * self.weight[cones], self.blocks)
        return (self.total - held.astype(int)) * self.is_closed

    def layout(self, index: Array) -> "Layout":
        return Layout(self, index, self.yamabe.conformal_factor(self.with_images(index)))


@dataclass(frozen=True, eq=False)
class Layout:
    """Indices (n,) on the sites of a problem, with their exact log conformal factor u (n,)."""

    problem: Problem
    index: Array
    u: Array

    @cached_property
    def cones(self) -> Array:
        return np.flatnonzero(self.index != 0)

    @cached_property
    def movable(self) -> Array:
        return self.cones[self.problem.is_free[self.cones]]

    @cached_property
    def vacant(self) -> Array:
        """Mask of the sites that could take a new cone."""
        return self.problem.is_free & (self.index == 0)

    @cached_property
    def count(self) -> int:
        return int(self.problem.weight[self.cones].sum())

    @cached_property
    def energies(self) -> Array:
        """Each block's share of the squared distortion."""
        yamabe = self.problem.yamabe
        by_part = yamabe.surface.part_sums(yamabe.area * self.u * self.u)
        return np.bincount(self.problem.block_of_part, by_part)

    @cached_property
    def energy(self) -> float:
        return float(self.energies.sum())

    @property
    def distortion(self) -> float:
        return self.energy**0.5

    @cached_property
    def slope(self) -> Array:
        """Derivative of the energy by the index of each site: 2 q h, with the paper's h = G A u."""
        yamabe = self.problem.yamabe
        h = yamabe.solve_adjoint(yamabe.area * self.u)
        return self.problem.with_images(2 * QUARTER_TURN * h)

    def merged(self, other: "Layout", take: Array) -> "Layout":
        """This layout, with the blocks in the mask `take` replaced by those of `other`."""
        if take.all() or not take.any():
            return other if take.all() else self
        taken = take[self.problem.block]
        index, u = np.where(taken, other.index, self.index), np.where(taken, other.u, self.u)
        return Layout(self.problem, index, u)

    def best_of(self, other: "Layout") -> "Layout":
        """Block by block, the layout of lower energy."""
        return self.merged(other, other.energies < self.energies)
