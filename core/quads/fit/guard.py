"""Takes back as much of a move as would fold or shear a quad, or take it through a mirror."""

import numpy as np

from ...numerics.arrays import Array
from ..records.part_quads import PartQuads, rim_mask
from ..records.request import QuadRequest
from ..untangle.folds import FoldTest
from .subdivision import Cage

# No quad's quality may fall below this share of what it was, nor a vertex's height over a mirror.
KEPT_SHARE = 0.6
# The shares of its move that a vertex tries, one after another.
STRIDES = np.array([1, 0.7, 0.4, 0.15, 0])
# In edge lengths: rounding leaves a vertex of a seam no further than this from its plane.
ON_PLANE = 1e-6


class Guard:
    """Compares any points with those that the `mesh` has."""

    def __init__(self, request: QuadRequest, mesh: PartQuads, cage: Cage) -> None:
        self._mesh = mesh
        self._cage = cage
        self._edge_length = request.edge_length
        on_rim = rim_mask(mesh.quads, len(mesh.points))
        self._test = FoldTest.of(mesh.points, mesh.quads, on_rim, mesh.is_fixed & (mesh.curve >= 0))
        quality = self._test.quality(mesh.points[mesh.quads], mesh.outward)
        self._least = np.minimum(KEPT_SHARE * quality, quality)

    def harmless(self, wanted: Array, start: Array | None = None) -> Array:
        """Points on the way from `start`, by default the mesh's own, to the `wanted` ones."""
        mesh = self._mesh
        start = mesh.points if start is None else start
        last = len(STRIDES) - 1
        tried = np.zeros(len(start), np.int64)
        some = np.arange(len(mesh.quads))
        while True:
            points = start + STRIDES[tried, None] * (wanted - start)
            is_spoilt = self._nears_mirror(points)
            is_worse = self._test.quality(points[mesh.quads[some]], mesh.outward[some], some)
            is_worse = is_worse < self._least[some]
            is_worse |= self._test.is_concave(points, self._edge_length, some)
            is_spoilt[mesh.quads[some[is_worse]]] = True
            is_spoilt &= tried < last
            if not is_spoilt.any():
                return points
            tried += is_spoilt
            some = np.flatnonzero(is_spoilt[mesh.quads].any(1))

    def along_seams(self, moves: Array) -> Array:
        """The `moves` (m, 3), without what would take a vertex of a seam off its plane."""
        return self._cage.confined(moves) - self._cage.confined(0 * moves)

    def _nears_mirror(self, points: Array) -> Array:
        """Mask of the vertices that come too near their own images, as those of a fin may."""
        is_near = np.zeros(len(points), bool)
        for mirror in self._cage.mirrors:
            before = mirror.distances(self._mesh.points)
            is_off = before > ON_PLANE * self._edge_length
            is_near |= is_off & (mirror.distances(points) < KEPT_SHARE * before)
        return is_near
