"""Slides the vertices of a grid along the surface until its quads are even and square."""

import numpy as np
import scipy.sparse as sp

from ..arrays import Array, dots, norms, unit
from .creases import Creases
from .failure import NoMeshError
from .grid import Grid
from .sliding import Sliders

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
MOST_UNFOLDINGS = 12


class Relaxation:
    def __init__(self, grid: Grid) -> None:
        part, sources = grid.tmesh.aligned.part, grid.tmesh.sources
        surface, self.quads = part.surface, grid.quads
        face, weights = grid.first_places()
        is_pole = part.index[sources] != 0
        self.poles, cones = grid.source_vertices[is_pole], sources[is_pole]
        corner = np.empty(surface.size, int)
        corner[surface.tail] = np.arange(len(surface.tail))
        corner[surface.tail[surface.rim]] = surface.rim
        face[self.poles], weights[self.poles] = corner[cones] // 3, np.eye(3)[corner[cones] % 3]
        self.sliders = Sliders(surface, face, weights, grid.on_boundary)

        self._edge = float(surface.face_areas.sum() / len(self.quads)) ** 0.5
        self._homes, self._pinned = surface.points[cones], part.pinned[cones]
        fixed = self._pinned | (surface.curvature[cones] * part.index[cones] > CORNER_CURVATURE)
        self._slack = POLE_SLACK * self._edge * ~fixed
        self._creases = Creases(surface, self.sliders.face_normals, self._edge)
        corners = np.arange(self.quads.size)
        self._gather = sp.csr_matrix((np.ones(len(corners)), (self.quads.ravel(), corners)))
        self._valence = np.bincount(self.quads.ravel())
        # Where the topology itself asks for a straight angle, a corner cannot be convex.
        self._straight = (self._valence * (1 + grid.on_boundary) <= 2)[self.quads]
        self._velocity = np.zeros((grid.size, 3))

    def run(self) -> Array:
        """The relaxed points. Raises if folds remain."""
        for _ in range(UNTANGLING_STEPS):
            self._move(self._towards_squares(0.5), 0.0)
        for step in range(SQUARING_STEPS):
            if step == SQUARING_STEPS // 3:
                self._creases.capture(self.sliders.points, self.quads)
            self._move(self._towards_squares(EVENNESS), MOMENTUM)
        for _ in range(ANGLE_STEPS):
            self._move(self._towards_right_angles(), MOMENTUM)
        for attempt in range(MOST_UNFOLDINGS):
            folded = self.folded()
            if not folded.any():
                return self.sliders.points
            self._unfold(folded, attempt)
        raise NoMeshError("some quads stay folded")

    def folded(self) -> Array:
        """Mask of the quads that are not convex, or that face into the surface."""
        corners = self.sliders.points[self.quads]
        sides = unit(np.roll(corners, -1, 1) - corners)
        normal = unit(np.cross(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1]))
        turns = dots(np.cross(np.roll(sides, 1, 1), sides), normal[:, None])
        concave = (turns <= np.where(self._straight, -0.5, 0.01)).any(1)
        return concave | (dots(normal, self.sliders.normals[self.quads].sum(1)) <= 0)

    def faces_under_quads(self) -> Array:
        centres = self.sliders.points[self.quads].mean(1)
        return self.sliders.faces_towards(self.quads[:, 0], centres)

    def _unfold(self, folded: Array, attempt: int) -> None:
        near = np.zeros(len(self._valence), bool)
        near[self.quads[folded]] = True
        for _ in range(attempt // 3):
            near[self.quads[near[self.quads].any(1)]] = True
        self._creases.release(near)
        self._slack += 0.25 * self._edge * (near[self.poles] & ~self._pinned)
        for _ in range(4):
            steps = self._towards_squares(0.3) if attempt % 2 else self._towards_neighbours()
            self._move(steps * near[:, None], 0.0)
            if not self.folded().any():
                return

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

    def _towards_neighbours(self) -> Array:
        corners = self.sliders.points[self.quads]
        pull = (np.roll(corners, 1, 1) + np.roll(corners, -1, 1)) / 2 - corners
        return 0.7 * self._mean_at_vertices(pull, np.ones(self.quads.shape))

    def _towards_squares(self, evenness: float) -> Array:
        """Each quad pulls its corners to the nearest square that faces outward."""
        corners = self.sliders.points[self.quads]
        first, second = corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1]
        outward = self.sliders.normals[self.quads].sum(1)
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
