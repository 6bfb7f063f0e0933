"""Fills a rectangle whose opposite sides differ, with a pair of poles for each turning band."""

from itertools import pairwise

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import spsolve

from ...numerics.arrays import Array
from ...surface.mesh import edge_laplacian

# The turn at a rectangle's corner j adds an edge to its sides j - 1 and j.
TURN_SIDES = np.eye(4) + np.roll(np.eye(4), 1, 1)
# A turn needs a vertex inside its rectangle, so this many rows must go straight across each way.
FEWEST_STRAIGHT = 2


def turning_block(width: int, height: int, turns: Array) -> tuple[Array, list[Array], Array]:
    """Quads (q, 4), the vertices along each side, and each vertex's complex uv in the unit square.

    A block of `width` by `height`, both 2 or more, is slit along an L round each corner j, and
    turns[j] rows are set into the slit.
    """
    block = np.arange((width + 1) * (height + 1)).reshape(width + 1, height + 1)
    vertex_count = block.size
    is_plain = np.ones((width, height), bool)
    sides = [list(_turned(block, side)[:, 0]) for side in range(4)]
    extra_quads = []
    for corner in np.flatnonzero(turns):
        # The L reaches halfway along a side, or a third if the side's other corner has one too.
        outer = _turned(block, corner)
        shares = (2 + (turns[(corner + way) % 4] > 0) for way in (1, -1))
        across, up = (
            max(1, (size - 1) // share) for size, share in zip(outer.shape, shares, strict=True)
        )

        # The band of new rows lies between the slit and the quads inside the L.
        inner = outer[: across + 1, : up + 1].copy()
        slit = np.concatenate([inner[-1], inner[-2::-1, -1]])
        fresh = vertex_count + np.arange(turns[corner] * len(slit)).reshape(-1, len(slit))
        vertex_count += fresh.size
        band = np.vstack([fresh, slit])
        inner[-1] = band[0, : up + 1]
        inner[-2::-1, -1] = band[0, up + 1 :]
        _turned(is_plain, corner)[:across, :up] = False
        extra_quads += [block_quads(inner), block_quads(band)]

        # It comes out on the two sides that meet at this corner.
        ahead, behind = sides[corner], sides[corner - 1]
        ahead[across:across] = fresh[:, 0]
        behind[len(behind) - up : len(behind) - up] = fresh[::-1, -1]
    quads = np.concatenate([block_quads(block)[is_plain.ravel()], *extra_quads])
    borders = [np.array(side) for side in sides]
    return quads, borders, _spread_evenly(quads, borders, vertex_count)


def block_quads(block: Array) -> Array:
    corners = block[:-1, :-1], block[1:, :-1], block[1:, 1:], block[:-1, 1:]
    return np.stack(corners, -1).reshape(-1, 4)


def _turned(block: Array, corner: int) -> Array:
    """A view in which that corner is the first, and the side that starts there is column 0."""
    return np.rot90(block, -corner)


def _spread_evenly(quads: Array, borders: list[Array], count: int) -> Array:
    """Tutte's embedding, as complex numbers."""
    uv = np.zeros(count, complex)
    is_free = np.ones(count, bool)
    for border, (start, end) in zip(borders, pairwise([0, 1, 1 + 1j, 1j, 0]), strict=True):
        uv[border] = np.linspace(start, end, len(border))
        is_free[border] = False
    laplacian = edge_laplacian(
        quads.ravel(), np.roll(quads, -1, 1).ravel(), np.ones(quads.size), count
    )
    rows = laplacian[is_free]
    uv[is_free] = spsolve(sp.csc_matrix(rows[:, is_free], dtype=complex), -(rows @ uv))
    return uv
