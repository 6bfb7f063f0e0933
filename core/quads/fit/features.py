"""What a fit must keep sharp or flat: creases, the boundary, corners and flat faces."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ...numerics.arrays import Array, above_zero, dots, norms, ranges, sum_by_group, unit
from ...surface.chains import Chains
from ..records.part_quads import PartQuads
from ..records.request import QuadRequest

# A chain is sharp if the surface bends across it by more than this on average. Along the sides of a
# bevel with three segments it bends by 15°, and should stay smooth.
SHARP_BEND = np.radians(17)
# A vertex between sharp edges is a corner if they turn by more than this. It is under the turn at
# which a chain is split, and over that of a circle with 16 sides.
CORNER_TURN = np.radians(30)
# Any other is one if its angle defect is over this, which is under a spike's.
CORNER_DEFECT = np.radians(45)
# In edge lengths: a vertex is on a sharp chain within this distance, and an edge if its middle is
# within the second too, which allows for a chord's sag.
ON_CHAIN = 0.04
CHORD_ON_CHAIN = 0.15


@dataclass(frozen=True, eq=False)
class Features:
    """The sharp `edges` (k, 2) of the quads, the source's `chain` under each, and the corners.

    `is_taken` is the mask of those edges among the mesh's `curve_edges`.
    """

    edges: Array
    chain: Array
    is_corner: Array
    is_taken: Array

    @property
    def is_sharp(self) -> Array:
        """Mask of the vertices that are corners or lie on a sharp edge."""
        return self.is_corner | (np.bincount(self.edges.ravel(), minlength=len(self.is_corner)) > 0)


def find_features(request: QuadRequest, mesh: PartQuads) -> Features:
    """The vertices of the `mesh` must still lie on the source."""
    chains = request.chains
    is_sharp = _are_sharp(chains)
    chain = np.where(mesh.edge_curve < len(chains), mesh.edge_curve, -1)

    # A mirror line or a guide may run along a crease.
    others = np.flatnonzero(chain < 0)
    if len(others) and is_sharp.any():
        ends = mesh.points[mesh.curve_edges[others]]
        chain[others] = _chains_under(chains, is_sharp, ends, request.edge_length)

    is_taken = np.append(is_sharp, False)[chain]
    is_corner = _corners(request, mesh, is_sharp)
    return Features(mesh.curve_edges[is_taken], chain[is_taken], is_corner, is_taken)


def _are_sharp(chains: Chains) -> Array:
    """Mask of the creases and the boundary. Borders of materials or bevels may be smooth."""
    surface = chains.surface
    sides = chains.halfedges, surface.twin[chains.halfedges]
    here, across = (unit(surface.area_normals_of(side // 3)) for side in sides)
    bends = np.arccos(dots(here, across).clip(-1, 1))
    mean_bend = chains.sums(bends * chains.edge_lengths) / above_zero(chains.lengths)
    return ~chains.is_inner | (mean_bend > SHARP_BEND)


def _chains_under(chains: Chains, is_sharp: Array, ends: Array, edge_length: float) -> Array:
    """For the edges with these `ends` (k, 2, 3), the sharp chain that each runs along, or -1."""
    spacing = ON_CHAIN * edge_length
    counts = np.ceil(chains.edge_lengths / spacing).astype(np.int64) * is_sharp[chains.chain]
    edge = np.repeat(np.arange(len(counts)), counts)
    share = (ranges(0 * counts, counts) + 0.5) / counts[edge]
    tree = cKDTree(chains.surface.points[chains.tail[edge]] + share[:, None] * chains.sides[edge])
    sag, nearest = tree.query(ends.mean(1))
    is_on = (tree.query(ends)[0].max(1) < spacing) & (sag < CHORD_ON_CHAIN * edge_length)
    return np.where(is_on, chains.chain[edge[nearest]], -1)


def _corners(request: QuadRequest, mesh: PartQuads, is_sharp: Array) -> Array:
    """Mask of the fixed vertices at which the source is pointed. A pinned cone need not be."""
    chains = request.chains
    surface = request.surface
    is_own = is_sharp[chains.chain]
    ends = np.concatenate([chains.tail[is_own], chains.head[is_own]])
    along = unit(chains.sides[is_own])
    degree = np.bincount(ends, minlength=surface.size)
    kink = norms(sum_by_group(ends, np.concatenate([along, -along]), surface.size))
    is_pointed = np.where(
        degree == 2,
        kink > 2 * np.sin(CORNER_TURN / 2),
        (degree > 2) | (surface.curvature > CORNER_DEFECT),
    )
    is_pointed &= chains.is_corner | request.is_kept
    is_corner = np.zeros(len(mesh.points), bool)
    if is_pointed.any():
        gaps = cKDTree(surface.points[is_pointed]).query(mesh.points[mesh.is_fixed])[0]
        is_corner[mesh.is_fixed] = gaps < ON_CHAIN * request.edge_length
    return is_corner
