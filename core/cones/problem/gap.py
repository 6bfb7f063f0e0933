"""How far a part's holonomy is from whole quarter turns, as a term that relocation can lower.

gap² = resᵀ S⁻¹ res is the energy of the harmonic form that would round the holonomy.
"""

from typing import Protocol

import numpy as np
from scipy.linalg import eigh

from ...arrays import QUARTER_TURN, Array
from ...conformal.holonomy import Holonomy, off_quarter_turns
from ...dense import product
from .layout import Layout, Problem


class Penalty(Protocol):
    """A cost beside the energy: for each block, the squared length of a vector."""

    is_active: Array

    def vectors(self, layout: Layout) -> Array:
        """(blocks, k)."""

    def steps(self, sites: Array, targets: Array, index: Array) -> Array:
        """Their change (c, r, k) as the cones on `sites` (c,) go to each of `targets` (c, r)."""


class Gap:
    """weight · gap² of one part, written as the squared length of a vector."""

    def __init__(self, problem: Problem, holonomy: Holonomy, weight: float) -> None:
        self._problem, self._holonomy = problem, holonomy
        self.is_active = np.arange(problem.blocks) == problem.block_of_part[holonomy.part]
        values, axes = eigh(holonomy.gram, driver="evd")
        self._whiten = axes / np.sqrt(np.maximum(values, 1e-9))
        self._scale = (weight * holonomy.share) ** 0.5

    def size(self, layout: Layout) -> float:
        return float(np.linalg.norm(self.vector(layout))) / self._scale

    def vector(self, layout: Layout) -> Array:
        fall = QUARTER_TURN * layout.index[layout.cones] @ self._response(layout.cones)
        angles = self._holonomy.without_cones - fall
        return self._scale * off_quarter_turns(angles) @ self._whiten

    def vectors(self, layout: Layout) -> Array:
        return self.is_active[:, None] * self.vector(layout)

    def steps(self, sites: Array, targets: Array, index: Array) -> Array:
        fall = self._response(targets) - self._response(sites)[:, None]
        # A cone that crosses a loop adds whole quarter turns, which do not count.
        change = off_quarter_turns(-QUARTER_TURN * index[:, None, None] * fall)
        return product(self._scale * change, self._whiten)

    def _response(self, sites: Array) -> Array:
        span, images = self._holonomy.span, self._problem.mirror[sites]
        total = np.zeros((*sites.shape, len(self._whiten)))
        for ends, counts in ((sites, True), (images, images != sites)):
            vertices = self._problem.on_full_mesh(ends)
            inside = counts & (vertices >= span.start) & (vertices < span.stop)
            total[inside] += self._holonomy.response.T[vertices[inside] - span.start]
        return total
