"""Takes quads from the working surface onto the true one, and mirrors them."""

from dataclasses import replace

import numpy as np

from ..numerics.arrays import Array, norms
from ..working.lifting import Lift, onto_chains
from .brief import Brief
from .piece import Piece, joined, rim_mask
from .unfolding import Unfolder

# A vertex that would move further than this many working edges has found another sheet.
LONGEST_LIFT = 0.6
# No quad's worst sine may fall below this share of what it was.
KEPT_SOUNDNESS = 0.6


def onto_true_surface(brief: Brief, piece: Piece, lift: Lift) -> Piece:
    """A vertex stays behind only where its quads would fold or shear on the true surface."""
    points, chains = piece.points.copy(), brief.chains
    on_chain = (piece.curve >= 0) & (piece.curve < len(chains))
    led, free = (
        np.flatnonzero(on_chain & ~piece.is_fixed),
        np.flatnonzero(~on_chain & ~piece.is_fixed),
    )
    if len(led):
        points[led] = onto_chains(chains, piece.curve[led], points[led], brief.spacing)
    if len(free):
        points[free] = lift.places(
            points[free], piece.normals[free], piece.source_part[free]
        ).points
    before, is_corner = piece.points.copy(), piece.is_fixed & (piece.curve >= 0)
    unfolder = Unfolder(before, piece.quads, rim_mask(piece.quads, len(points)), is_corner)
    if mirror := brief.mirror:
        seam = _seam(brief, piece)

        def confine(some: Array) -> None:
            some[seam] = mirror.onto_plane(some[seam])

        confine(points)
        confine(before)
        # The plane takes back what undoing a fold had gained by leaving it.
        before = unfolder.flatten_folds(before, brief.edge, confine)[0]
    stays = norms(points - before) > LONGEST_LIFT * brief.spacing * brief.size.max()
    least = KEPT_SOUNDNESS * unfolder.soundness(before, piece.outward).clip(min=0)
    while True:
        points[stays] = before[stays]
        is_worse = unfolder.soundness(points, piece.outward) <= least
        folded = piece.quads[is_worse | unfolder.is_fragile(points, brief.edge)]
        if stays[folded].all():
            return replace(piece, points=points)
        stays[folded] = True


def mirrored(brief: Brief, piece: Piece) -> Piece:
    """The piece and its image, welded along the plane. A sheet within it is its own image."""
    assert brief.mirror
    heights = abs(brief.mirror.distances(piece.points))
    is_apart = np.bincount(piece.source_part, heights > 1e-3 * brief.edge) > 0
    some = piece.with_quads(is_apart[piece.source_part[piece.quads[:, 0]]])
    origin = brief.mirror.images(np.zeros((1, 3)))
    turned = {
        name: brief.mirror.images(getattr(some, name)) - origin for name in ("normals", "outward")
    }
    image = replace(
        some, points=brief.mirror.images(some.points), quads=some.quads[:, ::-1], **turned
    )
    whole, seam = joined([piece, image]), _seam(brief, piece)
    same = np.arange(len(whole.points))
    same[len(piece.points) + _seam(brief, some)] = seam[is_apart[piece.source_part[seam]]]
    welded = replace(
        whole, quads=same[whole.quads], edges=np.c_[same[whole.edges[:, :2]], whole.edges[:, 2]]
    )
    return welded.with_quads(np.ones(len(whole.quads), bool))


def _seam(brief: Brief, piece: Piece) -> Array:
    return np.unique(piece.edges[piece.edges[:, 2] == brief.mirror_curve, :2])
