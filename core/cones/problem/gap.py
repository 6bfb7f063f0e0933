"""How far each part's holonomy is from whole quarter turns, as a term that relocation can lower.

The harmonic form that would round the holonomy has the cost ‖res W‖², with the W of
`Holonomy.whitening`. That adds up over the handles, whereas the distortion is a mean. So gap² is
that cost for each handle.
"""

from copy import copy
from typing import Protocol

import numpy as np
import scipy.sparse as sp

from ...conformal.holonomy import Holonomy
from ...numerics.arrays import QUARTER_TURN, Array, dots, groups
from ...numerics.blas import product
from ...numerics.lattice import NearestPlane
from .layout import Layout, Problem


class Penalty(Protocol):
    """A cost beside the energy: for each block, the squared length of a vector."""

    is_active: Array

    def vectors(self, layout: Layout) -> Array:
        """(blocks, k)."""

    def steps(self, sites: Array, targets: Array, index: Array) -> Array:
        """Their change (c, r, k) as the cones on `sites` (c,) go to each of `targets` (c, r).

        Last columns that are zero for all of these cones may be left off.
        """


class Gap:
    """A `Penalty`: gap² of every block with loops, times its share of the area.

    Of two parts that mirror each other, one stands for both.
    """

    def __init__(self, problem: Problem, holonomies: list[Holonomy]) -> None:
        self._block = problem.block
        self._shares = problem.block_shares
        self._loops = [_Loops(problem, holonomy) for holonomy in holonomies]
        # For each block: which of these has its loops, or -1, and how many handles they go round.
        self._kind = np.full(problem.blocks, -1)
        self.handles = np.zeros(problem.blocks, int)
        for kind, holonomy in enumerate(holonomies):
            blocks = problem.block_of_part[holonomy.parts]
            self._kind[blocks] = kind
            self.handles[blocks] = holonomy.surface.genus
        self.is_active = self._kind >= 0
        self._scale = np.sqrt(self._shares * self.is_active)

    def weighted(self, weight: float, wanted: Array) -> "Gap":
        """The same times `weight`, on only the blocks in the mask `wanted`."""
        other = copy(self)
        other.is_active = self.is_active & wanted
        other._scale = self._scale * weight**0.5 * wanted
        return other

    def sizes(self, layout: Layout) -> Array:
        """The gap of each active block."""
        vectors = self._unweighted(layout)
        return np.sqrt(dots(vectors, vectors))

    def vectors(self, layout: Layout) -> Array:
        return self._unweighted(layout) * self._scale[:, None]

    def steps(self, sites: Array, targets: Array, index: Array) -> Array:
        block = self._block[sites]
        kind = self._kind[block]
        scale = self._scale[block].astype(np.float32)
        if kind.min() == kind.max():
            return self._loops[kind[0]].steps(sites, targets, index, scale)
        width = max(self._loops[one].count for one in np.unique(kind))
        steps = np.zeros((*targets.shape, width), np.float32)
        for own in groups(kind):
            loops = self._loops[kind[own[0]]]
            steps[own, :, : loops.count] = loops.steps(
                sites[own], targets[own], index[own], scale[own]
            )
        return steps

    def _unweighted(self, layout: Layout) -> Array:
        vectors = np.zeros((len(self._kind), max(loops.count for loops in self._loops)))
        for kind in np.unique(self._kind[self.is_active]):
            loops = self._loops[kind]
            is_own = self.is_active[loops.blocks] & (self._kind[loops.blocks] == kind)
            vectors[loops.blocks[is_own], : loops.count] = loops.vectors(layout)[is_own]
        return vectors


class _Loops:
    """The loops of one `Holonomy`, as the sites of a problem turn them, in quarter turns.

    blocks: those that it has parts on, rising. count: the loops on each.
    """

    def __init__(self, problem: Problem, holonomy: Holonomy) -> None:
        self.count = holonomy.count
        self.blocks, speakers = np.unique(problem.block_of_part[holonomy.parts], return_index=True)
        self._without_cones = holonomy.without_cones[speakers] / QUARTER_TURN
        per_handle = QUARTER_TURN / max(self.count / 2, 1) ** 0.5
        self._whitening = (per_handle * holonomy.whitening[speakers]).astype(np.float32)
        self._rounding = NearestPlane(holonomy.whitening[speakers])

        # A row for each site on these blocks. The last row, of zeros, is for all other sites.
        sites = np.flatnonzero(np.isin(problem.block, self.blocks))
        self._row = np.full(len(problem.mirror), len(sites), np.int32)
        self._row[sites] = np.arange(len(sites))
        self._owner = np.append(np.searchsorted(self.blocks, problem.block[sites]), 0)
        self._fall = np.zeros((len(sites) + 1, self.count), np.float32)
        images = problem.mirror[sites]
        part = holonomy.parts[speakers][self._owner[:-1]]
        for ends, counts in ((sites, True), (images, images != sites)):
            rows = np.flatnonzero(counts & (problem.yamabe.surface.part[ends] == part))
            vertices = np.searchsorted(holonomy.vertices, problem.on_full_mesh(ends[rows]))
            self._fall[rows] += holonomy.response.T[vertices]

        # Whitened once for all, a move costs in proportion to the loops, not to their square.
        self._whitened = np.zeros_like(self._fall)
        for rows, whitening in zip(groups(self._owner[:-1]), self._whitening, strict=True):
            self._whitened[rows] = product(self._fall[rows], whitening)

    def vectors(self, layout: Layout) -> Array:
        """(blocks, count)."""
        rows = self._row[layout.cones]
        shape = len(self.blocks), len(rows)
        index = layout.index[layout.cones].astype(float)
        by_block = sp.coo_matrix((index, (self._owner[rows], np.arange(len(rows)))), shape)
        angles = self._without_cones - by_block @ self._fall[rows]
        missed = self._rounding.remainders(angles).astype(np.float32)
        return np.einsum("bk,bkl->bl", missed, self._whitening)

    def steps(self, sites: Array, targets: Array, index: Array, scale: Array) -> Array:
        """As for a `Penalty`, times each cone's `scale`."""
        here = self._row[sites]
        there = self._row[targets]
        steps = self._whitened.take(there, axis=0)
        steps -= self._whitened[here, None]
        steps *= (-index * scale)[:, None, None]

        # A cone that crosses a loop adds whole quarter turns, which do not count. Few moves do.
        turns = self._fall.take(there, axis=0)
        turns -= self._fall[here, None]
        turns *= index[:, None, None]
        crossings = np.flatnonzero(abs(turns) > 0.5)
        move, loop = np.divmod(crossings, self.count)
        cone = move // targets.shape[1]
        whole = np.rint(turns.take(crossings)) * scale[cone]
        columns = self._owner[here[cone]] * self.count + loop
        starts = np.searchsorted(move, np.arange(targets.size + 1))
        whitening = self._whitening.reshape(-1, self.count)
        crossed = sp.csr_matrix((whole, columns, starts), (targets.size, len(whitening)))
        steps += (crossed @ whitening).reshape(steps.shape)
        return steps
