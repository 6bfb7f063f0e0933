"""What the caller is told of the finished quads."""

import numpy as np
from scipy.spatial import cKDTree

from ...numerics.arrays import Array, above_zero
from ..records.part_quads import PartQuads
from ..records.request import QuadRequest
from ..untangle.folds import is_inverted, is_sliver

# Loss is judged at so many vertices. One is lost this many edge lengths from the quads' corners
# and middles, which allows for the distance between those.
LOSS_SAMPLES = 10_000
LOST = 0.6


def triangles_under(request: QuadRequest, mesh: PartQuads) -> Array:
    """The surface's triangle under the centre of each quad."""
    centres = mesh.points[mesh.quads].mean(1)
    if request.mirrors:
        # A quad's image may lie on another part than the quad does.
        return request.projector.nearest(centres, mesh.outward).face
    return request.projector.project(centres, mesh.outward, mesh.source_part[mesh.quads[:, 0]]).face


def edges_on_curves(request: QuadRequest, mesh: PartQuads) -> Array:
    """(k, 2) those on the curves that the user would know: not the mirror's, nor a fallback's."""
    own_curves = *request.mirror_curves, request.triangle_patch_curve
    return mesh.curve_edges[~np.isin(mesh.edge_curve, own_curves)]


def inverted_quads(mesh: PartQuads) -> Array:
    """The numbers of those that still face against the surface, slivers apart."""
    corners = mesh.points[mesh.quads]
    return np.flatnonzero(is_inverted(corners, mesh.outward) & ~is_sliver(corners))


def are_pins_kept(request: QuadRequest, mesh: PartQuads, index: Array) -> Array:
    """For each pinned cone, whether a vertex within half an edge of it has its `index`."""
    pins = np.flatnonzero(request.is_pinned & (request.index != 0))
    gap, nearest = cKDTree(mesh.points).query(request.surface.points[pins])
    return (gap < request.edge_length / 2) & (index[nearest] == request.index[pins])


def lost_share(request: QuadRequest, mesh: PartQuads) -> float:
    """About what share of the surface's area is over half an edge from the quads."""
    surface = request.surface
    corners = mesh.points[mesh.quads]
    middles = (corners + np.roll(corners, 1, 1)) / 2
    samples = np.concatenate([mesh.points, corners.mean(1), *middles.transpose(1, 0, 2)])
    some = slice(None, None, surface.size // LOSS_SAMPLES + 1)
    gaps = cKDTree(samples).query(surface.points[some])[0]
    areas = (surface.vertex_areas * request.is_wanted[surface.part])[some]
    return float(areas[gaps > LOST * request.edge_length].sum() / above_zero(areas.sum()))
