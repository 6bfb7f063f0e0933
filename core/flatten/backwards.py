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


def outlines_as_wound(flat: Flattened, is_reversed: FaceMask) -> list[Array]:
    """Each island's outline, counter-clockwise, as it is after `turn_over`."""
    polygons = np.split(flat.outlines.points, flat.outlines.starts[1:-1])
    for number in np.flatnonzero(_is_backwards(flat, is_reversed)):
        polygons[number] = -polygons[number][::-1].conj()
    return polygons


def turn_over(flat: Flattened, is_reversed: FaceMask) -> FaceMask:
    """Mirror the islands that are reversed as a whole, in `flat.uv`. Returns the faces left."""
    is_turned = _is_backwards(flat, is_reversed)[flat.outlines.charts.face_part]
    corners = flat.uv.reshape(-1, 3)
    corners[is_turned] = -corners[is_turned].conj()
    return is_reversed & ~is_turned


def _is_backwards(flat: Flattened, is_reversed: FaceMask) -> Array:
    return np.bincount(flat.outlines.charts.face_part, ~is_reversed) == 0
