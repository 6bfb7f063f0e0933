"""Slides a grid's vertices along the surface until its quads are square, even and aligned."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...numerics import xyz
from ...numerics.arrays import Array, above_zero, blend, norms
from ..counts.density import edges_deserved
from ..counts.grid import Grid
from ..records.cut_mesh import CutMesh
from ..records.poles import Poles
from ..records.reporting import Report
from ..records.request import QuadRequest
from .placement import place_vertices
from .ridges import HeldRows, rows_on_ridges
from .squaring import QuadFrames, Squarer, SquaringTargets, quad_frames
from .surface_vertices import SurfaceVertices
from .tips import find_tips, pull_to_tips


class Step(NamedTuple):
    """The weight of even edges against right angles, and the longest move in edge lengths."""

    length_weight: float
    stride: float


# Even edges weigh most while folds come undone.
FIRST_STEP = Step(0.6, 1.0)
# This step is repeated while quads are skewed, as along a wire, and it still helps.
UNSKEWING_STEP = Step(0.2, 0.6)
MOST_UNSKEWING_STEPS = 13
# Quads are skewed from this mean squared cosine of their corners on.
SKEWED = 0.04
# A step has helped if it leaves less than this share of the skew.
HELPFUL = 0.98
# After this one, rows are near enough to their ridges to be held, and tips begin to pull.
SETTLING_STEP = Step(0.3, 1.0)
# This step is repeated while it leaves less than this share, as it does where a tube untwists.
REFINING_STEP = Step(0.22, 0.7)
MOST_REFINING_STEPS = 6
WORTH_REPEATING = 0.87
# It is short, so that it does not overshoot.
LAST_STEP = Step(0.2, 0.25)
# The weight of a full vote for a direction, against a quad's right angles.
FLOW_WEIGHT = 0.6
# A side that sags by this many edge lengths from the surface or its curve is in most need.
DEEP_SAG = 0.2
# Its length then weighs this much more.
SAG_WEIGHT = 5.0
# In edge lengths: a shorter side counts as this long, so that it can be divided by.
SHORTEST_SIDE = 2e-3


@dataclass(frozen=True, eq=False)
class Relaxed:
    """A `grid` whose `vertices` lie on the cut mesh. Those in `tied` may not slide freely."""

    grid: Grid
    vertices: SurfaceVertices
    tied: Array


def relax(
    request: QuadRequest, cut: CutMesh, poles: Poles, grid: Grid, edge_totals: Array, report: Report
) -> Relaxed:
    """Place the grid's vertices by the `edge_totals` of its tracks, and square up its quads."""
    placement = place_vertices(cut, grid, edge_totals)
    is_fixed = placement.is_corner.copy()
    is_fixed[grid.source_vertices] |= poles.max_slide[grid.tmesh.sources] == 0
    vertices = SurfaceVertices(cut, grid.quads, placement, is_fixed)
    stepper = _Stepper(request, cut, poles, grid, vertices, report)

    # Undo the skew of the first placement.
    for step in (FIRST_STEP, *[UNSKEWING_STEP] * MOST_UNSKEWING_STEPS):
        before = stepper.skew
        stepper.take(step)
        if not SKEWED < stepper.skew < HELPFUL * before:
            break

    # Settle, and then draw the vertices onto the shape's tips and ridges.
    stepper.take(SETTLING_STEP)
    tips = find_tips(cut.patches, request.edge_length)
    held = None
    if request.policy.holds_ridges:
        held = rows_on_ridges(cut.patches, request.edge_length, vertices.points, grid.quads)
    for _ in range(MOST_REFINING_STEPS):
        before = stepper.skew
        stepper.take(REFINING_STEP, tips, held)
        if stepper.skew >= WORTH_REPEATING * before:
            break
    stepper.take(LAST_STEP, tips, held)
    return Relaxed(grid, vertices, stepper.tied)


def _skew(points: Array, quads: Array) -> float:
    """The mean squared cosine of the corners."""
    corners = xyz.gather(points, quads.T)
    along = xyz.unit(np.roll(corners, -1, 1) - corners)
    return float((xyz.dots(along, np.roll(along, 1, 1)) ** 2).mean())


