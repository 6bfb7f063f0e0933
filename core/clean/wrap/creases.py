"""Keeps those creases of a tangled surface that are clean enough, and few enough, to follow."""

from collections.abc import Callable

import numpy as np
from scipy.spatial import cKDTree

from ...guidance.corners import cornered_chains
from ...numerics.arrays import Array, above_zero, dots, norms, unit
from ...surface.chains import Chains
from ...surface.mesh import Surface
from ..records.request import Scale

# In quads: a crease is short below this length, and needs this length for each loose end.
SHORT = 1.2
SHORTEST_LOOSE = 5.0
# In quads: the least outline of a closed crease.
SHORTEST_LOOP = 5.0
# A crease wobbles where its bend over half a quad changes by more than this, in radians.
WOBBLE = 0.25
# It goes if it does so along this share of its length.
MOST_WOBBLING = 0.3
# A crease is crowded where a longer one runs within this many quads, at this cosine.
CROWDING = 0.45
PARALLEL = 0.8
MOST_CROWDED = 0.6
# Each crease brings about one pole, so there is one for so many quads at most.
QUADS_PER_CREASE = 25
MOST_ROUNDS = 40


def lasting_creases(
    surface: Surface, is_crease: Array, scale: Scale, watch: Callable[[], None]
) -> Array:
    """Mask (3f,) of those in the mask `is_crease` that edge loops should follow."""
    is_crease = is_crease & (surface.twin >= 0)
    nowhere = np.zeros(surface.size, bool)
    for _ in range(MOST_ROUNDS):
        if not is_crease.any():
            break
        watch()
        chains = cornered_chains(surface, is_crease, scale.edge_length, nowhere)
        is_dropped = _unworthy(chains, scale) & chains.is_inner
        if not is_dropped.any():
            break
        is_crease = is_crease & ~is_dropped[chains.labels]
    return is_crease


def _unworthy(chains: Chains, scale: Scale) -> Array:
    """Mask of the chains that fail the first test that any fails, as the rest may then join up."""
    lengths = chains.lengths / scale.edge_length
    loose_ends = (chains.degree[chains.ends] == 1).sum(1)
    is_loop = chains.ends[:, 0] == chains.ends[:, 1]
    is_short = lengths < SHORT
    # A short crease between long ones is the edge of a thin wall. In a row they are a zigzag.
    shorts_at = np.bincount(chains.ends[is_short].ravel(), minlength=chains.surface.size)
    rank = np.argsort(np.argsort(-lengths * chains.is_inner, kind="stable"))
    tests = (
        (lengths < SHORT * loose_ends) | (is_loop & (lengths < SHORTEST_LOOP)),
        _wobbling(chains, scale.edge_length / 2) > MOST_WOBBLING,
        is_short & (shorts_at[chains.ends] > 1).any(1),
        lengths < SHORTEST_LOOSE * loose_ends,
        _crowded(chains, scale.edge_length) > MOST_CROWDED,
        rank >= scale.most(QUADS_PER_CREASE),
    )
    return next((test for test in tests if (test & chains.is_inner).any()), tests[-1])


def _wobbling(chains: Chains, step: float) -> Array:
    """The share of each chain along which its third differences are large."""
    places = [
        chains.points(chains.chain, chains.begins + way * step) for way in (-1.5, -0.5, 0.5, 1.5)
    ]
    change = norms(places[3] - 3 * places[2] + 3 * places[1] - places[0]) / step
    along = chains.begins - chains.begins[chains.starts][chains.chain]
    is_clear = chains.is_closed[chains.chain] | (
        np.minimum(along, chains.lengths[chains.chain] - along) > 1.5 * step
    )
    # On a circle the change is the square of the bend, which is no wobble.
    bend = norms(places[3] - places[2] - places[1] + places[0]) / (2 * step)
    weights = chains.edge_lengths * is_clear
    return chains.sums(weights * (change > WOBBLE + bend**2)) / above_zero(chains.sums(weights))


def _crowded(chains: Chains, edge_length: float) -> Array:
    """The share of each chain that runs close beside a longer one."""
    middles = chains.surface.points[chains.tail] + chains.sides / 2
    pairs = cKDTree(middles).query_pairs(CROWDING * edge_length, output_type="ndarray")
    own, other = np.concatenate([pairs, pairs[:, ::-1]]).T
    is_beside = chains.lengths[chains.chain[other]] > chains.lengths[chains.chain[own]]
    is_beside &= abs(dots(unit(chains.sides[own]), unit(chains.sides[other]))) > PARALLEL
    is_crowded = np.bincount(own[is_beside], minlength=len(middles)) > 0
    return chains.sums(chains.edge_lengths * is_crowded) / chains.lengths
