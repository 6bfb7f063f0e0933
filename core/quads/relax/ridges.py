"""Holds rows of quad vertices on the sharp edges that they already run along.

Given cones need this, as their creases are no curves.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ...numerics.arrays import Array, dots, norms, ranges, unit
from ...surface.mesh import Surface
from ..records.cut_mesh import SHARP_ANGLE

# A quad's edge follows a ridge if it is within this angle of it.
ALIGNED_ANGLE = np.radians(12)
# Both its ends must be within this many edge lengths of it.
REACH = 0.4
# Ridges are sampled this often for each edge length.
SAMPLES_PER_EDGE = 5


@dataclass(frozen=True, eq=False)
class HeldRows:
    """The `vertices` that are held, on ridges with these `samples` and `tangents` (k, 3)."""

    vertices: Array
    samples: cKDTree
    tangents: Array

    def restrain(self, points: Array, freedoms: Array) -> tuple[Array, Array]:
        """The `freedoms` in which held vertices keep to their ridge, and steps back onto it."""
        held = self.vertices
        sample = self.samples.query(points[held])[1]
        tangent = self.tangents[sample]
        away = points[held] - self.samples.data[sample]
        back = np.zeros_like(points)
        back[held] = tangent * dots(away, tangent)[:, None] - away
        freedoms = freedoms.copy()
        freedoms[held, 0] = tangent * freedoms[held, 0].any(1)[:, None]
        freedoms[held, 1] = 0
        return freedoms, back


def rows_on_ridges(
    surface: Surface, edge_length: float, points: Array, quads: Array
) -> HeldRows | None:
    """Those of the quads that run along sharp edges of the surface, if there are any."""
    samples, tangents = _ridge_samples(surface, edge_length)
    if not len(samples):
        return None
    tree = cKDTree(samples)
    distance, sample = tree.query(points, distance_upper_bound=REACH * edge_length)
    tail, head = quads.ravel(), np.roll(quads, -1, 1).ravel()
    is_near = np.isfinite(distance[tail] + distance[head])
    tail, head = tail[is_near], head[is_near]
    direction = unit(points[head] - points[tail])
    is_along = abs(dots(direction, tangents[sample[tail]])) > np.cos(ALIGNED_ANGLE)
    # Two edges in a row, so that a chance meeting with a noisy ridge holds nothing.
    held = np.flatnonzero(np.bincount(tail[is_along], minlength=len(points)) == 2)
    return HeldRows(held, tree, tangents) if len(held) else None


def _ridge_samples(surface: Surface, edge_length: float) -> tuple[Array, Array]:
    left, right = surface.edges // 3, surface.twin[surface.edges] // 3
    normals = unit(surface.area_normals)
    is_sharp = dots(normals[left], normals[right]) < np.cos(SHARP_ANGLE)
    edges = surface.edges[is_sharp & ~surface.is_flat[left] & ~surface.is_flat[right]]
    tail, head = surface.points[surface.tail[edges]], surface.points[surface.head[edges]]
    counts = np.ceil(SAMPLES_PER_EDGE * norms(head - tail) / edge_length).astype(int)
    edge = np.repeat(np.arange(len(edges)), counts)
    share = ((ranges(np.zeros_like(counts), counts) + 0.5) / counts[edge])[:, None]
    return tail[edge] + share * (head - tail)[edge], unit(head - tail)[edge]
