"""Slides a grid's vertices along the surface until its quads are square and follow the plan."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...numerics.arrays import Array, dots, norms, unit
from ..counts.grid import Grid
from ..trace.tracks import by_sag, edges_wanted
from .placement import first_places
from .ridges import Ridges
from .sliding import SurfaceVertices
from .squaring import Frames, Wishes, quad_frames, squaring_step
from .tips import Tips

# The weight of even edges against right angles, step by step. It is high while folds come undone.
FIRST_LENGTH_WEIGHT, LENGTH_WEIGHTS = 0.6, (0.4, 0.3, 0.25, 0.2, 0.2, 0.2)
# The longest step, in edges. Later steps are shorter, so that none overshoots to the end.
STRIDES = (1.0, 0.8, 0.6, 0.4, 0.25, 0.15)
# The first step is repeated while quads are this skewed, as along a wire, and it still helps.
SKEWED, MOST_FIRST_STEPS = 0.04, 14
# A side that sags by this many edges from the surface or its curve weighs this much more.
DEEP_SAG, SAG_WEIGHT = 0.2, 5.0


@dataclass(frozen=True)
class Style:
    """`flow` is the weight of a full vote against the right angles of a quad.

    A mesh that is not automatic gets no more poles, and has no curves on its creases.
    """

    flow: float
    is_automatic: bool


class Relaxation:
    def __init__(self, grid: Grid, totals: Array, edge: float, style: Style) -> None:
        self._plan = poles = grid.tmesh.poles
        self._style, self._edge, self.quads = style, edge, grid.quads
        cut, sources = poles.cut, grid.tmesh.sources
        self.placement = first_places(grid, totals)
        is_fixed = self.placement.is_corner.copy()
        is_fixed[grid.source_vertices] |= poles.play[sources] == 0
        self.sliders = SurfaceVertices(cut, grid.quads, self.placement, is_fixed)
        is_tied = np.isfinite(poles.play[sources])
        self.tied, homes = grid.source_vertices[is_tied], sources[is_tied]
        self._homes, self._play = (
            cut.surface.points[homes],
            (edge * poles.size * poles.play)[homes],
        )
        self._ridges = None if style.is_automatic else Ridges(cut.patches, edge)
        self._tips = Tips(cut, edge)
        self._face_size = edge * poles.size[cut.surface.triangles].mean(1)

    def run(self, watch: Callable[[], None]) -> None:
        skew = self._skew()
        for step in range(MOST_FIRST_STEPS):
            watch()
            self._step(
                LENGTH_WEIGHTS[-1] if step else FIRST_LENGTH_WEIGHT,
                STRIDES[2] if step else 1.0,
                pulls_tips=False,
            )
            before, skew = skew, self._skew()
            if not SKEWED < skew < 0.98 * before:
                break
        for step, (weight, stride) in enumerate(zip(LENGTH_WEIGHTS, STRIDES, strict=True)):
            watch()
            if step == 1 and self._ridges:
                self._ridges.capture(self.sliders.points, self.quads)
            self._step(weight, stride, pulls_tips=step > 0)

    def _skew(self) -> float:
        """The mean squared cosine of the corners."""
        corners = self.sliders.points[self.quads]
        along = unit(np.roll(corners, -1, 1) - corners)
        return float((dots(along, np.roll(along, 1, 1)) ** 2).mean())

    def _step(self, length_weight: float, stride: float, pulls_tips: bool) -> None:
        sliders, quads = self.sliders, self.quads
        points, size = sliders.points, self._face_size[sliders.face]
        freedoms, bends = sliders.freedoms()
        frames = quad_frames(points[quads], sliders.outward(), 2e-3 * size[quads[:, 0]])
        pull = self._tips.pull(points, quads, size) if pulls_tips else 0 * points
        back = self._ridges.restrain(points, freedoms) if self._ridges else 0
        stretch, urgency = self._stretch(frames, size)
        wishes = Wishes(stretch, length_weight * urgency, *self._turns(frames))
        steps = squaring_step(quads, frames, freedoms, bends, wishes, pull) + back
        steps *= np.minimum(1, stride * size / np.maximum(norms(steps), 1e-300))[:, None]
        away = points[self.tied] + steps[self.tied] - self._homes
        away *= np.minimum(1, self._play / np.maximum(norms(away), 1e-300))[:, None]
        steps[self.tied] = self._homes + away - points[self.tied]
        sliders.move(steps)

    def _stretch(self, frames: Frames, size: Array) -> tuple[Array, Array]:
        """The log of how many edges each side is worth, as `Tracks` counts them, and its weight."""
        plain = 2 * frames.lengths / (size[self.quads] + size[np.roll(self.quads, -1, 1)])
        turn = self.sliders.turns(frames.sides, frames.lengths)
        length = by_sag(plain, turn, self._plan.adaptive * size[self.quads] / self._edge)
        # A side across a kink of its curve turns as much however short it gets.
        on_curve = ~self.sliders.is_inner[self.quads]
        longest = plain.max(1, keepdims=True) * ~(on_curve & np.roll(on_curve, -1, 1))
        stretch = np.log(edges_wanted(length, turn, longest))
        sag = (plain * turn / (8 * DEEP_SAG)).clip(max=1) * (stretch > 0)
        return stretch - np.median(stretch), 1 + SAG_WEIGHT * sag**2

    def _turns(self, frames: Frames) -> tuple[Array, Array]:
        """How far each quad is from the direction that its corners vote for, and their weight."""
        if not self._style.flow:
            return np.zeros(len(self.quads)), np.zeros(len(self.quads))
        face, votes = self.sliders.face, self._plan.votes
        axes, angle = self._plan.cut.axes[face], np.angle(votes[face])[:, None] / 4
        wish = (np.cos(angle) * axes[:, 0] + np.sin(angle) * axes[:, 1])[self.quads]
        seen = dots(wish, frames.first[:, None]) + 1j * dots(wish, frames.second[:, None])
        total = ((abs(votes[face]) * self.sliders.is_inner)[self.quads] * (seen * seen) ** 2).mean(
            1
        )
        return total.imag / np.maximum(4 * abs(total), 1e-300), (
            self._style.flow * abs(total)
        ).clip(max=1)
