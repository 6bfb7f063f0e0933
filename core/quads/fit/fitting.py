"""The fit step: what is brought onto the source, and what must stay as it is meanwhile."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ...numerics.arrays import Array, dots, sum_by_group, unit
from ..records.part_quads import PartQuads
from ..records.request import QuadRequest
from .features import find_features
from .guard import Guard
from .least_squares import nearest_fit
from .samples import FEW_QUADS, Feet, area_normals, face_samples, limit_samples
from .subdivision import Cage, Limit
from .walls import Shown, parted

# In edge lengths: a quad is flat if it is this near the source all over. That allows for a source
# in single precision, and is far under the sag of a quad on any round shape.
FLAT_GAP = 1e-4
# Flat quads at a vertex lie in different planes if their normals spread by more than this: 2°.
PLANE_SPREAD = 3e-4
# Up to this many quads, walls are checked at the modifier's two levels. More would take minutes.
MOST_SHOWN_TWICE = 10_000


def fit_to_source(request: QuadRequest, mesh: PartQuads) -> PartQuads:
    """The `mesh`, whose vertices lie on the source, with the request's `fit`."""
    fit = _Fit(request, mesh)
    guard = Guard(request, mesh, fit.cage)
    surfaces = [Shown.of(mesh)]
    points = mesh.points

    # Bring the faces, or their subdivision, nearest to the source.
    if request.fit == "SURFACE":
        points = guard.harmless(fit.of_faces())
    elif request.fit == "SUBDIVISION":
        limit = Limit(fit.cage, 2 if len(mesh.quads) <= FEW_QUADS else 1)
        points = guard.harmless(fit.of_limit(limit))
        shown = Limit(fit.cage, 2 if len(mesh.quads) <= MOST_SHOWN_TWICE else 1)
        surfaces.append(Shown(shown.fine.quads, shown.matrix, shown.points))
        features = fit.features
        mesh = replace(mesh, is_sharp_corner=features.is_corner, is_sharp_edge=features.is_taken)

    # Part the sides of thin walls.
    points = parted(request, mesh, points, surfaces, guard, lambda: fit.is_held)
    quads = fit.with_nearer_diagonals(points) if request.fit == "SURFACE" else mesh.quads
    return replace(mesh, points=points, quads=quads)


class _Fit:
    """Finds new points for the `mesh`."""

    def __init__(self, request: QuadRequest, mesh: PartQuads) -> None:
        self._request = request
        self._mesh = mesh
        self.features = find_features(request, mesh)
        mirrors = request.mirrors
        seams = tuple(mesh.curve_edges[mesh.edge_curve == curve] for curve in request.mirror_curves)
        self.cage = Cage(mesh.quads, self.features.edges, self.features.is_corner, mirrors, seams)

    def of_faces(self) -> Array:
        """Vertices on creases and flat faces are put back only afterwards.

        Were they held all along, the next row would overshoot to make up for them, and a drilled
        hole would ripple.
        """
        mesh = self._mesh
        if self.is_held.all():
            return mesh.points
        points = nearest_fit(mesh, self._on_faces, self.cage.confined)
        return np.where(self.is_held[:, None], mesh.points, points)

    def of_limit(self, limit: Limit) -> Array:
        """Corners stay, and the vertices of flat quads stay in their planes."""
        mesh = self._mesh
        freedom = _within_planes(mesh, self._is_flat) * ~self.features.is_corner[:, None, None]

        def allowed(points: Array) -> Array:
            return self.cage.confined(mesh.points + dots(freedom, (points - mesh.points)[:, None]))

        samples = limit_samples(mesh, self.features, limit)
        return nearest_fit(mesh, Feet(self._request, samples, mesh.points), allowed)

    def with_nearer_diagonals(self, points: Array) -> Array:
        """The quads, each begun on the diagonal that lies nearer to the source.

        Blender and most other programs draw a quad with the diagonal from its first corner.
        """
        quads = self._mesh.quads
        misses = self._on_faces.misses(points).reshape(len(quads), -1, 3).mean(1)
        a, b, c, d = points[quads.T]
        is_turned = (dots(misses, a - b + c - d) < 0) & ~self._is_flat
        return np.where(is_turned[:, None], np.roll(quads, 1, 1), quads)

    @cached_property
    def is_held(self) -> Array:
        """Mask of the vertices of sharp edges, corners and flat quads."""
        is_held = self.features.is_sharp
        is_held[self._mesh.quads[self._is_flat]] = True
        return is_held

    @cached_property
    def _on_faces(self) -> Feet:
        return Feet(self._request, face_samples(self._mesh), self._mesh.points)

    @cached_property
    def _is_flat(self) -> Array:
        """Mask of the quads that lie on the source.

        A quad may span the corner of a hole, so only the miss along its normal counts.
        """
        mesh = self._mesh
        normals = unit(area_normals(mesh.points[mesh.quads]))
        heights = dots(self._on_faces.first_misses.reshape(len(normals), -1, 3), normals[:, None])
        return abs(heights).max(1) < FLAT_GAP * self._request.edge_length


def _within_planes(mesh: PartQuads, is_flat: Array) -> Array:
    """Matrices (m, 3, 3) that keep of a vertex's move what lies within all its flat quads."""
    flat = mesh.quads[is_flat]
    normals = np.repeat(unit(area_normals(mesh.points[flat])), 4, 0)
    squares = (normals[:, :, None] * normals[:, None]).reshape(-1, 9)
    sums = sum_by_group(flat.ravel(), squares, len(mesh.points)).reshape(-1, 3, 3)
    spreads, axes = np.linalg.eigh(sums)
    return np.einsum("mik,mk,mjk->mij", axes, spreads <= PLANE_SPREAD * spreads[:, 2:], axes)
