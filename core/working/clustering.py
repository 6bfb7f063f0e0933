"""Coarsens a surface by Delaunay refinement on its own vertices (after Boissonnat and Oudot).

Seeds divide the vertices into Voronoi cells, and each triangle in which three cells meet becomes
a coarse one. That mesh has the surface's topology if every cell is a disc and no two cells meet
twice, so seeds are added until this holds, and wherever the coarse mesh strays from the shape.
"""

from dataclasses import dataclass

import numpy as np

from ..numerics import xyz
from ..numerics.arrays import Array, is_highest_in_group, lookup, norms, pair_keys, row_maxima
from ..surface.halfedges import heads
from ..surface.mesh import Surface
from .seeds import SAG_SHARE, SMALLEST_SAG, Halves, first_seeds, spread_out
from .voronoi import Voronoi

# No part gets edges longer than this share of √area, which leaves it about twenty vertices.
WIDEST_SPACING = 0.25
# In spacings: a vertex this far from every seed lies in a gap.
FARTHEST = 1.0
# A vertex this many times further from its seed than the cell's corners are is on a tip.
TIP_REACH = 1.25
# A triangle lower than this share of its longest side is as good as folded.
FLATTEST = 0.03
# Each round halves the cells at fault, so by now only noise is left to chase.
SHAPE_ROUNDS = 16


@dataclass(frozen=True, eq=False)
class Coarsening:
    """A coarse `surface` with the parts and the topology of a fine one.

    vertex: (m,) rising, the fine vertex at each coarse one.
    cell: (n,) the coarse vertex that stands for each fine one.
    is_curve: mask of the coarse half-edges on a curve or on the boundary.
    """

    surface: Surface
    vertex: Array
    cell: Array
    is_curve: Array


def coarsen(
    surface: Surface,
    spacing: float | Array,
    is_curve: Array | None = None,
    kept: Array | None = None,
    image: Array | None = None,
) -> Coarsening:
    """Edges about `spacing` long, a float or (n,), and shorter where the surface bends sharply.

    The boundary and the edges in the half-edge mask `is_curve` (3f,) become chains of coarse
    edges. Their ends and junctions survive, as do the vertices in the mask `kept` (n,).
    With `image` (n,), each vertex's mirror image or -1, inner vertices survive in mirrored pairs.
    """
    on_curve = surface.twin < 0 if is_curve is None else is_curve | (surface.twin < 0)
    curves = np.flatnonzero(on_curve)
    curves = curves[surface.twin[curves] < curves]
    widest = WIDEST_SPACING * np.sqrt(np.bincount(surface.face_part, surface.face_areas))
    spacing = np.minimum(spacing, widest[surface.part])

    cells = Voronoi(surface, spacing, curves)
    halves = Halves(cells, image)
    seeds = first_seeds(cells, kept, halves)
    rounds = 0
    while len(seeds):
        cells.add(np.union1d(seeds, halves.image[seeds]))
        dual = _Dual(cells)
        wanted = dual.against_topology()
        if rounds < SHAPE_ROUNDS:
            wanted = np.union1d(wanted, dual.against_shape())
        wanted = np.unique(halves.front[wanted])
        wanted = wanted[np.argsort(-cells.distance[wanted], kind="stable")]
        reach = norms(surface.points[wanted] - surface.points[cells.seed[wanted]])
        seeds = wanted[spread_out(surface, wanted, reach)]
        rounds = rounds + 1
    return dual.coarsening()


