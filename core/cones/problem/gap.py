"""How far a part's holonomy is from whole quarter turns, as a term that relocation can lower.

gap² = resᵀ S⁻¹ res is the energy of the harmonic form that would round the holonomy.
"""

from typing import Protocol

import numpy as np

from ...conformal.holonomy import Holonomy, off_quarter_turns
from ...numerics.arrays import QUARTER_TURN, Array, above_zero, norms
from ...numerics.blas import product
from .layout import Layout, Problem


class Penalty(Protocol):
    """A cost beside the energy: for each block, the squared length of a vector."""

    is_active: Array

    def vectors(self, layout: Layout) -> Array:
        """(blocks, k)."""

    def steps(self, sites: Array, targets: Array, index: Array) -> Array:
        """Their change (c, r, k) as the cones on `sites` (c,) go to each of `targets` (c, r)."""


class Gap:
    """A `Penalty`: weight · gap² of the parts of `holonomy`, or of those in the mask `wanted`.

    Of two parts that mirror each other, one stands for both.
    """

    def __init__(
        self, problem: Problem, holonomy: Holonomy, weight: float, wanted: Array | bool = True
    ) -> None:
        self._problem = problem
        self._holonomy = holonomy
        block = problem.block_of_part[holonomy.parts]
        self._part = np.zeros(problem.blocks, np.int64)
        self._part[block] = np.arange(len(block))
        self.is_active = np.bincount(block, np.broadcast_to(wanted, len(block)), problem.blocks) > 0
        self._scale = np.sqrt(weight * np.bincount(block, holonomy.shares, problem.blocks))

    def sizes(self, layout: Layout) -> Array:
        """The gap of each block."""
        return norms(self.vectors(layout)) / above_zero(self._scale)

    def vectors(self, layout: Layout) -> Array:
        cones = layout.cones
        block = self._problem.block[layout.cones]
        angles = self._holonomy.without_cones[self._part]
        np.subtract.at(
            angles, block, QUARTER_TURN * layout.index[cones, None] * self._response(cones)
        )
        return self._whitened(angles[:, None], np.arange(len(angles)))[:, 0]

    def steps(self, sites: Array, targets: Array, index: Array) -> Array:
        fall = self._response(targets) - self._response(sites)[:, None]
        return self._whitened(
            -QUARTER_TURN * index[:, None, None] * fall, self._problem.block[sites]
        )

    def _whitened(self, angles: Array, block: Array) -> Array:
        """For `angles` (c, r, k) on the blocks (c,)."""
        # A cone that crosses a loop adds whole quarter turns, which do not count.
        angles = off_quarter_turns(angles) * (self._scale * self.is_active)[block, None, None]
        whitening = self._holonomy.whitening
        if len(whitening) == 1:
            return product(angles, whitening[0])
        return np.einsum("crk,ckl->crl", angles, whitening[self._part[block]])

    def _response(self, sites: Array) -> Array:
        holonomy = self._holonomy
        problem = self._problem
        total = np.zeros((*sites.shape, holonomy.count))
        images = problem.mirror[sites]
        for ends, counts in ((sites, True), (images, images != sites)):
            part = holonomy.parts[self._part[problem.block[ends]]]
            inside = counts & (problem.yamabe.surface.part[ends] == part)
            vertices = np.searchsorted(holonomy.vertices, problem.on_full_mesh(ends[inside]))
            total[inside] += holonomy.response.T[vertices]
        return total
