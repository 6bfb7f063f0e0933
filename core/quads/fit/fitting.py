"""The fit step: what is brought onto the source, and what must stay as it is meanwhile."""

from dataclasses import replace

import numpy as np

from ...numerics.arrays import Array, dots, sum_by_group, unit
from ..records.part_quads import PartQuads
from ..records.request import QuadRequest
from .features import Features, find_features
from .guard import Guard
from .least_squares import nearest_fit
from .samples import FEW_QUADS, Feet, area_normals, face_samples, limit_samples
from .subdivision import Cage, Limit

# In edge lengths: a quad is flat if it is this near the source all over. That allows for a source
# in single precision, and is far under the sag of a quad on any round shape.
FLAT_GAP = 1e-4
# Flat quads at a vertex lie in different planes if their normals spread by more than this: 2°.
PLANE_SPREAD = 3e-4


def fit_to_source(request: QuadRequest, mesh: PartQuads) -> PartQuads:
    """The `mesh`, whose vertices lie on the source, with the request's `fit`."""
    if request.fit == "VERTICES":
        return mesh
    features = find_features(request, mesh)
    cage = _cage(request, mesh, features)
    guard = Guard(request, mesh, cage)
    if request.fit == "SURFACE":
        return replace(mesh, points=guard.harmless(_fit_faces(request, mesh, features, cage)))
    limit = Limit(cage, 2 if len(mesh.quads) <= FEW_QUADS else 1)
    points = guard.harmless(_fit_limit(request, mesh, features, cage, limit))
    return replace(
        mesh, points=points, is_sharp_corner=features.is_corner, is_sharp_edge=features.is_taken
    )


def _fit_faces(request: QuadRequest, mesh: PartQuads, features: Features, cage: Cage) -> Array:
    """Vertices on creases and flat faces are put back only afterwards.

    Were they held all along, the next row would overshoot to make up for them, and a drilled hole
    would ripple.
    """
    samples = face_samples(mesh)
    at = samples.at(mesh.points)
    feet = Feet(request, samples, at)
    is_held = features.is_sharp
    is_held[mesh.quads[_are_flat(request, mesh, feet.points - at)]] = True
    if is_held.all():
        return mesh.points
    return np.where(is_held[:, None], mesh.points, nearest_fit(mesh, samples, feet, cage.confined))


def _fit_limit(
    request: QuadRequest, mesh: PartQuads, features: Features, cage: Cage, limit: Limit
) -> Array:
    """Corners stay, and the vertices of flat quads stay in their planes."""
    on_faces = face_samples(mesh)
    at = on_faces.at(mesh.points)
    is_flat = _are_flat(request, mesh, Feet(request, on_faces, at).points - at)
    freedom = _within_planes(mesh, is_flat) * ~features.is_corner[:, None, None]

    def allowed(points: Array) -> Array:
        return cage.confined(mesh.points + dots(freedom, (points - mesh.points)[:, None]))

    samples = limit_samples(mesh, features, limit)
    return nearest_fit(mesh, samples, Feet(request, samples, samples.at(mesh.points)), allowed)


def _cage(request: QuadRequest, mesh: PartQuads, features: Features) -> Cage:
    seams = tuple(mesh.curve_edges[mesh.edge_curve == curve] for curve in request.mirror_curves)
    return Cage(mesh.quads, features.edges, features.is_corner, request.mirrors, seams)


def _are_flat(request: QuadRequest, mesh: PartQuads, misses: Array) -> Array:
    """Mask of the quads that lie on the source, by the `misses` of their `face_samples`.

    A quad may span the corner of a hole, so only the miss along its normal counts.
    """
    normals = unit(area_normals(mesh.points[mesh.quads]))
    heights = dots(misses.reshape(len(normals), -1, 3), normals[:, None])
    return abs(heights).max(1) < FLAT_GAP * request.edge_length


def _within_planes(mesh: PartQuads, is_flat: Array) -> Array:
    """Matrices (m, 3, 3) that keep of a vertex's move what lies within all its flat quads."""
    flat = mesh.quads[is_flat]
    normals = np.repeat(unit(area_normals(mesh.points[flat])), 4, 0)
    squares = (normals[:, :, None] * normals[:, None]).reshape(-1, 9)
    sums = sum_by_group(flat.ravel(), squares, len(mesh.points)).reshape(-1, 3, 3)
    spreads, axes = np.linalg.eigh(sums)
    return np.einsum("mik,mk,mjk->mij", axes, spreads <= PLANE_SPREAD * spreads[:, 2:], axes)
