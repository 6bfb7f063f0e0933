"""Finds *hinges*: the creases where a cut removed no stretch.

One rigid motion takes one side of a hinge onto the other, so its islands can be joined again.
"""

import numpy as np

from ...numerics.arrays import Array, groups, label_angles
from ...surface.chains import Chains
from ...surface.halfedges import following
from ...surface.indices import CornerUVs, HalfedgeIds, HalfedgeMask
from ..state.patches import Patches
from ..state.seams import Seams

# A crease is judged in pieces, between the vertices where it bends by more than this.
KINK = np.radians(25)
# The sides of a hinge meet to within this share of its length.
HINGE_TOLERANCE = 1e-3
# Lengths whose logs agree to this many decimals tie, so that a hinge's mirror image follows it.
TIE_DECIMALS = 4


def find_hinges(
    seams: Seams, islands: Patches, uv: CornerUVs, is_crease: HalfedgeMask
) -> list[HalfedgeIds]:
    """The half-edges along one side of each hinge between two islands, longest first."""
    chains = _chains_between_kinks(seams)
    halfedges = chains.halfedges
    twins = seams.surface.twin[halfedges]
    is_barred = ~is_crease[halfedges] | seams.is_fixed[halfedges] | (twins < 0)
    is_barred |= islands.face_part[halfedges // 3] == islands.face_part[twins // 3]
    is_barred |= _misfits(chains, twins, uv) > HINGE_TOLERANCE * chains.lengths[chains.chain]

    hinges = np.flatnonzero(chains.sums(is_barred) == 0)
    log_lengths = np.round(np.log(chains.lengths[hinges]), TIE_DECIMALS)
    members = groups(chains.chain)
    return [halfedges[members[one]] for one in hinges[np.argsort(-log_lengths, kind="stable")]]


def _chains_between_kinks(seams: Seams) -> Chains:
    chains = Chains(seams.surface, seams.is_cut)
    is_kink = np.zeros(seams.surface.size, bool)
    is_kink[chains.tail[chains.turns > KINK]] = True
    return Chains(seams.surface, seams.is_cut, is_kink)


def _misfits(chains: Chains, twins: HalfedgeIds, uv: CornerUVs) -> Array:
    """How far each edge's two sides stay apart, once its chain's are turned and moved together."""
    tail, head = uv[chains.halfedges], uv[following(chains.halfedges)]
    other_tail, other_head = uv[following(twins)], uv[twins]
    angle = label_angles(chains.chain, (head - tail) * (other_head - other_tail).conj())
    turn = np.exp(1j * angle)[chains.chain]
    at_tail, at_head = tail - turn * other_tail, head - turn * other_head
    shift = at_tail[chains.starts][chains.chain]
    return np.maximum(abs(at_tail - shift), abs(at_head - shift))
