"""Slides the vertices of a grid along the surface until its quads are even and square."""

import numpy as np
import scipy.sparse as sp

from ..arrays import Array, dots, norms, unit
from .creases import Creases
from .grid import Grid
from .sliding import Sliders
from .tips import Tips

UNTANGLING_STEPS = 6
SQUARING_STEPS = 30
ANGLE_STEPS = 30
MOMENTUM = 0.6
# How strongly a quad's size is drawn to the mean, from 0 (conformal) to 1.
EVENNESS = 0.15
# The weight of even edges against right angles in the last steps.
LENGTH_WEIGHT = 0.15
# A pole may slide this share of an edge from its cone, unless it is pinned or on a real corner.
POLE_SLACK = 0.5
CORNER_CURVATURE = np.pi / 4
# A quad is folded if a corner's sine is below this.
SOUND = 0.02
MOST_UNFOLDINGS = 60
TRIALS = 24


class Relaxation:
    def __init__(self, grid: Grid) -> None:
        part, sources = grid.tmesh.aligned.part, grid.tmesh.sources
        surface, self.quads = part.surface, grid.quads
        face, weights = grid.first_places()
        is_pole = part.index[sources] != 0
        self.poles, cones = grid.source_vertices[is_pole], sources[is_pole]
        corner = surface.a_corner[cones]
        face[self.poles], weights[self.poles] = corner // 3, np.eye(3)[corner % 3]
        self.sliders = Sliders(surface, face, weights, grid.on_boundary)

        self._edge = float(surface.face_areas.sum() / len(self.quads)) ** 0.5
        self._homes, self._pinned = surface.points[cones], part.pinned[cones]
        fixed = self._pinned | (surface.curvature[cones] * part.index[cones] > CORNER_CURVATURE)
        self._slack = POLE_SLACK * self._edge * ~fixed
        self._creases = Creases(surface, self._edge)
        self._tips = Tips(surface, self._edge, grid.size)
        corners = np.arange(self.quads.size)
        self._gather = sp.csr_matrix((np.ones(len(corners)), (self.quads.ravel(), corners)))
        self._valence = np.bincount(self.quads.ravel())
        # Where the topology itself asks for a straight angle, a corner cannot be convex.
        self._straight = (self._valence * (1 + grid.on_boundary) <= 2)[self.quads]
        self._velocity = np.zeros((grid.size, 3))

    def run(self) -> Array:
        """The relaxed points, among which `folded` may still find folds."""
        for _ in range(UNTANGLING_STEPS):
            self._move(self._towards_squares(0.5), 0.0)
        for step in range(SQUARING_STEPS):
            if step == SQUARING_STEPS // 3:
                self._creases.capture(self.sliders.points, self.quads)
            self._move(self._towards_squares(EVENNESS) + self._towards_tips(step), MOMENTUM)
        for step in range(ANGLE_STEPS):
            self._move(self._towards_right_angles() + self._towards_tips(step), MOMENTUM)
        self._unfold()
        return self.sliders.points

    def folded(self) -> Array:
        """Mask of the quads that are not convex, or that face into the surface."""
        return (
            self._soundness(
                self.sliders.points[self.quads], self.sliders.face[self.quads], slice(None)
            )
            <= SOUND
        )

    def _soundness(self, corners: Array, faces: Array, quads: Array | slice) -> Array:
        """The sine of each quad's worst corner, or how well it faces outward if that is less."""
        sides = unit(np.roll(corners, -1, -2) - corners)
        diagonals = corners[..., 2:, :] - corners[..., :2, :]
        normal = unit(np.cross(diagonals[..., 0, :], diagonals[..., 1, :]))
        turns = dots(np.cross(np.roll(sides, 1, -2), sides), normal[..., None, :])
        # Smoothed normals suit a noisy scan, and the triangles' own a coarse or creased model.
        normals = self.sliders.smooth_normals, self.sliders.face_normals
        facing = np.maximum(*(dots(normal, outward[faces].mean(-2)) for outward in normals))
        return np.minimum((turns + 0.7 * self._straight[quads]).min(-1), 2 * facing)

    def faces_under_quads(self) -> Array:
        centres = self.sliders.points[self.quads].mean(1)
        return self.sliders.faces_towards(self.quads[:, 0], centres)

    def _unfold(self) -> None:
        """Random trial steps around each fold: gradients know nothing of the surface's bumps."""
        rng, size = np.random.default_rng(0), len(self._valence)
        for attempt in range(MOST_UNFOLDINGS):
            folded = self.folded()
            if not folded.any():
                return
            near = np.zeros(size, bool)
            near[self.quads[folded]] = True
            if attempt >= MOST_UNFOLDINGS // 4:
                near[self.quads[near[self.quads].any(1)]] = True
            near[self.poles[self._pinned]] = False
            for _ in range(3):
                # No two movers share a quad, so each one's gain is its own.
                draw = (rng.random(size) + 0.01) * near
                rival = np.zeros(size)
                around = self.quads[near[self.quads].any(1)]
                np.maximum.at(rival, around.ravel(), np.repeat(draw[around].max(1), 4))
                movers = np.flatnonzero(near & (draw == rival))
                near[movers] = False
                if len(movers):
                    self._try_steps(movers, rng)

    def _try_steps(self, movers: Array, rng: np.random.Generator) -> None:
        sliders = self.sliders
        quad, corner = np.nonzero(np.isin(self.quads, movers))
        mover = np.searchsorted(movers, self.quads[quad, corner])
        corners = sliders.points[self.quads[quad]]
        reach = np.bincount(mover, norms(corners[:, 2:] - corners[:, :2]).mean(1)) / np.bincount(
            mover
        )
        sizes = np.append(0, np.geomspace(0.02, 0.5, TRIALS - 1))[:, None] * reach
        steps = rng.standard_normal((TRIALS, len(movers), 3)) * sizes[..., None]
        points, faces = sliders.preview(np.tile(movers, TRIALS), steps.reshape(-1, 3))

        corners = np.tile(corners, (TRIALS, 1, 1, 1))
        under = np.tile(sliders.face[self.quads[quad]], (TRIALS, 1, 1))
        rows = np.arange(len(quad))
        corners[:, rows, corner] = points.reshape(steps.shape)[:, mover]
        under[:, rows, corner] = faces.reshape(TRIALS, -1)[:, mover]
        penalty = np.exp(-6 * self._soundness(corners, under, quad))
        # Shrinking an edge to nothing would square any corner.
        lengths = norms(np.roll(corners, -1, -2) - corners).clip(min=1e-9 * self._edge)
        penalty += 0.02 * np.log(lengths.max(-1) / lengths.min(-1)) ** 2
        best = np.array([np.bincount(mover, row) for row in penalty]).argmin(0)
        sliders.move(steps[best, np.arange(len(movers))], movers)

    def _move(self, steps: Array, momentum: float) -> None:
        points = self.sliders.points
        steps = steps + momentum * self._velocity
        steps *= np.minimum(1, 0.5 * self._edge / np.maximum(norms(steps), 1e-300))[:, None]
        self._creases.restrain(points, steps)
        away = points[self.poles] + steps[self.poles] - self._homes
        away *= np.minimum(1, self._slack / np.maximum(norms(away), 1e-300))[:, None]
        steps[self.poles] = self._homes + away - points[self.poles]
        self.sliders.move(steps)
        self._velocity = self.sliders.points - points

    def _mean_at_vertices(self, values: Array, weights: Array) -> Array:
        """The weighted mean of corner `values` (q, 4, 3) under `weights` (q, 4)."""
        total = self._gather @ (values * weights[..., None]).reshape(-1, 3)
        return total / (self._gather @ weights.ravel())[:, None]

    def _towards_tips(self, step: int) -> Array:
        if step % 3 == 0:
            corners = self.sliders.points[self.quads]
            areas = np.cross(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1])
            normals = unit(self._gather @ np.repeat(areas, 4, axis=0))
            self._tips.assign(self.sliders.points, normals)
        return self._tips.pull(self.sliders.points)

    def _towards_squares(self, evenness: float) -> Array:
        """Each quad pulls its corners to the nearest square that faces outward."""
        corners = self.sliders.points[self.quads]
        first, second = corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1]
        outward = self.sliders.smooth_normals[self.sliders.face[self.quads]].sum(1)
        own = unit(np.cross(first, second))
        normal = np.where((dots(own, outward) > 0)[:, None], own, unit(outward))
        half = (first + np.cross(second, normal)) / 4
        size = np.maximum(norms(half) * 2**0.5 / self._edge, 1e-3)
        half *= (size**-evenness)[:, None]
        other = np.cross(normal, half)
        pull = corners.mean(1, keepdims=True) + np.stack([-half, -other, half, other], 1) - corners
        return 1.4 * self._mean_at_vertices(pull, np.repeat(1 / (size + 0.3), 4).reshape(-1, 4))

    def _towards_right_angles(self) -> Array:
        """A Jacobi step on Σ (angle - 90°)² + LENGTH_WEIGHT Σ log²(length / mean)."""
        corners = self.sliders.points[self.quads]
        ahead = np.roll(corners, -1, 1) - corners
        length = np.maximum(norms(ahead), 1e-3 * self._edge)[..., None]
        ahead /= length
        behind, behind_length = -np.roll(ahead, 1, 1), np.roll(length, 1, 1)
        cos = dots(ahead, behind)[..., None].clip(-0.99, 0.99)
        excess = np.arcsin(cos) / np.sqrt(1 - cos**2)
        stretch = LENGTH_WEIGHT * np.log(length / self._edge)
        on_next = -(excess * (behind - cos * ahead) + stretch * ahead) / length
        on_previous = -excess * (ahead - cos * behind) / behind_length
        force = np.roll(on_next, 1, 1) + np.roll(on_previous, -1, 1) - on_next - on_previous
        stiffness = (1.5 + LENGTH_WEIGHT) * (length**-2 + behind_length**-2)
        return self._mean_at_vertices(force / stiffness, stiffness[..., 0])
