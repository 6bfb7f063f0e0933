"""Takes quads from the working mesh onto the source."""

from dataclasses import replace

import numpy as np

from ...numerics.arrays import Array, norms
from ...working.projection import onto_chains
from ..records.part_quads import PartQuads, rim_mask
from ..records.request import QuadRequest
from ..untangle.flattening import flatten_folds
from ..untangle.folds import FoldTest
from .mirroring import confinement

# A vertex that would move further than this many working edges has found another sheet.
LONGEST_MOVE = 0.6
# No quad's quality may fall below this share of what it was.
KEPT_QUALITY = 0.6


def onto_source(request: QuadRequest, mesh: PartQuads) -> PartQuads:
    """A vertex stays behind only where its quads would fold or shear on the source."""
    before = mesh.points
    after = _nearest_on_source(request, mesh)
    is_corner = mesh.is_fixed & (mesh.curve >= 0)
    test = FoldTest.of(before, mesh.quads, rim_mask(mesh.quads, len(before)), is_corner)
    if request.mirrors:
        confined = confinement(request, mesh)
        after = confined(after)
        # The plane takes back what undoing a fold had gained by leaving it.
        before = flatten_folds(test, confined(before), request.edge_length, confined)[0]
    return replace(mesh, points=_harmless_moves(request, test, mesh.outward, before, after))


def _nearest_on_source(request: QuadRequest, mesh: PartQuads) -> Array:
    """For each vertex: on its own chain, or on its own part and its own side of a thin wall."""
    points = mesh.points.copy()
    is_on_chain = (mesh.curve >= 0) & (mesh.curve < len(request.chains))
    if len(some := np.flatnonzero(is_on_chain & ~mesh.is_fixed)):
        points[some] = onto_chains(request.chains, mesh.curve[some], points[some], request.spacing)
    if len(some := np.flatnonzero(~is_on_chain & ~mesh.is_fixed)):
        found = request.projector.project(points[some], mesh.normals[some], mesh.source_part[some])
        points[some] = found.points
    return points


def _harmless_moves(
    request: QuadRequest, test: FoldTest, outward: Array, before: Array, after: Array
) -> Array:
    """The points `after`, but those `before` wherever the move spoils a quad."""
    stays = norms(after - before) > LONGEST_MOVE * request.spacing * request.quad_size.max()
    least = KEPT_QUALITY * test.quality(before[test.quads], outward).clip(min=0)
    while True:
        points = np.where(stays[:, None], before, after)
        is_worse = test.quality(points[test.quads], outward) <= least
        spoilt = test.quads[is_worse | test.is_concave(points, request.edge_length)]
        if stays[spoilt].all():
            return points
        stays[spoilt] = True
