"""Takes one part from cones to relaxed quads, and tries again where a stage fails."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .aligned import aligned_map
from .failure import NoMeshError
from .grid import Grid
from .quantise import quantise
from .refine import Part, with_short_edges
from .relaxation import Relaxation
from .tmesh import TMesh

MOST_MAPS = 2
# Folds come from too few quads on a thin part, so each attempt adds rows through those left.
MOST_ATTEMPTS = 8


@dataclass(frozen=True, eq=False)
class Piece:
    points: Array
    quads: Array
    source_faces: Array
    poles: Array


class Attempts:
    def __init__(self, part: Part, edge: float) -> None:
        part = with_short_edges(part, edge)
        for seed in range(MOST_MAPS):
            try:
                self._tmesh = TMesh(aligned_map(part, np.random.default_rng(seed)))
                break
            except NoMeshError:
                if seed == MOST_MAPS - 1:
                    raise
        self._least = np.zeros(len(self._tmesh.lengths), int)
        self._grids: dict[float, Grid] = {}

    def grid(self, edge: float) -> Grid:
        if edge not in self._grids:
            self._grids[edge] = quantise(self._tmesh, edge, self._least)
        return self._grids[edge]

    def finish(self, edge: float) -> Piece:
        for _ in range(MOST_ATTEMPTS):
            grid = self.grid(edge)
            relaxation = Relaxation(grid)
            points, folded = relaxation.run(), relaxation.folded()
            if not folded.any():
                under = self._tmesh.aligned.part.source_face[relaxation.faces_under_quads()]
                return Piece(points, grid.quads, under, relaxation.poles)
            self._refine(grid, np.unique(grid.patch_of_quad[folded]), edge)
        raise NoMeshError("some quads stay folded")

    def _refine(self, grid: Grid, patches: Array, edge: float) -> None:
        """One more row of quads across the narrow way of each patch."""
        for patch in patches:
            sides = [np.array(side) // 2 for side in self._tmesh.patches[patch][:2]]
            arcs = min(sides, key=lambda side: grid.counts[side].sum())
            arc = arcs[(self._tmesh.lengths[arcs] / edge - grid.counts[arcs]).argmax()]
            self._least[arc] = grid.counts[arc] + 1
        self._grids.clear()
