"""The solid of lattice points near a surface, and its boundary as a closed manifold."""

from collections.abc import Callable
from itertools import product

import numpy as np

from ...numerics.arrays import Array, components
from ..geometry.lattice import STEPS, cell_keys, grown, key_points, position_in
from ..geometry.samples import Samples

# The corners of a cell, as offsets of its key. Corner c is bit c of the cell's pattern.
_CORNERS = np.array([np.dot(corner, STEPS) for corner in product((0, 1), repeat=3)])


def _pinched_patterns() -> Array:
    """Mask (256,) of the patterns in which the solid or the air touches itself diagonally."""
    edges = np.array([(c, c | bit) for c in range(8) for bit in (1, 2, 4) if not c & bit])
    is_pinched = np.zeros(256, bool)
    for pattern in range(256):
        solid = pattern >> np.arange(8) & 1
        alike = edges[solid[edges[:, 0]] == solid[edges[:, 1]]]
        faces = [solid[(np.arange(8) & bit > 0) == side] for bit in (1, 2, 4) for side in (0, 1)]
        is_chequered = any(a == d != b == c for a, b, c, d in faces)
        is_pinched[pattern] = is_chequered or components(8, *alike.T).max() > 1
    return is_pinched


_IS_PINCHED = _pinched_patterns()


def thickened(samples: Samples, voxel: float) -> Array:
    """The lattice points within one `voxel` of the samples. They close any gap under two."""
    near = grown(np.unique(cell_keys(samples.points, voxel)), (0, 1))
    return near[samples.nearest(key_points(near, voxel), voxel)[1] >= 0]


def with_crevices_filled(
    solid: Array, voxel: float, is_crevice: Callable[[Array], Array], layers: int
) -> Array:
    """The solid, grown by some `layers` into the air at whose points (n, 3) there `is_crevice`."""
    front = solid
    for _ in range(layers):
        air = np.unique(np.concatenate([front + way * step for step in STEPS for way in (-1, 1)]))
        air = air[position_in(solid, air) < 0]
        front = air[is_crevice(key_points(air, voxel))]
        solid = np.sort(np.concatenate([solid, front]), kind="stable")
    return solid


def well_composed(solid: Array) -> Array:
    """The solid with every pinched cell filled, so its boundary is a manifold (Latecki 1997)."""
    added = solid
    while len(added):
        cells = grown(added, (-1, 0))
        is_solid = np.stack([position_in(solid, cells + corner) >= 0 for corner in _CORNERS], 1)
        pinched = _IS_PINCHED[np.packbits(is_solid, axis=1, bitorder="little")[:, 0]]
        added = np.unique((cells[pinched, None] + _CORNERS)[~is_solid[pinched]])
        solid = np.sort(np.concatenate([solid, added]), kind="stable")
    return solid


def boundary_quads(solid: Array, voxel: float) -> tuple[Array, Array]:
    """Points (n, 3) and quads (q, 4) that face outwards: surface nets (Gibson 1998)."""
    quads = []
    for axis in range(3):
        along, first, second = np.roll(STEPS, -axis)
        around = np.array([-first - second, -second, 0, -first])
        ahead = solid[position_in(solid, solid + along) < 0]
        behind = solid[position_in(solid, solid - along) < 0] - along
        quads += [ahead[:, None] + around, behind[:, None] + around[::-1]]
    cells, corners = np.unique(np.concatenate(quads).ravel(), return_inverse=True)
    return key_points(cells, voxel) + voxel / 2, corners.reshape(-1, 4)
