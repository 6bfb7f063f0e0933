"""Finds stray creases that run so close beside another curve that one edge loop serves both.

A fillet that runs out, or a decimated rim, leaves them. Each would cost rows of needles and poles.
"""

import numpy as np
from scipy.spatial import cKDTree

from ..numerics.arrays import Array, cross3, norms, ranges, unit
from ..surface.chains import Chains
from ..surface.halfedges import patches, severed

# A crease is shadowed where another is within this many edge lengths.
REACH = 0.1
# It is dropped if this share of it is.
SHADOWED_SHARE = 0.8
# Two creases that meet at less than this angle enclose a needle.
NEEDLE = np.radians(20)
# A crease is probed at no more than so many places.
MOST_PROBES = 50
# Each probe looks at so many of the nearest samples of all curves.
NEIGHBOURS = 10
# Two lines are the same within this share of the reach, which allows for single precision.
COINCIDENT = 1e-3


def shadowed_creases(chains: Chains, scale: float) -> Array:
    """Mask (3f,) of the creases that can go. `scale` is the length of a quad's edge.

    Only those that end loose or in a needle's tip do, so thin walls and low steps keep both sides.
    """
    surface = chains.surface
    is_hairpin = np.bincount(chains.tail, chains.turns > np.pi - NEEDLE, surface.size) > 0
    if is_hairpin.any():
        chains = Chains(surface, chains.is_curve, is_hairpin)
    is_stray = chains.is_inner & (chains.is_loose | _ends_in_a_tip(chains))
    if not is_stray.any():
        return np.zeros(len(surface.twin), bool)
    standing = np.argsort(np.lexsort((chains.lengths, ~is_stray)))
    is_shadowed = _shadowed_shares(chains, is_stray, standing, REACH * scale) > SHADOWED_SHARE
    return is_shadowed[chains.labels] & chains.is_curve


def _ends_in_a_tip(chains: Chains) -> Array:
    leaving = unit(np.stack([chains.sides[chains.starts], -chains.sides[chains.lasts]], 1))
    ends = np.c_[chains.ends.ravel(), leaving.reshape(-1, 3)]
    pairs = cKDTree(ends).query_pairs(NEEDLE, output_type="ndarray")
    return np.bincount(pairs.ravel() // 2, minlength=len(chains)) > 0


def _shadowed_shares(chains: Chains, is_asked: Array, standing: Array, reach: float) -> Array:
    """The share of each chain in the mask that has one of higher `standing` within `reach`."""
    surface = chains.surface
    counts = np.ceil(chains.lengths / reach).astype(np.int64)
    probes = np.minimum(counts, MOST_PROBES) * is_asked
    chain, points, tangents = _samples(chains, counts)
    asked, places, _ = _samples(chains, probes)
    # The nearest sample may lie half a step further along.
    tree = cKDTree(points, balanced_tree=False, compact_nodes=False)
    near = tree.query(places, NEIGHBOURS, distance_upper_bound=np.hypot(1, 0.5) * reach)[1]
    own = asked[:, None]
    other = np.where(near < len(chain), chain[near % len(chain)], own)

    # The far side of a thin sheet is near too, but on another patch.
    first = chains.halfedges[chains.starts]
    twin = surface.twin[chains.halfedges[chains.starts]]
    sides = np.stack([first, np.where(twin < 0, first, twin)], 1)
    beside = patches(severed(surface.twin, chains.is_curve))[sides // 3]
    shares_a_patch = (beside[own][..., None] == beside[other][..., None, :]).any((2, 3))

    # Where walls meet in threes, one ends right on a crease of the others and leaves no needle.
    sample = near % len(chain)
    offsets = norms(cross3(places[:, None] - points[sample], tangents[sample]))
    is_junction = ~chains.is_inner[other] & (offsets < COINCIDENT * reach)
    is_shadowed = (shares_a_patch & ~is_junction & (standing[other] > standing[own])).any(1)
    return np.bincount(asked, is_shadowed, len(chains)) / probes.clip(min=1)


def _samples(chains: Chains, counts: Array) -> tuple[Array, Array, Array]:
    """The chain, the point and the tangent of so many evenly spaced places on each."""
    chain = np.repeat(np.arange(len(chains)), counts)
    along = (ranges(0 * counts, counts) + 0.5) * chains.lengths[chain] / counts[chain]
    distance = chains.begins[chains.starts[chain]] + along
    return (
        chain,
        chains.points(chain, distance),
        unit(chains.sides[chains.locate(chain, distance)[0]]),
    )
