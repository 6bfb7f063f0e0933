"""The vertices of a quad mesh as points that slide on the working surface and never leave it."""

import numpy as np

from ...flatten.seamless import hat_gradients
from ...numerics.arrays import Array, dots, lookup, norms, ordered_keys, unit
from ..records.cut_mesh import CutMesh
from ..trace.tracks import CURVE_TURNS
from .placement import Placement
from .walking import Walker

# A vertex on a curve stays this share of a triangle, or of the curve, away from its corners.
CLEARANCE = 0.03


class SurfaceVertices:
    """Inner vertices walk over their patch, others follow their curve, and fixed ones stay."""

    def __init__(self, cut: CutMesh, quads: Array, placement: Placement, is_fixed: Array) -> None:
        patches, self._chains = cut.patches, cut.chains
        self._ground, self._walker = cut, Walker(patches)
        self._quads, self._placement, self.is_fixed = quads, placement, is_fixed
        self.face, self.chain = placement.face.copy(), placement.chain
        self._place = (placement.weights * patches.flat_corners[self.face]).sum(1)
        self._distance = placement.distance.copy()
        self.is_inner = self.chain < 0
        self._origin = patches.points[patches.triangles[:, 0]]
        self._size = cut.working.size[cut.working.triangles[:, 0]]
        self._smooth = unit(cut.normals[patches.triangles].sum(1))
        self.points = (
            placement.weights[..., None] * patches.points[patches.triangles[self.face]]
        ).sum(1)
        self._principal, self._bends = _principal_bends(cut)
        self._match_curve_sides()

    def _match_curve_sides(self) -> None:
        """Which quads have a side on which curve edge, and whether they lie to its right."""
        count, edges = len(self.face), self._placement.edges
        sides = ordered_keys(self._quads, np.roll(self._quads, -1, 1), count).ravel()
        found = lookup(sides, ordered_keys(edges.T.ravel(), edges.T[::-1].ravel(), count))
        self._is_right, self._edge = np.divmod(np.flatnonzero(found >= 0), max(len(edges), 1))
        self._side = found[found >= 0]

    def move(self, steps: Array, vertices: Array | None = None) -> None:
        """Slide the vertices, by default all, as far as their steps lie along the surface."""
        vertices = np.arange(len(steps)) if vertices is None else vertices
        points, *state = self._slid(vertices, steps)
        self.face[vertices], self._place[vertices], self._distance[vertices] = state
        self.points = self.points.copy()
        self.points[vertices] = points

    def preview(self, vertices: Array, steps: Array) -> Array:
        """The points that `move` would give."""
        return self._slid(vertices, steps)[0]

    def _slid(self, vertices: Array, steps: Array) -> tuple[Array, Array, Array, Array]:
        points, face = self.points[vertices], self.face[vertices]
        place, distance = self._place[vertices], self._distance[vertices]
        moves = ~self.is_fixed[vertices]
        inner = np.flatnonzero(moves & self.is_inner[vertices])
        axes = self._ground.axes[face[inner]]
        flat = dots(steps[inner], axes[:, 0]) + 1j * dots(steps[inner], axes[:, 1])
        face[inner], place[inner] = self._walker.walk(face[inner], place[inner], flat)
        axes, x, y = (
            self._ground.axes[face[inner]],
            place.real[inner, None],
            place.imag[inner, None],
        )
        points[inner] = self._origin[face[inner]] + x * axes[:, 0] + y * axes[:, 1]

        led = np.flatnonzero(moves & ~self.is_inner[vertices])
        chain = self.chain[vertices[led]]
        distance[led] += dots(steps[led], self._tangents(vertices[led]))
        begin = self._chains.begins[self._chains.starts[chain]]
        length, size = self._chains.lengths[chain], self._size[face[led]]
        clearance = CLEARANCE * np.minimum(size, length)
        within = distance[led].clip(begin + clearance, begin + length - clearance)
        distance[led] = np.where(self._chains.is_closed[chain], distance[led], within)
        points[led] = self._chains.points(chain, distance[led])
        return points, face, place, distance

    def _tangents(self, vertices: Array) -> Array:
        """Taken over about one triangle, so that a jagged curve does not trap vertices."""
        chain, at = self.chain[vertices], self._distance[vertices]
        reach = np.minimum(self._size[self.face[vertices]] / 3, self._chains.lengths[chain] / 8)
        return unit(self._chains.points(chain, at + reach) - self._chains.points(chain, at - reach))

    def freedoms(self) -> tuple[Array, Array]:
        """The unit directions (m, 2, 3) in which each vertex can slide; zero where it cannot.

        Also the square of the surface's curvature (m, 2) along each.
        """
        freedoms, bends = self._principal[self.face], self._bends[self.face]
        led = np.flatnonzero(~self.is_inner)
        freedoms[led, 0], freedoms[led, 1], bends[led] = self._tangents(led), 0, 0
        freedoms[self.is_fixed] = 0
        return freedoms, bends

    def normals(self) -> Array:
        """The smoothed normal (m, 3) at each inner vertex, and zero on curves."""
        return self._smooth[self.face] * self.is_inner[:, None]

    def _middles(self) -> tuple[Array, Array]:
        """The chain and the distance halfway along each side that lies on a curve."""
        chains, chain = self._chains, self._placement.edge_chain[self._edge]
        edges, length = self._placement.edges[self._edge], chains.lengths[chain]
        ends = chains.begins[chains.starts[chain], None] + length[:, None] * [0, 1]
        first, last = np.where(self._placement.is_corner[edges], ends, self._distance[edges]).T
        laps = np.floor((last - first) / length + 0.25) * chains.is_closed[chain]
        return chain, (first + last - laps * length) / 2

    def turns(self, sides: Array, lengths: Array) -> Array:
        """About how far the surface or the curve turns along each of the `sides` (q, 4, 3)."""
        tail, head, normals = self._quads, np.roll(self._quads, -1, 1), self.normals()
        turns = abs(dots(normals[head] - normals[tail], sides)) / lengths
        turns *= self.is_inner[tail] & self.is_inner[head]
        chords = self.points[self._placement.edges[self._edge]].mean(1)
        sag = norms(self._chains.points(*self._middles()) - chords)
        turns.ravel()[self._side] = CURVE_TURNS * 8 * sag / lengths.ravel()[self._side]
        return turns

    def outward(self) -> Array:
        """The way (q, 3) that the surface faces under each quad."""
        total = self.normals()[self._quads].sum(1)
        halfedge = self._chains.halfedges[self._chains.locate(*self._middles())[0]]
        beside = np.where(self._is_right, self._ground.surface.twin[halfedge], halfedge) // 3
        np.add.at(total, self._side // 4, 2 * self._smooth[beside])
        return unit(total)


def _principal_bends(cut: CutMesh) -> tuple[Array, Array]:
    """Where (f, 2, 3) the normal turns fastest and slowest, and those rates (f, 2) squared."""
    gradient = (cut.normals[cut.patches.triangles] * hat_gradients(cut.patches)[..., None]).sum(1)
    total, difference = dots(gradient, gradient.conj()).real, dots(gradient, gradient)
    turn = np.exp(0.5j * np.angle(difference))[:, None, None] * [[1], [1j]]
    axes = turn.real * cut.axes[:, :1] + turn.imag * cut.axes[:, 1:2]
    return axes, (total[:, None] + abs(difference)[:, None] * [1, -1]).clip(min=0) / 2
