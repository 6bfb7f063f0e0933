"""The cone problem of a dense mesh, posed on some of its vertices."""

from dataclasses import dataclass, replace

import numpy as np

from ...cache import Cache, staged
from ...conformal.yamabe import SMALL_PART, Yamabe
from ...numerics.arrays import Array, lowest
from ...working.clustering import Coarsening, coarsen
from .layout import Layout, Problem
from .search import Search
from .sketch import Sketch, make_sketch

# A vertex with this much curvature, in radians, is a corner on which a cone may want to sit.
SHARP = 0.3
# Noise makes many more, so only the sharpest stay, up to this share of the coarse vertices.
SHARP_SHARE = 0.02
# A part keeps about this many vertices, however little area it has, and this many free sites.
FEWEST_VERTICES = 300
# Where less than this share of a part is free, chance would leave it too few sites.
SCARCE = 0.2
# Noise within the cells may use up the whole target. A level then aims at this share of it.
LOWEST_GOAL = 0.25


def needed_vertices(problem: Problem, index: Array, size: int) -> Array:
    """Mask of the vertices that a level of about `size` must have, among them `index`'s cones."""
    surface = problem.yamabe.surface
    bend = abs(problem.yamabe.defect)
    kept = (
        (problem.lower > 0) | (problem.upper < 0) | (surface.part_sizes < SMALL_PART)[surface.part]
    )
    kept |= index != 0
    sharp = np.flatnonzero((bend > SHARP) & problem.is_free)
    kept[sharp[lowest(-bend[sharp], int(SHARP_SHARE * size))]] = True
    free = surface.part_sums(problem.is_free * 1)
    chance = FEWEST_VERTICES / np.maximum(free, 1) * (free < SCARCE * surface.part_sizes)
    kept |= problem.is_free & (np.random.default_rng(0).random(surface.size) < chance[surface.part])
    return kept | kept[problem.mirror]


def images(problem: Problem) -> Array | None:
    """Under symmetry, each vertex's image, or -1 where it has none and takes no cone."""
    if not problem.is_mirrored:
        return None
    return np.where((problem.weight > 1) | problem.is_free, problem.mirror, -1)


@dataclass(frozen=True, eq=False)
class Level:
    """Some vertices of a dense surface, each standing for a cell, with an equation of their own."""

    cells: Coarsening
    yamabe: Yamabe

    def pose(self, fine: Problem) -> Problem:
        """`fine` with only the sites that this level has."""
        vertex = self.cells.vertex
        cell = self.cells.cell
        image = fine.mirror[vertex]
        mirror = np.where(vertex[cell[image]] == image, cell[image], np.arange(len(vertex)))
        is_whole = vertex[mirror] == image
        lower, upper = (bound[vertex] * is_whole for bound in (fine.lower, fine.upper))
        return Problem(self.yamabe, lower, upper, mirror, vertex)


def make_level(fine: Yamabe, size: int, kept: Array, image: Array | None) -> Level:
    """About `size` vertices, among them the mask `kept` (n,) and their images under `image`."""
    surface = fine.surface
    # Vertices, like cones, gather where the distortion is important.
    density = np.sqrt(fine.area / surface.vertex_areas)
    amounts = surface.part_sums(density * surface.vertex_areas)
    each = np.minimum(amounts.sum() / size, amounts / FEWEST_VERTICES)[surface.part]
    # A vertex of an even mesh stands for √3/2 of a square edge length.
    spacing = np.sqrt(each / density / (3**0.5 / 2))
    cells = coarsen(surface, spacing, kept=kept, image=image)
    importance = np.bincount(cells.cell, fine.area) / cells.surface.vertex_areas
    return Level(cells, Yamabe(cells.surface, fine.boundary, importance))


class CoarseSearch(Search):
    """A search on `level`, on behalf of the search `fine`."""

    def __init__(self, fine: Search, level: Level, cache: Cache | None) -> None:
        problem = level.pose(fine.problem)
        seed = fine.settings.seed

        def first_sketch() -> Sketch:
            return staged(cache, 3, (seed, problem.mirror), lambda: make_sketch(problem, seed))

        super().__init__(problem, fine.settings, fine.watch, first_sketch)
        self._fine = fine.problem
        self._cell = level.cells.cell
        self.stopped = fine.stopped
        self._last: Layout | None = None

    def exact(self, layout: Layout) -> Layout:
        index = np.zeros(len(self._cell), np.int64)
        index[self.problem.vertex] = layout.index
        if self._last is None or not np.array_equal(index, self._last.index):
            self.report(layout, "Measuring the full mesh", 0.8)
            self._last = self._fine.layout(index)
        return self._last

    def gather_curvature(self, blocks: Array) -> None:
        """In the mask `blocks`, give each site the curvature of its cell: exact for polyhedra."""
        yamabe = self.problem.yamabe
        gathered = np.bincount(self._cell, self._fine.yamabe.defect) * ~yamabe.surface.on_boundary
        self._set_defect(np.where(blocks[self.problem.block], gathered, yamabe.defect))

    def calibrate(self, layout: Layout) -> Layout:
        """Change the curvature so that `layout` has the mean of the exact u in every cell.

        What u varies within the cells hardly depends on the cones, so it comes off the goal.
        """
        yamabe = self.problem.yamabe
        exact = self.exact(layout)
        surface = yamabe.surface
        area = self._fine.yamabe.area
        error = np.bincount(self._cell, area * exact.u) / yamabe.area - layout.u
        if yamabe.boundary == "DIRICHLET":
            error[surface.on_boundary] = 0
        # A cone's own cell differs because of the cone, and that would not move with it.
        cones = np.flatnonzero(self.problem.with_images(layout.index))
        ring = surface.adjacency[cones]
        error[cones] = ring @ error / np.diff(ring.indptr)
        self._set_defect(yamabe.defect - surface.laplacian @ error)
        layout = self.problem.layout(layout.index)
        target = self.settings.eps**2
        self.unseen = min(exact.energy - layout.energy, (1 - LOWEST_GOAL) * target)
        self.goal = target - self.unseen
        return layout

    def _set_defect(self, defect: Array) -> None:
        self.problem = replace(self.problem, yamabe=self.problem.yamabe.with_defect(defect))