class _Stepper:
    """Moves the `vertices`. Those in `tied` are poles that must stay near their home.

    `skew` is that of the quads as they are now.
    """

    def __init__(
        self,
        request: QuadRequest,
        cut: CutMesh,
        poles: Poles,
        grid: Grid,
        vertices: SurfaceVertices,
        report: Report,
    ) -> None:
        angle = np.angle(poles.votes) / 4
        self._voted = blend(np.c_[np.cos(angle), np.sin(angle)], cut.axes[:, :2])
        self._vote_weight = abs(poles.votes)
        self._squarer = Squarer(grid.quads, grid.size)
        self._quads = grid.quads
        self._corners = grid.quads.T.copy()
        self._vertices = vertices
        self._request = request
        self._report = report
        self._face_size = request.edge_length * cut.quad_size[cut.surface.triangles].mean(1)
        is_tied = np.isfinite(poles.max_slide[grid.tmesh.sources])
        homes = grid.tmesh.sources[is_tied]
        self.tied = grid.source_vertices[is_tied]
        self._homes = cut.surface.points[homes]
        self._max_slide = (request.edge_length * cut.quad_size * poles.max_slide)[homes]
        self.skew = _skew(vertices.points, grid.quads)

    def take(self, step: Step, tips: Array | None = None, held: HeldRows | None = None) -> None:
        self._report("Relaxing the quads")
        vertices = self._vertices
        quads = self._quads
        points = vertices.points
        size = self._face_size[vertices.face]

        # What each quad and each vertex asks for.
        corners = xyz.gather(points, quads.T)
        frames = quad_frames(corners, vertices.outward().T, SHORTEST_SIDE * size[quads[:, 0]])
        excess, need = self._length_errors(frames, size)
        turn, turn_weight = self._direction_errors(frames)
        targets = SquaringTargets(excess, step.length_weight * need, turn, turn_weight)
        pull = np.zeros_like(points) if tips is None else pull_to_tips(tips, points, quads, size)

        # The best moves in the directions that are open.
        freedoms, bends = vertices.freedoms()
        back = np.zeros_like(points)
        if held:
            freedoms, back = held.restrain(points, freedoms)
        moves = self._squarer.step(frames, freedoms, bends, targets, pull) + back

        # No vertex goes further than the stride, and no tied one out of its reach.
        moves = _shortened(moves, step.stride * size)
        away = _shortened(points[self.tied] + moves[self.tied] - self._homes, self._max_slide)
        moves[self.tied] = self._homes + away - points[self.tied]
        vertices.move(moves, np.arange(len(moves)))
        self.skew = _skew(vertices.points, quads)

    def _length_errors(self, frames: QuadFrames, size: Array) -> tuple[Array, Array]:
        """For each side, the log of how many edges it deserves, and how much that matters."""
        tail, head = self._corners, np.roll(self._corners, -1, 0)
        length = 2 * frames.lengths / (size[tail] + size[head])
        turn = self._vertices.turns(frames.sides, frames.lengths)
        adaptive = self._request.adaptive * size[tail] / self._request.edge_length
        # A side across a kink of its curve turns as much however short it gets.
        is_inner = self._vertices.is_inner
        longest = length.max(0) * (is_inner[tail] | is_inner[head])
        excess = np.log(edges_deserved(length, turn, adaptive, longest))
        sag = (length * turn / (8 * DEEP_SAG)).clip(max=1) * (excess > 0)
        return excess - np.median(excess), 1 + SAG_WEIGHT * sag**2

    def _direction_errors(self, frames: QuadFrames) -> tuple[Array, Array]:
        """How far each quad is from the direction that its corners vote for, and their weight."""
        quads = self._quads
        if not self._request.follows_curvature:
            return np.zeros(len(quads)), np.zeros(len(quads))
        face = self._vertices.face
        seen = frames.in_plane(xyz.gather(self._voted, face[self._corners]))
        weight = self._vote_weight[face] * self._vertices.is_inner
        total = (weight[self._corners] * (seen * seen) ** 2).mean(0)
        return total.imag / above_zero(4 * abs(total)), (FLOW_WEIGHT * abs(total)).clip(max=1)


def _shortened(vectors: Array, longest: Array) -> Array:
    return vectors * np.minimum(1, longest / above_zero(norms(vectors)))[:, None]