class _Dual:
    """The triangles between the cells, and the vertices that would mend them as new seeds.

    A cell is named by its seed's fine vertex.
    """

    def __init__(self, cells: Voronoi) -> None:
        self._cells = cells
        self._fine = cells.surface
        self._faces = np.flatnonzero(cells.owner < 0)
        self._corners = self._fine.triangles.take(self._faces, 0)
        self._triangles = cells.seed[self._corners]
        self._tail = self._triangles.ravel()
        self._head = heads(self._triangles)
        self._keys = pair_keys(self._tail, self._head, self._fine.size)
        tail, head = self._fine.tail[cells.curves], self._fine.head[cells.curves]
        self._curve_tail = cells.seed[tail]
        curve_head = cells.seed[head]
        self._is_link = (self._curve_tail != curve_head) | (tail == head)
        self._curve_keys = pair_keys(self._curve_tail, curve_head, self._fine.size)[self._is_link]

    def against_topology(self) -> Array:
        """The farthest vertex of each cell that is no disc, or that meets another one twice."""
        fine = self._fine
        cells = self._cells
        is_rim = fine.twin[cells.curves] < 0

        def count(seeds: Array) -> Array:
            return np.bincount(seeds, minlength=fine.size)

        twice_euler = 2 * count(cells.seed) - np.bincount(cells.owner + 1, None, fine.size + 1)[1:]
        twice_euler -= count(self._curve_tail[is_rim & ~self._is_link])
        faulty = (twice_euler != 2) | (count(self._tail) < np.where(fine.on_boundary, 1, 3))
        # A cell holds a tree of curve edges, or else a whole loop would vanish in it.
        on_curves = count(cells.seed[cells.curve_vertices])
        faulty |= (on_curves > 0) & (on_curves - count(self._curve_tail[~self._is_link]) != 1)

        sides = np.concatenate([self._keys, self._curve_keys[is_rim[self._is_link]]])
        for keys, wanted_uses in ((sides, 2), (self._curve_keys, 1)):
            keys, uses = np.unique(keys, return_counts=True)
            faulty[np.concatenate(np.divmod(keys[uses != wanted_uses], fine.size))] = True
        return self._farthest(faulty[cells.seed])

    def against_shape(self) -> Array:
        """Vertices in gaps and on tips, and those over triangles that sag or are folded."""
        fine = self._fine
        cells = self._cells
        distance = cells.distance[self._corners]
        reach = np.zeros(fine.size)
        np.maximum.at(reach, self._tail, distance.ravel())
        reach = np.minimum(TIP_REACH * reach + SMALLEST_SAG, FARTHEST)
        outlying = self._farthest(cells.distance > reach[cells.seed])

        centre = self._corners[np.arange(len(distance)), distance.argmax(1)]
        corners = xyz.gather(fine.points, self._triangles.T)
        sides = np.roll(corners, -1, 1) - corners
        normal = xyz.cross(sides[:, 0], sides[:, 1])
        is_folded = xyz.dots(normal, fine.area_normals_of(self._faces).T) < 0
        is_folded |= xyz.norms(normal) < FLATTEST * xyz.dots(sides, sides).max(0)
        spokes = xyz.gather(fine.points, centre)[:, None] - corners
        radius = xyz.norms(spokes).min(0)
        allowed = np.maximum(SAG_SHARE * radius, SMALLEST_SAG * cells.spacing[centre])
        sags = abs(xyz.dots(spokes[:, 0], xyz.unit(normal))) > allowed
        return np.concatenate([outlying, centre[(sags | is_folded) & (row_maxima(distance) > 0)]])

    def _farthest(self, among: Array) -> Array:
        """In each cell, the vertex of the mask `among` that is farthest from the seed."""
        cells = self._cells
        vertices = np.flatnonzero(among & (cells.distance > 0))
        return vertices[is_highest_in_group(cells.seed[vertices], cells.distance[vertices])]

    def coarsening(self) -> Coarsening:
        fine = self._fine
        cells = self._cells
        is_seed = cells.distance == 0
        vertex = np.flatnonzero(is_seed)
        number = np.cumsum(is_seed, dtype=np.int64) - 1
        halfedges = (3 * self._faces[:, None] + np.arange(3)).ravel()
        # Edges that survive as they are keep their twins, which tells apart parallel ones.
        twin = lookup(halfedges, fine.twin[halfedges])
        rest = np.flatnonzero((twin < 0) & (fine.twin[halfedges] >= 0))
        directed = 2 * self._keys[rest] + (self._tail < self._head)[rest]
        facing = lookup(directed, directed ^ 1)
        twin[rest[facing >= 0]] = rest[facing[facing >= 0]]
        polygon = np.arange(len(self._faces), dtype=np.int64)
        coarse = Surface(
            fine.points[vertex], number[self._triangles], twin, polygon, fine.part[vertex]
        )
        return Coarsening(coarse, vertex, number[cells.seed], np.isin(self._keys, self._curve_keys))
