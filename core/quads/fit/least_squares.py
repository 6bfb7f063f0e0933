"""The vertices that bring some samples nearest to the source: iterated closest points."""

from collections.abc import Callable

import numpy as np
import scipy.sparse as sp

from ...numerics.arrays import Array, above_zero, norms
from ...numerics.linear import Factor
from ...surface.mesh import edge_laplacian
from ..records.part_quads import PartQuads
from .samples import FEW_QUADS, Feet

# Few quads slide far into creases and onto ridges, and their rounds are cheap.
MOST_ROUNDS = 3
MOST_ROUNDS_FOR_FEW = 16
# The rounds end once one gains less than this share of the mean gap.
LEAST_GAIN = 0.003
# In edge lengths: a gap over this counts by its length and not by its square, so that a groove
# which is too narrow for the quads does not dent them.
WIDE_GAP = 0.06
# Against the samples round a vertex: the price of its moving otherwise than its neighbours do.
STIFFNESS = 0.002
# The same for moving at all, which only keeps the matrix definite.
INERTIA = 1e-4
# A sample on a sharp chain counts this many times, so that the faces beside it do not drag it off.
CHAIN_WEIGHT = 30.0
# A quad is narrow from this many times as long as it is wide. None counts as more than the second,
# which keeps the matrix well conditioned.
NARROW = 2.5
NARROWEST = 40.0


def nearest_fit(mesh: PartQuads, feet: Feet, allowed: Callable[[Array], Array]) -> Array:
    """New points. `allowed` puts them back where they must be, after each round."""
    start = mesh.points
    samples = feet.samples
    matrix = samples.matrix
    area = samples.area + INERTIA * samples.area.mean()
    weights = area * np.where(samples.chain >= 0, CHAIN_WEIGHT, 1)
    vertex_areas = matrix.T @ area
    wide = WIDE_GAP * (matrix @ vertex_areas) ** 0.5
    restraint = STIFFNESS * _membrane(mesh, vertex_areas) + INERTIA * sp.diags(vertex_areas)

    points = start
    last_gap = np.inf
    for done in range(MOST_ROUNDS_FOR_FEW if len(mesh.quads) <= FEW_QUADS else MOST_ROUNDS):
        misses = feet.misses(points) if done else feet.first_misses
        gap = float(np.average(norms(misses), weights=weights))
        pull = matrix.T @ sp.diags(weights / np.hypot(1, norms(misses) / wide))
        forces = pull @ misses - restraint @ (points - start)
        points = allowed(points + Factor(pull @ matrix + restraint).solve(forces))
        if gap >= (1 - LEAST_GAIN) * last_gap:
            break
        last_gap = gap
    return points


def _membrane(mesh: PartQuads, vertex_weights: Array) -> sp.csr_matrix:
    """The matrix of the squared differences along all edges, each weighted as its ends are.

    The short edges of a narrow quad count for more, so that the rim of a thin wall moves as one.
    """
    tail = mesh.quads.ravel()
    head = np.roll(mesh.quads, -1, 1).ravel()
    lengths = norms(mesh.points[head] - mesh.points[tail]).reshape(-1, 4)
    aspects = lengths.max(1, keepdims=True) / above_zero(lengths)
    weights = np.minimum(vertex_weights[tail], vertex_weights[head]) / 2
    weights *= (aspects.ravel() / NARROW).clip(1, NARROWEST / NARROW) ** 4
    return edge_laplacian(tail, head, weights, len(vertex_weights))
