"""Moves the vertices of a rim to their given places, and lets the rows behind them follow."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from ...numerics.arrays import Array, Graph, cross3, dots, norms, unit
from ...working.projection import Projector

# So many rows follow. A rim moves by about half an edge, which then shears each by a tenth.
ROWS = 5
# Enough rounds of averaging to reach across those rows.
ROUNDS = 25
# A face is worked on if the sine of its worst corner is below this: 30 degrees.
POOR = 0.5
# In lengths of a vertex's edges: the steps that it tries, in turn, to improve its worst face.
STEPS = (0.4, 0.4, 0.3, 0.3, 0.2, 0.2, 0.1, 0.1)
DIRECTIONS = np.exp(2j * np.pi * np.arange(8) / 8)


@dataclass(frozen=True, eq=False)
class Settling:
    """Faces (q, 4), of which a triangle repeats its last corner, on the surface of a `projector`.

    normals, part: for each vertex, the surface's there.
    is_held: mask of the vertices that do not follow, as they lie on curves.
    """

    quads: Array
    normals: Array
    part: Array
    is_held: Array
    projector: Projector

    def settled(self, points: Array, rim: Array, targets: Array, uneven: Array) -> Array:
        """With the vertices `rim` on the `targets`. The `uneven` ones go amid their neighbours."""
        tail = self.quads.ravel()
        head = np.roll(self.quads, -1, 1).ravel()
        count = len(points)
        row = Graph(count, tail, head, np.ones(len(tail))).distances(np.append(rim, uneven), ROWS)
        is_free = (row < ROWS) & ~self.is_held
        is_free[rim] = False
        links = sp.csr_matrix((1.0 * (tail != head), (tail, head)), (count, count))
        mean = sp.diags(1 / links.sum(1).A1.clip(min=1)) @ links

        # A fit may have lifted the vertices off the surface, and they keep that height.
        free = np.flatnonzero(is_free)
        lift = np.zeros_like(points)
        height = dots(points[free] - self._projected(points[free], free), self.normals[free])
        lift[free] = height[:, None] * self.normals[free]
        lift[uneven] = 0

        # Spread the rim's shift over the rows.
        shift = np.zeros_like(points)
        shift[rim] = targets - points[rim]
        of_free = mean[free]
        for _ in range(ROUNDS):
            shift[free] = of_free @ shift
        moved = points + shift
        moved[rim] = targets

        # Even out the stitches.
        uneven = uneven[is_free[uneven]]
        for _ in range(ROUNDS // 5):
            moved[uneven] = mean[uneven] @ moved
        moved[free] = self._projected(moved[free], free) + lift[free]

        # Open up the corners that are still poor.
        reach = np.bincount(tail, norms(moved[tail] - moved[head])) / np.bincount(tail)
        faces_at = sp.csr_matrix((np.ones(len(tail)), (tail, np.arange(len(tail)) // 4)))
        for step in STEPS:
            is_poor = self._quality(moved[self.quads], self.quads) < POOR
            waiting = np.unique(self.quads[is_poor])
            waiting = waiting[is_free[waiting]]
            for vertex in waiting.tolist():
                faces = faces_at.indices[faces_at.indptr[vertex] : faces_at.indptr[vertex + 1]]
                moved[vertex] = self._best_place(moved, vertex, faces, step * reach[vertex])
            moved[waiting] = self._projected(moved[waiting], waiting) + lift[waiting]
        return moved

    def _projected(self, points: Array, vertices: Array) -> Array:
        if not len(vertices):
            return points
        return self.projector.project(points, self.normals[vertices], self.part[vertices]).points

    def _best_place(self, points: Array, vertex: int, faces: Array, step: float) -> Array:
        quads = self.quads[faces]
        normal = self.normals[vertex]
        along = unit(cross3(normal, points[quads[0]].mean(0) - points[vertex]))
        ways = DIRECTIONS.real[:, None] * along + DIRECTIONS.imag[:, None] * cross3(normal, along)
        places = points[vertex] + step * np.vstack([np.zeros(3), ways])
        corners = np.where((quads == vertex)[..., None], places[:, None, None], points[quads])
        # The sum lets a vertex help one face while another, which it cannot help, stays worse.
        faults = (POOR - self._quality(corners, quads)).clip(min=0) ** 3
        return places[faults.sum(1).argmin()]

    def _quality(self, corners: Array, quads: Array) -> Array:
        return self.corner_sines(corners, quads).min(-1)

    def corner_sines(self, corners: Array, quads: Array) -> Array:
        """(..., k, 4) for the `corners` (..., k, 4, 3) of the `quads`. A dent's is negative."""
        edges = unit(np.roll(corners, -1, -2) - corners)
        outward = unit(self.normals[quads].sum(1))
        sines = dots(cross3(np.roll(edges, 1, -2), edges), outward[:, None])
        is_repeated = (quads[:, 2] == quads[:, 3])[:, None] & (np.arange(4) >= 2)
        return np.where(is_repeated, 1, sines)
