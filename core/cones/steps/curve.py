"""Distortion against cone count during growth: tells a floor from a plateau, and finds the knee."""

import math
from dataclasses import dataclass

import numpy as np

from ...numerics.arrays import Array
from ..problem.layout import Layout

# Floors come from coarse or noisy tessellation, which does not account for more than this.
HIGHEST_FLOOR = 0.5
# Progress is judged over a stretch that adds this share of cones and at least this many, since
# a sphere gains nothing from its ninth to its twentieth cone and much from the next few.
STRETCH = 0.35
SHORTEST_STRETCH = 24
# Distortion falls as count^-p, with p near 1 on a smooth surface. Below this p a floor is near.
FLOOR_EXPONENT = 0.2
# Even so the search goes on while the target looks within this many times the present count.
PATIENCE = 3.0
# Cones that gain this share of what far earlier ones did show no floor either.
STEADY = 0.5
# Growth also ends when this many rounds together gain under half a percent.
IDLE_ROUNDS = 10
# Once a block has more cones than a plateau lasts, and the distortion is over this many times the
# target, it ends when this many rounds together gain under one percent.
FAR = 1.25
FAR_IDLE_ROUNDS = 3
# Rounds get dearer with the cones, so they must gain a percent for each this many, up to this.
CONES_PER_PERCENT = 300
MOST_PERCENT = 3
# The knee is where 1% more cones stop buying this many percent less distortion.
KNEE_EXPONENT = 0.12


@dataclass(frozen=True)
class _Point:
    count: int
    distortion: float
    cones: Array
    indices: Array


class Curve:
    def __init__(self, first: Layout) -> None:
        self._problem = first.problem
        self._empty = first.index * 0
        # Cones that Gauss-Bonnet forces on small parts are no measure of effort.
        counts = first.problem.counts(first.index)
        self._idle = int(counts[first.energies < 1e-3 * first.energies.max()].sum())
        self._points: list[_Point] = []
        self._history: list[float] = []
        self.add(first)

    def add(self, layout: Layout) -> None:
        self._latest = max(layout.count - self._idle, 1)
        self._is_past_plateau = layout.problem.counts(layout.index).max() > SHORTEST_STRETCH
        self._history.append(min([layout.distortion, *self._history[-1:]]))
        if not self._points or layout.distortion < self._points[-1].distortion:
            indices = layout.index[layout.cones]
            self._points.append(_Point(self._latest, layout.distortion, layout.cones, indices))

    def has_stalled(self, target: float) -> bool:
        is_far = self._is_past_plateau and self._history[-1] > FAR * target
        least = 0.01 * np.clip(self._latest / CONES_PER_PERCENT, 1, MOST_PERCENT)
        if self._gain(IDLE_ROUNDS) < 0.005 or (is_far and self._gain(FAR_IDLE_ROUNDS) < least):
            return True
        begin = min(self._latest / (1 + STRETCH), self._latest - SHORTEST_STRETCH)
        if begin < self._points[0].count or self._history[-1] > HIGHEST_FLOOR:
            return False
        # Many like features, such as spikes, each cost the same: slow progress, but no floor.
        rate = self._gain_per_cone(begin, self._latest)
        if rate > STEADY * self._gain_per_cone(min(begin, self._latest / 3) / 2, begin):
            return False
        best = self._points[-1].distortion
        exponent = math.log(self._distortion(begin) / best) / math.log(self._latest / begin)
        return exponent < FLOOR_EXPONENT and best * PATIENCE**-exponent > target

    def _gain(self, rounds: int) -> float:
        """The share of the distortion that the last `rounds` took off; all, if there were fewer."""
        if len(self._history) <= rounds:
            return 1.0
        return 1 - self._history[-1] / self._history[-rounds - 1]

    def _distortion(self, count: float) -> float:
        counts = np.maximum.accumulate([point.count for point in self._points])
        return float(np.interp(count, counts, [point.distortion for point in self._points]))

    def _gain_per_cone(self, start: float, end: float) -> float:
        start = max(start, self._points[0].count)
        return (self._distortion(start) ** 2 - self._distortion(end) ** 2) / max(end - start, 1)

    def lowest(self) -> Layout:
        return self._layout(self._points[-1])

    def knee(self) -> Layout:
        return self._layout(
            min(self._points, key=lambda at: at.distortion * (at.count + 8) ** KNEE_EXPONENT)
        )

    def _layout(self, point: _Point) -> Layout:
        index = self._empty.copy()
        index[point.cones] = point.indices
        return self._problem.layout(index)
