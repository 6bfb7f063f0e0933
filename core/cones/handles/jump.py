"""The paper's second step: whole quarter turns around handles, bought with a jump of u.

The surface is cut along its loops, so that a vertex on a cut has several wedges. One wedge holds
the vertex's own unknown and the others add an offset δ. The Yamabe equation then gives u as an
explicit linear function of δ, through the factorisation that the cone search already has.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lstsq

from ...arrays import QUARTER_TURN, Array, dots, pair_keys
from ...conformal.holonomy import Holonomy, selection
from ...dense import product, symmetric_inverse
from ...linear import Factor
from ...miqp import nearest_integers
from ...surface.halfedges import fans, following, heads, severed
from ...surface.loops import pivots
from ...surface.mesh import edge_laplacian

# An offset adds less than its own square to the distortion, so above this weight the jump's term
# alone fixes the offsets, to a part in this many.
DOMINANT_WEIGHT = 1e5


@dataclass(frozen=True)
class Jumped:
    """u at each corner and averaged at each vertex, its energy and its largest jump."""

    corner_u: Array
    u: Array
    energy: float
    jump: float


class CutSurface:
    """One part, cut along the loops of its handles."""

    def __init__(self, holonomy: Holonomy) -> None:
        surface, self._yamabe = holonomy.surface, holonomy.yamabe
        self._holonomy, self._loops = holonomy, len(holonomy.loops)
        self.is_cut = np.zeros(len(surface.twin), bool)
        for loop in holonomy.loops:
            corner, sign = pivots(surface, loop)
            self.is_cut[following(corner[sign < 0])] = True
        self.wedge = wedge = fans(severed(surface.twin, self.is_cut))
        count = wedge.max() + 1
        self._vertex = np.empty(count, int)
        self._vertex[wedge] = surface.tail
        own = np.empty(surface.size, int)
        own[self._vertex] = np.arange(count)
        self._offsets = selection(np.flatnonzero(own[self._vertex] != np.arange(count)), count).T
        self._copies = selection(self._vertex, surface.size)
        self._area = np.bincount(wedge, np.repeat(surface.face_areas / 3, 3))
        self._area *= (self._yamabe.area / surface.vertex_areas)[self._vertex]
        self._floats = self._yamabe.is_closed[0] or self._yamabe.boundary == "NEUMANN"

        next_wedge = heads(wedge.reshape(-1, 3))
        laplacian = edge_laplacian(wedge, next_wedge, surface.weights, count)
        self._source = self._copies.T @ (laplacian @ self._offsets)
        flux = holonomy.corner_flux[: self._loops] @ selection(wedge, count) @ self._offsets
        # C: the change of each holonomy for a unit of each offset.
        self._turning = holonomy.response[: self._loops] @ self._source - flux.toarray()

        cut = np.flatnonzero(self.is_cut & (surface.twin >= 0))
        sides = np.concatenate([cut, surface.twin[cut]])
        facing = np.unique(pair_keys(wedge[sides], next_wedge[surface.twin[sides]], count))
        here, there = np.divmod(facing, count)
        self._jumps = (selection(here, count) - selection(there, count)) @ self._offsets
        self._jump_factor = Factor(self._jumps.T @ self._jumps)

    def round_holonomy(self, u: Array, weight: float) -> Jumped:
        """Minimise distortion² + weight Σ jump² under holonomies of whole quarter turns."""
        start = u[self._vertex]
        pull = self._spread_adjoint((self._area * start)[None])
        solved = self._solve(np.concatenate([self._turning, pull]), weight)
        directions, unconstrained = solved[:-1], -solved[-1]
        compliance = product(self._turning, directions.T)
        stiffness = symmetric_inverse(compliance)
        angles = self._holonomy.angles(u)[: self._loops] + self._turning @ unconstrained
        turns = nearest_integers(stiffness, angles / QUARTER_TURN)
        lacking = QUARTER_TURN * turns - angles
        amounts = lstsq(compliance, lacking, len(lacking) * np.finfo(float).eps)[0]
        offsets = unconstrained + product(amounts, directions)
        final = start + self._spread(offsets[None])[0]
        return Jumped(
            corner_u=final[self.wedge],
            u=np.bincount(self._vertex, self._area * final) / self._yamabe.area,
            energy=float(self._area @ final**2),
            jump=float(abs(self._jumps @ offsets).max()),
        )

    def _spread(self, offsets: Array) -> Array:
        """U: the change of u on every wedge, for each row of offsets."""
        settled = self._yamabe.solve(offsets @ self._source.T)
        change = offsets @ self._offsets.T - settled[:, self._vertex]
        return change - product(change, self._area)[:, None] * self._floats

    def _spread_adjoint(self, values: Array) -> Array:
        values = values - values.sum(1, keepdims=True) * self._area * self._floats
        settled = self._yamabe.solve_adjoint(values @ self._copies)
        return values @ self._offsets - settled @ self._source

    def _solve(self, rhs: Array, weight: float) -> Array:
        """Rows x with (weight FᵀF + UᵀAU) x = rhs, by conjugate gradients on all rows at once."""
        direction = self._jump_factor.solve(rhs.T).T / weight
        if weight >= DOMINANT_WEIGHT:
            return direction
        solution, residual = np.zeros_like(rhs), rhs.copy()
        size = first_size = dots(residual, direction)
        for _ in range(2 * rhs.shape[1]):
            image = weight * (direction @ self._jumps.T) @ self._jumps
            image += self._spread_adjoint(self._area * self._spread(direction))
            step = (size / np.maximum(dots(direction, image), 1e-300))[:, None]
            solution += step * direction
            residual -= step * image
            preconditioned = self._jump_factor.solve(residual.T).T / weight
            last_size, size = size, dots(residual, preconditioned)
            if (size <= 1e-16 * first_size).all():
                break
            direction = preconditioned + (size / np.maximum(last_size, 1e-300))[:, None] * direction
        return solution
