"""The paper's second step: whole quarter turns around handles, bought with a jump of u.

The surface is cut along its loops, so that a vertex on a cut has several wedges. One wedge holds
the vertex's own unknown and the others add an offset δ. The Yamabe equation then gives u as an
explicit linear function of δ, through the factorisation that the cone search already has.
"""

from dataclasses import dataclass

import numpy as np

from ...conformal.holonomy import Holonomy, combine, selection
from ...numerics.arrays import QUARTER_TURN, Array, above_zero, dots, pair_keys
from ...numerics.blas import product, symmetric_inverse
from ...numerics.linear import Factor
from ...numerics.miqp import nearest_integers
from ...surface.halfedges import following, heads, severed, split_fans
from ...surface.loops import pivots
from ...surface.mesh import edge_laplacian

# An offset adds less than its own square to the distortion, so above this weight the jump's term
# alone fixes the offsets, to a part in this many.
DOMINANT_WEIGHT = 1e5


@dataclass(frozen=True)
class Jumped:
    """u at each corner and averaged at each vertex, each part's energy, and the largest jump."""

    corner_u: Array
    u: Array
    energies: Array
    jump: float


class CutSurface:
    """The parts of a `Holonomy`, cut along the loops of their handles."""

    def __init__(self, holonomy: Holonomy) -> None:
        surface = holonomy.surface
        self._yamabe = holonomy.yamabe
        self._holonomy = holonomy
        self._loops = 2 * int(surface.genus[0])
        self.is_cut = np.zeros(len(surface.twin), bool)
        for loop in holonomy.loops:
            corner, sign = pivots(surface, loop)
            self.is_cut[following(corner[sign < 0])] = True
        is_parted = np.bincount(surface.tail[self.is_cut], minlength=surface.size) > 0
        is_parted[surface.head[self.is_cut]] = True
        wedge, vertex = split_fans(surface.tail, severed(surface.twin, self.is_cut), is_parted)
        # In the order of their vertices, the wedges of a part are consecutive.
        used = np.flatnonzero(np.bincount(wedge))
        used = used[np.argsort(vertex[used], kind="stable")]
        number = np.empty(len(vertex), np.int64)
        count = len(used)
        number[used] = np.arange(count)
        self.wedge = wedge = number[wedge]
        self._vertex = vertex[used]
        self._part = surface.part[vertex[used]]
        own = np.empty(surface.size, int)
        own[self._vertex] = np.arange(count)
        spare = np.flatnonzero(own[self._vertex] != np.arange(count))
        self._offsets = selection(spare, count).T
        self._offset_counts = np.bincount(self._part[spare])
        self._copies = selection(self._vertex, surface.size)
        self._by_part = selection(self._part, len(holonomy.parts))
        # Each part is weighed against the jump as if it were alone.
        self._vertex_area = self._yamabe.area / surface.part_sums(self._yamabe.area)[surface.part]
        self._area = np.bincount(wedge, np.repeat(surface.face_areas / 3, 3))
        self._area *= (self._vertex_area / surface.vertex_areas)[self._vertex]
        self._floats = (self._yamabe.is_closed | (self._yamabe.boundary == "NEUMANN"))[self._part]

        next_wedge = heads(wedge.reshape(-1, 3))
        laplacian = edge_laplacian(wedge, next_wedge, surface.weights, count)
        self._source = self._copies.T @ (laplacian @ self._offsets)
        flux = (
            holonomy.stack[: self._loops]
            @ holonomy.corner_flux
            @ selection(wedge, count)
            @ self._offsets
        )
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
        directions = solved[:-1]
        unconstrained = -solved[-1]
        borders = np.cumsum(self._offset_counts)[:-1]
        pieces = (
            np.split(rows, borders, axis=-1) for rows in (self._turning, directions, unconstrained)
        )
        angles = self._holonomy.angles(u)[:, : self._loops]
        amounts = [_amounts(*part) for part in zip(angles, *pieces, strict=True)]
        offsets = unconstrained + combine(np.array(amounts), directions, self._offset_counts)
        final = start + self._spread(offsets[None])[0]
        return Jumped(
            corner_u=final[self.wedge],
            u=np.bincount(self._vertex, self._area * final) / self._vertex_area,
            energies=np.bincount(self._part, self._area * final**2),
            jump=float(abs(self._jumps @ offsets).max()),
        )

    def _spread(self, offsets: Array) -> Array:
        """U: the change of u on every wedge, for each row of offsets."""
        settled = self._yamabe.solve(offsets @ self._source.T)
        change = offsets @ self._offsets.T - settled[:, self._vertex]
        return change - self._totals(change * self._area)

    def _spread_adjoint(self, values: Array) -> Array:
        values = values - self._totals(values) * self._area
        settled = self._yamabe.solve_adjoint(values @ self._copies)
        return values @ self._offsets - settled @ self._source

    def _totals(self, values: Array) -> Array:
        """On each wedge of a part where u floats, the sum of each row over that part."""
        return (values @ self._by_part)[:, self._part] * self._floats

    def _solve(self, rhs: Array, weight: float) -> Array:
        """Rows x with (weight FᵀF + UᵀAU) x = rhs, by conjugate gradients on all rows at once."""
        direction = self._jump_factor.solve(rhs.T).T / weight
        if weight >= DOMINANT_WEIGHT:
            return direction
        solution = np.zeros_like(rhs)
        residual = rhs.copy()
        size = first_size = dots(residual, direction)
        for _ in range(2 * rhs.shape[1]):
            image = weight * (direction @ self._jumps.T) @ self._jumps
            image += self._spread_adjoint(self._area * self._spread(direction))
            step = (size / above_zero(dots(direction, image)))[:, None]
            solution += step * direction
            residual -= step * image
            preconditioned = self._jump_factor.solve(residual.T).T / weight
            last_size = size
            size = dots(residual, preconditioned)
            if (size <= 1e-16 * first_size).all():
                break
            direction = preconditioned + (size / above_zero(last_size))[:, None] * direction
        return solution


def _amounts(angles: Array, turning: Array, directions: Array, unconstrained: Array) -> Array:
    """The cheapest mix of one part's `directions` that makes its `angles` whole quarter turns."""
    compliance = product(turning, directions.T)
    angles = angles + product(turning, unconstrained)
    stiffness = symmetric_inverse(compliance)
    turns = nearest_integers(stiffness, angles / QUARTER_TURN)
    return product(stiffness, QUARTER_TURN * turns - angles)
