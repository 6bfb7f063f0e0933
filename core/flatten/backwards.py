"""Faces that are wound backwards on the user's mesh, whose UVs must be turned over to match."""

import numpy as np

from ..numerics.arrays import Array
from ..surface.indices import FaceMask, HalfedgeMask
from ..surface.mesh import Surface
from .flattened import Flattened

# In √area. Cutting out reversed faces that are more scattered than this would shred the map.
LONGEST_WINDING_BORDER = 4.0


def winding_borders(surface: Surface, is_reversed: FaceMask) -> HalfedgeMask:
    """Where reversed faces meet the others, so that they become islands of their own."""
    own = np.repeat(is_reversed, 3)
    is_border = (surface.twin >= 0) & (own != own[surface.twin])
    length = surface.lengths[is_border].sum() / 2 / surface.face_areas.sum() ** 0.5
    return is_border & (length <= LONGEST_WINDING_BORDER)


def turn_over(flat: Flattened, is_reversed: FaceMask) -> tuple[list[Array], FaceMask]:
    """Mirror the islands that are reversed as a whole, in `flat.uv`.

    Returns each island's outline, counter-clockwise, and the reversed faces that are left over.
    """
    island = flat.outlines.charts.face_part
    is_backwards = np.bincount(island, ~is_reversed) == 0
    polygons = np.split(flat.outlines.points, flat.outlines.starts[1:-1])
    for number in np.flatnonzero(is_backwards):
        polygons[number] = -polygons[number][::-1].conj()
    corners = flat.uv.reshape(-1, 3)
    turned = np.flatnonzero(is_backwards[island])
    corners[turned] = -corners[turned].conj()
    return polygons, is_reversed & ~is_backwards[island]
