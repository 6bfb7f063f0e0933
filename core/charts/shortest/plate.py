"""Predicts the distortion that any set of cuts would leave, without flattening anything.

To first order, the stress in a flattened surface has an Airy function φ with Δ²φ = K, which is zero
on the outline. So φ sags like a thin plate that the Gaussian curvature K loads and the seams hold
up, and the map's excess is 4 ∫ K φ. The plate is factorised once. What holding some nodes changes
is then a small dense system in its Green's function.
"""

from functools import cached_property

import numpy as np
import scipy.sparse as sp
from scipy.linalg.lapack import dpotrf, dpotri, dpotrs, dtrtrs

from ...numerics.arrays import Array
from ...numerics.linear import Factor
from ...surface.indices import PerVertex
from ...surface.mesh import Surface

# σ² + σ⁻² is 2 + 4 log²σ, to second order.
EXCESS_PER_STRAIN = 4.0
# A spring on one node makes the plate definite. It is a thousand times softer than the plate.
GROUND_SPRING = 0.1
# The plate squares the Laplacian's condition, so the cotangent weights of slivers are clipped.
WIDEST_WEIGHT = 20.0
# For the same reason, each vertex has at least this share of the mean area.
LEAST_AREA = 0.02
# Each held node gives way by this much, so that two which all but coincide can both be held.
GIVE = 1e-9
# The Green's function is kept between so many nodes, which takes 72 MB.
MOST_KNOWN = 3000


class Plate:
    """The plate of `surface`, scaled to an area of 1. The vertices of a `node` sag alike."""

    def __init__(self, surface: Surface, node: PerVertex) -> None:
        self.size = size = int(node.max()) + 1
        merge = sp.csr_matrix((np.ones(surface.size), (np.arange(surface.size), node)))
        bending = surface.weighted_laplacian(_tame_weights(surface)) @ merge
        areas = surface.vertex_areas / surface.face_areas.sum()
        stiffness = bending.T @ sp.diags(1 / np.maximum(areas, LEAST_AREA / surface.size)) @ bending
        ground = sp.diags(GROUND_SPRING * np.bincount(node[surface.part_starts], minlength=size))
        self._factor = Factor(stiffness + ground).for_many_solves()

        # A hole weighs as much as the curvature of a lid on it would.
        on_loops = surface.tail[surface.rim[np.unique(surface.rim_loop, return_index=True)[1]]]
        lids = 2 * np.pi * np.bincount(node[on_loops], minlength=size)
        self.load = EXCESS_PER_STRAIN**0.5 * (np.bincount(node, surface.curvature) + lids)
        self.free_sag = self.sag_under(self.load)
        self.free_excess = float(self.load @ self.free_sag)

        self._slot = np.full(size, -1)
        self._known = np.zeros(0, int)
        self._green = np.empty((min(size, MOST_KNOWN),) * 2)

    def sag_under(self, load: Array) -> Array:
        return self._factor.solve(load)

    def green(self, rows: Array, columns: Array) -> Array:
        """How far each node of `rows` sags under a unit load on each of `columns`."""
        wanted = np.append(rows, columns)
        if (self._slot[wanted] < 0).any():
            self._learn(np.unique(wanted))
        places = self._slot[rows, None] * len(self._green) + self._slot[columns]
        return self._green.take(places)

    def _learn(self, nodes: Array) -> None:
        new = nodes[self._slot[nodes] < 0]
        if len(self._known) + len(new) > len(self._green):
            self._slot[:] = -1
            self._known = self._known[:0]
            self._green = np.empty((max(len(self._green), len(nodes)),) * 2)
            new = nodes
        start = len(self._known)
        self._known = np.append(self._known, new)
        end = len(self._known)
        self._slot[new] = np.arange(start, end)
        loads = np.zeros((self.size, len(new)))
        loads[new, np.arange(len(new))] = 1
        sags = self.sag_under(loads)[self._known]
        self._green[:end, start:end] = sags
        self._green[start:end, :end] = sags.T


class HeldPlate:
    """The `plate` when seams hold up its `nodes`, which are rising."""

    def __init__(self, plate: Plate, nodes: Array) -> None:
        self.plate = plate
        self.nodes = nodes
        self._lower = _cholesky(plate.green(nodes, nodes))
        # What each node carries: the curvature that the seam lets out there.
        self._reactions = dpotrs(self._lower, plate.free_sag[nodes], lower=True)[0]
        self.excess = max(plate.free_excess - float(self._reactions @ plate.free_sag[nodes]), 0.0)

    @cached_property
    def sag(self) -> Array:
        """φ at every node: positive where a dart would gape, negative where it would overlap."""
        load = self.plate.load.copy()
        load[self.nodes] -= self._reactions
        return self.plate.sag_under(load)

    def gains(self, paths: list[Array]) -> list[Array]:
        """For each path of free nodes, the excess that goes by holding its first 1, 2, ... too."""
        every = np.concatenate(paths)
        shared = dtrtrs(self._lower, self.plate.green(every, self.nodes).T, lower=True)[0]
        ends = np.cumsum([len(path) for path in paths])
        return [
            _running_energy(self.plate.green(path, path) - own.T @ own, self.sag[path])
            for path, own in zip(paths, np.split(shared, ends[:-1], axis=1), strict=True)
        ]

    def losses(self, paths: list[Array]) -> list[Array]:
        """For each path of held nodes, the excess that comes by letting its first 1, 2, ... go."""
        inverse = dpotri(self._lower, lower=True)[0]
        places = (np.searchsorted(self.nodes, path) for path in paths)
        return [
            _running_energy(
                inverse[np.maximum.outer(own, own), np.minimum.outer(own, own)],
                self._reactions[own],
            )
            for own in places
        ]


def _tame_weights(surface: Surface) -> Array:
    """Each half-edge's half of its edge's weight, which is neither negative nor huge."""
    weights = surface.weights
    halves = np.where(surface.twin < 0, weights, (weights + weights[surface.twin]) / 2)
    return halves.clip(1 / WIDEST_WEIGHT**2, WIDEST_WEIGHT)


def _running_energy(matrix: Array, vector: Array) -> Array:
    """vᵀ M⁻¹ v for each leading block of the definite `matrix`."""
    return np.cumsum(dtrtrs(_cholesky(matrix), vector, lower=True)[0] ** 2)


def _cholesky(matrix: Array) -> Array:
    """The lower factor, with as much more `GIVE` as rounding errors call for."""
    give = GIVE
    while True:
        matrix.flat[:: len(matrix) + 1] += give
        lower, failed = dpotrf(matrix.T, lower=True)
        if not failed:
            return lower
        give *= 100
