"""Finds where a curve has a corner, as opposed to a bend or a ragged stretch."""

import numpy as np

from ..numerics.arrays import Array, dots, unit
from ..surface.chains import Chains
from ..surface.mesh import Surface

# A curve that turns by less than this is followed well enough by a row of quads.
CORNER_TURN = np.radians(36)
# A corner is looked at again from this many edge lengths away.
REACH = 1.0
# From there it must keep this share of its turn.
LASTING = 0.7
# On a short chain the view is no longer than this share of it.
SHORT_CHAIN = 1 / 8
# A spike has at least this angle defect.
SPIKE_DEFECT = np.radians(50)
# Its neighbours together have less than this share of that.
SPIKE_SURROUNDINGS = 0.1


def cornered_chains(surface: Surface, is_curve: Array, edge: float, is_corner: Array) -> Chains:
    """The curves, split at the vertices in the mask `is_corner` and where they turn sharply."""
    chains = Chains(surface, is_curve)
    sharp = np.flatnonzero(chains.turns > CORNER_TURN)
    chain, at = chains.chain[sharp], chains.begins[sharp]
    reach = np.minimum(REACH * edge, SHORT_CHAIN * chains.lengths[chain])
    behind, here, ahead = (chains.points(chain, at + way * reach) for way in (-1, 0, 1))
    near = unit(chains.sides[sharp]) - unit(chains.sides[chains.previous[sharp]])
    far = unit(ahead - here) - unit(here - behind)
    lasts = dots(far, near) > LASTING * dots(near, near)
    is_corner = is_corner.copy()
    is_corner[chains.tail[sharp[lasts]]] = True
    return Chains(surface, is_curve, is_corner)


def find_spikes(surface: Surface, is_curve: Array) -> Array:
    """Mask (n,) of the vertices off the curves that are lone sharp tips, as a cone's is."""
    is_free = np.bincount(surface.tail[is_curve], minlength=surface.size) == 0
    defect = abs(surface.curvature) * is_free
    around = np.bincount(surface.tail, defect[surface.head], surface.size)
    return (surface.curvature * is_free > SPIKE_DEFECT) & (around < SPIKE_SURROUNDINGS * defect)
