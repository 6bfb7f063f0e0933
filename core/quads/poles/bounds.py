"""The lowest and the highest index that the cone search may give each wedge."""

import numpy as np

from ...cones.problem.bounds import lowest_indices
from ...numerics.arrays import QUARTER_TURN, Array, groups
from ..records.cut_mesh import CutMesh

# A corner this close, in quarter turns, to halfway between two indices is left to the search.
IN_DOUBT = 0.17


def index_bounds(cut: CutMesh, pinned_cones: Array) -> tuple[Array, Array]:
    """Two bounds for each wedge. `pinned_cones` has an index for each vertex."""
    patches = cut.patches
    is_corner = (cut.working.is_kept | cut.chains.is_corner)[cut.vertex]
    turns = patches.curvature / QUARTER_TURN * is_corner
    low, high = _bounds_by_angle(turns, patches.on_boundary)

    # The loose end of a crease needs three quads around it, however sharp a tip it lies on.
    is_loose = cut.chains.degree[cut.vertex] == 1
    low[is_loose] = low[is_loose].clip(max=-1)
    high[is_loose] = high[is_loose].clip(max=-1)

    # A triangle patch has one quad at each corner.
    is_square = cut.in_triangle_patch & is_corner
    low[is_square] = high[is_square] = 1

    # Away from curves and corners, a pole has three edges or five.
    is_free = ~patches.on_boundary & ~is_corner
    low[is_free] = np.maximum(lowest_indices(patches.valence[is_free]), -1)
    high[is_free] = 1

    # A pinned cone goes before all of that.
    for wedges, index in _pinned_wedges(cut, pinned_cones, turns):
        low[wedges] = high[wedges] = index
    return low, high


def _bounds_by_angle(turns: Array, on_curve: Array) -> tuple[Array, Array]:
    """A corner holds the number of quads that suits its angle, and at least one."""
    nearest, low, high = (
        np.round(turns + way * IN_DOUBT).astype(np.int64).clip(max=1) for way in (0, -1, 1)
    )
    # The search can only choose between a cone and none.
    in_doubt = ((low == 0) | (high == 0)) & on_curve
    return np.where(in_doubt, low, nearest), np.where(in_doubt, high, nearest)


def _pinned_wedges(cut: CutMesh, pinned_cones: Array, turns: Array) -> list[tuple[Array, Array]]:
    """For each inner cone, its wedges and their indices. They share its quads by their angles."""
    pinned = np.flatnonzero(((pinned_cones != 0) & ~cut.surface.on_boundary)[cut.vertex])
    shared = []
    for members in groups(cut.vertex[pinned]):
        wedges = pinned[members]
        quads_if_regular = 4 - 2 * cut.patches.on_boundary[wedges]
        quads = _share_out(
            4 - pinned_cones[cut.vertex[wedges[0]]], quads_if_regular - turns[wedges]
        )
        shared.append((wedges, quads_if_regular - quads))
    return shared


def _share_out(total: int, ideal: Array) -> Array:
    """Whole numbers of at least 1, near the `ideal` ones, that add up to `total` if they can."""
    shares = np.ones(len(ideal), np.int64)
    for _ in range(total - len(ideal)):
        shares[(ideal - shares).argmax()] += 1
    return shares
