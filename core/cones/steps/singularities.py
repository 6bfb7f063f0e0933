"""First cones for a grid with directions: the singularities of a smooth field that follows them."""

import numpy as np
import scipy.sparse as sp
from scipy.spatial import cKDTree

from ...conformal.frames import headings
from ...conformal.holonomy import off_quarter_turns
from ...numerics.arrays import QUARTER_TURN, Array, above_zero
from ...numerics.linear import Factor
from ...surface.mesh import Surface

# The field diffuses for this share of its part's area and is made unit again, this many times
# (Viertel and Osting 2019). Relocation does the rest.
DIFFUSION = 0.02
ROUNDS = 8
# Opposite cones within this many quads of each other are not even priced.
CLOSE_PAIR = 2.0


def field_singularities(
    surface: Surface, votes: Array, firmness: float, is_anchored: bool = True
) -> Array:
    """The index (n,) of a field that follows the `votes` (f,), and if anchored the boundary."""
    heading = headings(surface)
    rim = surface.rim
    twin = surface.twin
    angle = _smooth_field(surface, np.exp(4j * heading), firmness * votes, is_anchored)
    own = heading - np.repeat(angle, 3)
    jump = off_quarter_turns((twin >= 0) * own[twin] - own)
    turning = surface.curvature + np.bincount(surface.tail, jump)
    turning -= np.bincount(surface.head[rim], jump[rim], surface.size)
    return np.round(turning / QUARTER_TURN).astype(np.int64)


def _smooth_field(surface: Surface, along: Array, votes: Array, is_anchored: bool) -> Array:
    """The angle (f,) in each triangle. `along` (3f,) is the field along each half-edge."""
    twin = surface.twin
    areas = surface.face_areas
    count = len(surface.triangles)
    face = np.arange(len(twin)) // 3
    is_inner = twin >= 0
    weights = (1.5 * surface.lengths**2 / (areas[face] + is_inner * areas[twin // 3])).clip(
        0.05, 20
    )
    weights *= is_inner | is_anchored
    wishes = votes * areas / areas.sum()
    held = wishes + (weights * along * ~is_inner).reshape(-1, 3).sum(1)
    inertia = areas / (DIFFUSION * np.bincount(surface.face_part, areas))[surface.face_part]
    coupling = (weights * along * along[twin].conj())[is_inner]
    matrix = sp.diags(np.bincount(face, weights) + abs(wishes) + inertia) - sp.csr_matrix(
        (coupling, (face[is_inner], twin[is_inner] // 3)), (count, count)
    )
    factor = Factor(matrix)
    # A faint start serves where nothing else has a say, as on a ball.
    field = np.full(count, 1e-6 + 0j)
    for _ in range(ROUNDS):
        field = factor.solve(held + inertia * field)
        field /= above_zero(abs(field))
    return np.angle(field) / 4


def without_close_pairs(surface: Surface, index: Array, is_free: Array, reach: Array) -> Array:
    """Cancel opposite cones in the mask `is_free` that lie within `reach` (n,) of each other.

    Every bump of a rough surface has such a pair, and pricing them one by one would take minutes.
    """
    index = index.copy()
    places = np.c_[surface.points, surface.part * (10 * reach.max())]
    while True:
        up, down = (np.flatnonzero(is_free & (sign * index > 0)) for sign in (1, -1))
        if not (len(up) and len(down)):
            return index
        distance, partner = cKDTree(places[down]).query(places[up])
        is_mutual = cKDTree(places[up]).query(places[down[partner]])[1] == np.arange(len(up))
        close = is_mutual & (distance < reach[up])
        if not close.any():
            return index
        index[up[close]] = index[down[partner[close]]] = 0
