"""Points of the surface that a fit is judged by, and their nearest points on the source."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from ...numerics.arrays import Array, cross3, norms, unit
from ...working.projection import onto_chains
from ..records.part_quads import PartQuads
from ..records.request import QuadRequest
from .features import Features
from .subdivision import Limit

# A mesh of up to this many quads gets more samples in each, as the source varies more under one.
FEW_QUADS = 2000


@dataclass(frozen=True, eq=False)
class Samples:
    """`at` gives them for any vertices, and `matrix` (s, m) says how they move with those.

    Each has a unit normal, the source's `part`, the `area` that it stands for, and the sharp
    `chain` that it belongs on or -1.
    """

    matrix: sp.csr_matrix
    at: Callable[[Array], Array]
    normals: Array
    part: Array
    area: Array
    chain: Array


def face_samples(mesh: PartQuads) -> Samples:
    """A square of them in each quad, quad after quad."""
    across = 3 if len(mesh.quads) <= FEW_QUADS else 2
    u, v = (np.indices((across, across)).reshape(2, -1) + 0.5) / across
    shares = np.stack([(1 - u) * (1 - v), u * (1 - v), u * v, (1 - u) * v], 1)
    quad = np.repeat(np.arange(len(mesh.quads)), len(shares))
    entries = np.repeat(np.arange(len(quad)), 4), mesh.quads[quad].ravel()
    matrix = sp.csr_matrix((np.tile(shares.ravel(), len(mesh.quads)), entries))
    return Samples(
        matrix=matrix,
        at=matrix.dot,
        normals=mesh.outward[quad],
        part=mesh.source_part[mesh.quads[quad, 0]],
        area=norms(area_normals(mesh.points[mesh.quads]))[quad] / len(shares),
        chain=np.full(len(quad), -1),
    )


def limit_samples(mesh: PartQuads, features: Features, limit: Limit) -> Samples:
    """The vertices of the subdivided mesh."""
    fine = limit.fine
    children = len(fine.quads) // len(mesh.quads)
    areas = np.repeat(norms(area_normals(mesh.points[mesh.quads])), 4 * children) / (4 * children)
    part = np.zeros(fine.size, np.int64)
    part[fine.quads] = np.repeat(mesh.source_part[mesh.quads], children, 0)
    chain = np.full(fine.size, -1)
    chain[fine.sharp] = np.resize(features.chain, len(fine.sharp))[:, None]
    return Samples(
        matrix=limit.matrix,
        at=limit.points,
        normals=unit(limit.matrix @ mesh.normals),
        part=part,
        area=np.bincount(fine.quads.ravel(), areas),
        chain=chain,
    )


def area_normals(corners: Array) -> Array:
    """Of the quads with these `corners` (q, 4, 3), each as long as its area."""
    return cross3(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1]) / 2


class Feet:
    """Follows the nearest point of the source to each of the `samples`, as they move.

    A *miss* is the way from a sample to that point. `first_misses` are those for the `vertices`.
    """

    def __init__(self, request: QuadRequest, samples: Samples, vertices: Array) -> None:
        self.samples = samples
        self._request = request
        points = samples.at(vertices)
        found = request.projector.project(points, samples.normals, samples.part)
        self._face = found.face
        self.first_misses = self._misses(points, found.points)

    def misses(self, vertices: Array) -> Array:
        """For vertices that have moved little since the last call."""
        points = self.samples.at(vertices)
        found = self._request.projector.walk(self._face, points, self.samples.normals)
        self._face = found.face
        return self._misses(points, found.points)

    def _misses(self, points: Array, feet: Array) -> Array:
        request = self._request
        chain = self.samples.chain
        if len(some := np.flatnonzero(chain >= 0)):
            feet[some] = onto_chains(request.chains, chain[some], points[some], request.spacing)
        return feet - points
