"""Finds where the texels' rays cross other quads, above or beneath their own."""

from functools import cached_property

import numpy as np

from ..numerics.arrays import Array
from .facets import Facets, Texels
from .look import Look
from .shells import Hits, Shells
from .source import Source
from .target import Target

# In quad sides. The two sides of a wall without thickness may pass through each other by this much.
CROSSED_WALL = 0.05
# Only whole texels are decided here, so the quads may be drawn this many times less exactly.
SLACK = 4.0


class Crossings:
    def __init__(self, target: Target, facets: Facets, texels: Texels) -> None:
        self._target = target
        self._facets = facets
        self._texels = texels
        self._piece = target.piece

    def is_covered(self, some: slice) -> Array:
        """Mask of these facets' texels that lie under the quads of another piece."""
        hits = self._shells.hits(some, 1)
        return self._mask(some, hits.sample[(hits.height > 0) & ~self._is_own(hits)])

    def is_pierced(self, some: slice) -> Array:
        """Mask of these facets' texels whose rays come out of their piece's far side."""
        hits = self._shells.hits(some, 1)
        leaves = (hits.height < CROSSED_WALL) & ~hits.is_front & self._is_own(hits)
        return self._mask(some, hits.sample[leaves])

    def _is_own(self, hits: Hits) -> Array:
        crossed = self._target.triangles[hits.face, 0] // 4
        return self._piece[crossed] == self._piece[self._facets.quad[hits.facet]]

    def _mask(self, some: slice, texels: Array) -> Array:
        starts = self._texels.starts
        return np.bincount(texels, minlength=starts[some.stop] - starts[some.start]) > 0

    @cached_property
    def _shells(self) -> Shells:
        quads = self._target.quads
        triangles = quads.tail[self._target.triangles]
        own = Source(quads.points.astype(np.float32), triangles, Look(), 1.0)
        return Shells(self._facets, self._texels, own, SLACK)
