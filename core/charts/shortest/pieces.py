"""A *piece* is a patch, or two that mirror each other. Each is cut and flattened by itself."""

import numpy as np

from ...numerics.arrays import components, groups
from ...surface.indices import FaceIds, PerHalfedge
from ..state.edge_loops import EdgeLoops
from ..state.patches import Patches
from ..state.seams import Seams


def find_pieces(seams: Seams, faces: FaceIds) -> list[FaceIds]:
    """The triangles of each piece among `faces`, which make up whole patches."""
    patches = seams.patches(faces)
    piece = patches.face_part
    if (image := _images(seams, patches)) is not None:
        mirrored = np.flatnonzero(image >= 0)
        piece = components(len(patches.areas), piece[mirrored // 3], piece[image[mirrored] // 3])[
            piece
        ]
    return [faces[own] for own in groups(piece)]


def seams_within(seams: Seams, piece: Patches) -> Seams:
    """Seams on `piece` as a surface of its own, which has none so far."""
    nothing = np.zeros(len(piece.twin), bool)
    return Seams(
        piece,
        piece.of_halfedges(seams.costs),
        EdgeLoops.none(piece),
        is_pinned=np.zeros(piece.size, bool),
        is_fixed=nothing,
        is_cut=nothing.copy(),
        image=_images(seams, piece),
        is_leading=None if seams.image is None else seams.leading_halfedges(piece),
    )


def _images(seams: Seams, patches: Patches) -> PerHalfedge | None:
    """Each of the patches' half-edges' mirror image among them, or -1."""
    if seams.image is None:
        return None
    number = np.full(len(seams.image) + 1, -1)  # the spare entry takes an image of -1
    number[patches.on_whole(np.arange(len(patches.twin)))] = np.arange(len(patches.twin))
    image = number[patches.of_halfedges(seams.image)]
    # Across from a hole that only one side has, the surface is no boundary.
    is_inside = ~patches.on_boundary
    matches = is_inside[patches.tail] == is_inside[patches.head[image]]
    matches &= is_inside[patches.head] == is_inside[patches.tail[image]]
    return np.where(matches, image, -1)
