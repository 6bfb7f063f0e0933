"""Takes quads from the working surface onto the true one, and mirrors them."""

from dataclasses import replace

import numpy as np

from ..numerics.arrays import Array, norms
from ..working.projection import Projector, onto_chains
from .records.quads import PartQuads, joined, rim_mask
from .records.request import QuadRequest
from .relax.untangling import Untangler

# A vertex that would move further than this many working edges has found another sheet.
LONGEST_LIFT = 0.6
# No quad's worst sine may fall below this share of what it was.
KEPT_SOUNDNESS = 0.6


def onto_true_surface(request: QuadRequest, piece: PartQuads, projector: Projector) -> PartQuads:
    """A vertex stays behind only where its quads would fold or shear on the true surface."""
    points, chains = piece.points.copy(), request.chains
    on_chain = (piece.curve >= 0) & (piece.curve < len(chains))
    led, free = (
        np.flatnonzero(on_chain & ~piece.is_fixed),
        np.flatnonzero(~on_chain & ~piece.is_fixed),
    )
    if len(led):
        points[led] = onto_chains(chains, piece.curve[led], points[led], request.spacing)
    if len(free):
        points[free] = projector.project(
            points[free], piece.normals[free], piece.source_part[free]
        ).points
    before, is_corner = piece.points.copy(), piece.is_fixed & (piece.curve >= 0)
    untangler = Untangler(before, piece.quads, rim_mask(piece.quads, len(points)), is_corner)
    if mirror := request.mirror:
        seam = _seam(request, piece)

        def confine(some: Array) -> None:
            some[seam] = mirror.onto_plane(some[seam])

        confine(points)
        confine(before)
        # The plane takes back what undoing a fold had gained by leaving it.
        before = untangler.flatten_folds(before, request.edge, confine)[0]
    stays = norms(points - before) > LONGEST_LIFT * request.spacing * request.size.max()
    least = KEPT_SOUNDNESS * untangler.soundness(before, piece.outward).clip(min=0)
    while True:
        points[stays] = before[stays]
        is_worse = untangler.soundness(points, piece.outward) <= least
        folded = piece.quads[is_worse | untangler.is_fragile(points, request.edge)]
        if stays[folded].all():
            return replace(piece, points=points)
        stays[folded] = True


def mirrored(request: QuadRequest, piece: PartQuads) -> PartQuads:
    """The piece and its image, welded along the plane. A sheet within it is its own image."""
    assert request.mirror
    heights = abs(request.mirror.distances(piece.points))
    is_apart = np.bincount(piece.source_part, heights > 1e-3 * request.edge) > 0
    some = piece.with_quads(is_apart[piece.source_part[piece.quads[:, 0]]])
    origin = request.mirror.images(np.zeros((1, 3)))
    turned = {
        name: request.mirror.images(getattr(some, name)) - origin for name in ("normals", "outward")
    }
    image = replace(
        some, points=request.mirror.images(some.points), quads=some.quads[:, ::-1], **turned
    )
    whole, seam = joined([piece, image]), _seam(request, piece)
    same = np.arange(len(whole.points))
    same[len(piece.points) + _seam(request, some)] = seam[is_apart[piece.source_part[seam]]]
    welded = replace(
        whole, quads=same[whole.quads], edges=np.c_[same[whole.edges[:, :2]], whole.edges[:, 2]]
    )
    return welded.with_quads(np.ones(len(whole.quads), bool))


def _seam(request: QuadRequest, piece: PartQuads) -> Array:
    return np.unique(piece.edges[piece.edges[:, 2] == request.mirror_curve, :2])
