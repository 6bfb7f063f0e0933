"""What the steps of one search share: its tools, its goal and the line to the caller."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ...numerics.arrays import Array, lowest, norms
from ...settings import Settings
from .landmarks import Landmarks
from .layout import Layout, Problem
from .neighbours import Neighbours
from .sketch import Sketch, make_sketch

# What is left of u has about as many waves as there are cones, and the sketch must resolve them.
MODES_PER_CONE = 1.3
# This share of the cones that handles require is not counted, as they sit at their own handles.
HANDLE_DISCOUNT = 0.8
# Modes take time and memory in proportion to the vertices, and a few more rounds do not. So beyond
# this many vertices the sketch is coarser, down to this share on a sculpt.
FINE_VERTICES = 6000
LEAST_FINENESS = 0.45
# Resolving more cones than this makes each round slower, and saves neither rounds nor cones.
MOST_CONES = 145


class Search:
    """`goal` is the energy to reach. `watch` sees each layout and returns True to stop."""

    def __init__(
        self,
        problem: Problem,
        settings: Settings,
        watch: Callable[[Layout, str, float], bool] | None = None,
        first_sketch: Callable[[], Sketch] | None = None,
    ) -> None:
        self.problem = problem
        self.settings = settings
        self.watch = watch
        self._first_sketch = first_sketch or (lambda: make_sketch(problem, settings.seed))
        self.rng = np.random.default_rng(settings.seed)
        self.goal = settings.eps**2
        # The energy that the full mesh has beyond what this search sees.
        self.unseen = 0.0
        self.budget = settings.max_cones or np.inf
        self.stop_reason = "STALLED"
        self.stopped = False
        self._landmarks: Landmarks | None = None

    @cached_property
    def sketch(self) -> Sketch:
        return self._first_sketch()

    @cached_property
    def neighbours(self) -> Neighbours:
        return Neighbours(self.problem, np.random.default_rng(self.settings.seed))

    @property
    def landmarks(self) -> Landmarks:
        if self._landmarks is None or self._landmarks.sketch is not self.sketch:
            self._landmarks = Landmarks(self.neighbours.landmarks, self.sketch)
        return self._landmarks

    def fit_sketch(self, layout: Layout, fineness: float = 1.0) -> None:
        counts = self.problem.counts(layout.index)
        required = (-self.problem.total).clip(0, counts)
        cones = (counts - HANDLE_DISCOUNT * required).max()
        cones *= np.clip((FINE_VERTICES / len(layout.index)) ** 0.5, LEAST_FINENESS, 1)
        self.resolve(fineness * min(cones, MOST_CONES))

    def resolve(self, cones: float) -> None:
        """Refine the sketch for so many cones on one block."""
        self.sketch = self.sketch.with_modes(MODES_PER_CONE * cones)

    def report(self, layout: Layout, stage: str, fraction: float) -> None:
        if self.watch is not None and self.watch(layout, stage, fraction):
            self.stopped = True

    def exact(self, layout: Layout) -> Layout:
        """The same cones on the full mesh, of which this search may see only a coarse level."""
        return layout

    def meets(self, layout: Layout) -> bool:
        return layout.energy <= self.goal

    def nearest(self, candidates: Array, centres: Array, count: int) -> Array:
        """The `count` candidates nearest to any of the `centres`, on the same blocks."""
        block = self.problem.block
        points = self.problem.yamabe.surface.points
        if self.problem.blocks > 1:
            candidates = candidates[np.isin(block[candidates], block[centres])]
        if len(candidates) <= count:
            return candidates
        distance = np.full(len(candidates), np.inf)
        for centre in points[centres]:
            np.minimum(distance, norms(points[candidates] - centre), out=distance)
        return candidates[lowest(distance, count)]
