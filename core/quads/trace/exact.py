"""The triangles as the grid sees them, in exact integers, so that no decision rests on rounding."""

import numpy as np

from ...numerics.arrays import Array, corner_sums, row_maxima
from ...surface.halfedges import following
from ...surface.mesh import Surface
from .field import Field

# A triangle's corners have this many bits, which a double holds exactly.
SHAPE_BITS = 50
# A *fraction* of an edge has this many, from 0 to WHOLE. So have the coordinates of points.
FRACTION_BITS = 120
WHOLE = 1 << FRACTION_BITS


class ExactTriangles:
    """Each triangle has a frame of its own, with four axes a quarter turn apart.

    along: for each axis, the coordinate of each corner (3f). A point on a line along an axis has
        its *position* along that axis, and its *height* along the next, which is to the left.
    pace: for each triangle, about the true length of one unit of position.
    """

    def __init__(self, surface: Surface, field: Field) -> None:
        x, y = _integer_corners(field)
        # These give Python's own integers, without a list of all the corners that no line passes.
        self.along = [values.data for values in (x, y, -x, -y)]
        self.pace: list[float] = _paces(surface, x + 1j * y).tolist()

    def at_corner(self, axis: int, corner: int) -> int:
        return self.along[axis % 4][corner] << FRACTION_BITS

    def on_side(self, axis: int, halfedge: int, fraction: int) -> int:
        """The coordinate along `axis` of the point at that `fraction` of the half-edge."""
        along = self.along[axis % 4]
        tail = along[halfedge]
        return (tail << FRACTION_BITS) + fraction * (along[following(halfedge)] - tail)

    def crossing(self, axis: int, height: int, halfedge: int) -> int:
        """The fraction at which the line along `axis` at that `height` crosses the half-edge."""
        left = self.along[(axis + 1) % 4]
        tail = left[halfedge]
        return (height - (tail << FRACTION_BITS)) // (left[following(halfedge)] - tail)


def _integer_corners(field: Field) -> tuple[Array, Array]:
    """Coordinates (3f,) of each triangle in its frame, with its curves exactly on the axes."""
    sides = field.sides * (2.0**SHAPE_BITS / row_maxima(abs(field.sides)))[:, None]
    offset = field.offset.reshape(-1, 3)
    # What rounding leaves open is closed by the side whose signs are least in doubt.
    closing = (np.minimum(abs(sides.real), abs(sides.imag)) * (offset > 0)).argmax(1)
    coordinates = []
    for parity, part in enumerate((sides.real, sides.imag)):
        across = (offset == 0) & (field.quadrant.reshape(-1, 3) % 2 != parity)
        steps = np.round(part * ~across).astype(np.int64)
        steps[np.arange(len(sides)), closing] -= corner_sums(steps)
        coordinates.append((np.cumsum(steps, 1) - steps).ravel())
    return coordinates[0], coordinates[1]


def _paces(surface: Surface, corners: Array) -> Array:
    corners = corners.reshape(-1, 3)
    true_perimeter = corner_sums(surface.lengths.reshape(-1, 3))
    seen_perimeter = corner_sums(abs(np.roll(corners, 1, 1) - corners))
    return true_perimeter / seen_perimeter / float(WHOLE)
