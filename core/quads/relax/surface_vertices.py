"""The vertices of a quad mesh as points that slide on the working mesh and never leave it."""

from typing import NamedTuple

import numpy as np

from ...flatten.seamless import hat_gradients
from ...numerics import xyz
from ...numerics.arrays import Array, blend, corner_sums, dots, lookup, norms, ordered_keys, unit
from ..records.cut_mesh import CutMesh
from ..trace.tracks import CURVE_TURNS
from .placement import GridPlacement
from .walking import Walker

# A vertex on a curve stays this share of a triangle, or of the curve, away from its corners.
CLEARANCE = 0.03
# An edge on a closed curve may seem to run backwards by this share of it before that is a lap.
LONGEST_BACKSTEP = 0.25


class _Slid(NamedTuple):
    points: Array
    face: Array
    flat: Array
    distance: Array


class _CurveSides(NamedTuple):
    """For each quad's `halfedge` on a curve: the placement's `edge`, and which side it is on."""

    halfedge: Array
    edge: Array
    is_right: Array


class SurfaceVertices:
    """Inner vertices walk over their patch, others follow their curve, and fixed ones stay.

    For each vertex: its `points` in space, its triangle `face`, and its `chain` or -1.
    """

    def __init__(
        self, cut: CutMesh, quads: Array, placement: GridPlacement, is_fixed: Array
    ) -> None:
        patches = cut.patches
        self._cut = cut
        self._chains = cut.chains
        self._quads = quads
        self._walker = Walker(patches)
        self._curve_sides = _curve_sides(quads, placement)
        self.placement = placement

        # For each triangle.
        self._origin = patches.points[patches.triangles[:, 0]]
        self._size = cut.working.size[cut.surface.triangles[:, 0]]
        self._smooth_normal = unit(corner_sums(cut.normals.take(patches.triangles, 0)))
        self._principal, self._bends = _principal_bends(cut)

        # For each vertex. An inner one is at `_flat` in its triangle, and another at `_distance`.
        self.is_fixed = is_fixed
        self.is_inner = placement.chain < 0
        self.chain = placement.chain
        self.face = placement.face.copy()
        corners = patches.points[patches.triangles[self.face]]
        self.points = blend(placement.weights, corners)
        self._flat = blend(placement.weights, patches.flat_corners[self.face])
        self._distance = placement.distance.copy()

    def move(self, steps: Array, vertices: Array) -> None:
        """Slide the vertices as far as their steps lie along the surface. `points` is replaced."""
        slid = self._slid(vertices, steps)
        self.face[vertices] = slid.face
        self._flat[vertices] = slid.flat
        self._distance[vertices] = slid.distance
        self.points = self.points.copy()
        self.points[vertices] = slid.points

    def preview(self, vertices: Array, steps: Array) -> Array:
        """The points that `move` would give."""
        return self._slid(vertices, steps).points

    def _slid(self, vertices: Array, steps: Array) -> _Slid:
        points, face, flat, distance = (
            values.take(vertices, 0)
            for values in (self.points, self.face, self._flat, self._distance)
        )
        moves = ~self.is_fixed[vertices]

        # Inner vertices walk.
        inner = np.flatnonzero(moves & self.is_inner[vertices])
        along = dots(steps.take(inner, 0)[:, None], self._cut.axes.take(face[inner], 0))
        flat_steps = along[:, 0] + 1j * along[:, 1]
        face[inner], flat[inner] = self._walker.walk(face[inner], flat[inner], flat_steps)
        axes = self._cut.axes.take(face[inner], 0)[:, :2]
        offsets = blend(np.c_[flat.real[inner], flat.imag[inner]], axes)
        points[inner] = self._origin.take(face[inner], 0) + offsets

        # The others go along their chain, and stop short of its corners.
        chains = self._chains
        on_curve = np.flatnonzero(moves & ~self.is_inner[vertices])
        chain = self.chain[vertices[on_curve]]
        wanted = distance[on_curve] + dots(steps[on_curve], self._tangents(vertices[on_curve]))
        begin = chains.begins[chains.starts[chain]]
        length = chains.lengths[chain]
        clearance = CLEARANCE * np.minimum(self._size[face[on_curve]], length)
        within = wanted.clip(begin + clearance, begin + length - clearance)
        distance[on_curve] = np.where(chains.is_closed[chain], wanted, within)
        points[on_curve] = chains.points(chain, distance[on_curve])
        return _Slid(points, face, flat, distance)

    def _tangents(self, vertices: Array) -> Array:
        """Taken over about one triangle, so that a jagged curve does not trap vertices."""
        chain = self.chain[vertices]
        at = self._distance[vertices]
        reach = np.minimum(self._size[self.face[vertices]] / 3, self._chains.lengths[chain] / 8)
        return unit(self._chains.points(chain, at + reach) - self._chains.points(chain, at - reach))

    def freedoms(self) -> tuple[Array, Array]:
        """The unit directions (m, 2, 3) in which each vertex can slide; zero where it cannot.

        Also the square of the surface's curvature (m, 2) along each.
        """
        freedoms = self._principal.take(self.face, 0)
        bends = self._bends.take(self.face, 0)
        on_curve = np.flatnonzero(~self.is_inner)
        freedoms[on_curve, 0] = self._tangents(on_curve)
        freedoms[on_curve, 1] = 0
        bends[on_curve] = 0
        freedoms[self.is_fixed] = 0
        return freedoms, bends

    def _normals(self) -> Array:
        """The smoothed normal (m, 3) at each inner vertex, and zero on curves."""
        return self._smooth_normal.take(self.face, 0) * self.is_inner[:, None]

    def _middles(self) -> tuple[Array, Array]:
        """The chain and the distance halfway along each half-edge that lies on a curve."""
        chains = self._chains
        chain = self.placement.edge_chain[self._curve_sides.edge]
        edges = self.placement.curve_edges[self._curve_sides.edge]
        length = chains.lengths[chain]
        ends = chains.begins[chains.starts[chain], None] + length[:, None] * [0, 1]
        first, last = np.where(self.placement.is_corner[edges], ends, self._distance[edges]).T
        laps = np.floor((last - first) / length + LONGEST_BACKSTEP) * chains.is_closed[chain]
        return chain, (first + last - laps * length) / 2

    def turns(self, sides: Array, lengths: Array) -> Array:
        """About how far the surface or the curve turns along each of the `sides` (3, 4, q)."""
        normals = xyz.gather(self._normals(), self._quads.T)
        is_inner = self.is_inner[self._quads.T]
        turns = abs(xyz.dots(np.roll(normals, -1, 1) - normals, sides)) / lengths
        turns *= is_inner & np.roll(is_inner, -1, 0)

        # A chord sags from its curve by length · turn / 8.
        quad, side = np.divmod(self._curve_sides.halfedge, 4)
        chord_middles = self.points[self.placement.curve_edges[self._curve_sides.edge]].mean(1)
        sag = norms(self._chains.points(*self._middles()) - chord_middles)
        turns[side, quad] = CURVE_TURNS * 8 * sag / lengths[side, quad]
        return turns

    def outward(self) -> Array:
        """The way (q, 3) that the surface faces under each quad."""
        total = corner_sums(self._normals().take(self._quads, 0))
        # A side on a curve counts for its two ends, with the normal on the quad's side of it.
        halfedge = self._chains.halfedges[self._chains.locate(*self._middles())[0]]
        twin = self._cut.surface.twin[halfedge]
        beside = np.where(self._curve_sides.is_right, twin, halfedge) // 3
        np.add.at(total, self._curve_sides.halfedge // 4, 2 * self._smooth_normal[beside])
        return unit(total)


def _curve_sides(quads: Array, placement: GridPlacement) -> _CurveSides:
    count = len(placement.face)
    ends = placement.curve_edges.T
    halfedges = ordered_keys(quads, np.roll(quads, -1, 1), count).ravel()
    # Look each edge up forwards, for the quad on its left, and then each backwards.
    found = lookup(halfedges, ordered_keys(ends.ravel(), ends[::-1].ravel(), count))
    is_right, edge = np.divmod(np.flatnonzero(found >= 0), max(ends.shape[1], 1))
    return _CurveSides(found[found >= 0], edge, is_right)


def _principal_bends(cut: CutMesh) -> tuple[Array, Array]:
    """Where (f, 2, 3) the normal turns fastest and slowest, and those rates (f, 2) squared."""
    gradient = blend(hat_gradients(cut.patches), cut.normals.take(cut.patches.triangles, 0))
    total = dots(gradient, gradient.conj()).real
    difference = dots(gradient, gradient)
    turn = np.exp(0.5j * np.angle(difference))[:, None, None] * [[1], [1j]]
    axes = turn.real * cut.axes[:, :1] + turn.imag * cut.axes[:, 1:2]
    return axes, (total[:, None] + abs(difference)[:, None] * [1, -1]).clip(min=0) / 2
