"""Leaves uncut the curved creases along which a cut would remove next to no stretch.

Two bands of widths v and w that stay joined along a crease, which holds the curvature k for each
unit of length, have a log scale of k v w / (v + w) on it. So a narrow band, such as a bevel, can
stay on its neighbour, where as an island it would be mostly margin.
"""

from dataclasses import dataclass

import numpy as np

from ...numerics.arrays import Array
from ...surface.chains import Chains
from ...surface.indices import HalfedgeMask
from ..state.patches import Patches, PerPatch
from ..state.seams import Seams

# The log scale that the creases left in one patch may add up to.
MOST_LOG_SCALE = 0.12
# In √area of the whole: one of the two bands must be narrower than this.
NARROW = 0.03
# A planar face wider than this stays exact, and so alone.
NARROW_PLANE = 0.012
# A crease that holds less curvature than this, in radians, is straight and is left to sewing.
STRAIGHT = 0.05
# A band that touches along less than this share of its perimeter would hang by a thread.
LEAST_CONTACT = 1 / 4


@dataclass(frozen=True, eq=False)
class _Candidates:
    """Chains of creases, the patches on their two sides, and their curvature for their length."""

    chain: Array
    here: Array
    there: Array
    curvature: Array


def rejoin_narrow_bands(seams: Seams, is_crease: HalfedgeMask) -> None:
    """Take such creases, among those in `is_crease`, out of `seams`."""
    if not is_crease.any():
        return
    patches = seams.patches()
    chains = Chains(seams.surface, seams.is_cut)
    rim = patches.rim
    perimeter = np.bincount(patches.face_part[rim // 3], patches.lengths[rim], len(patches.areas))
    # A closed patch has no perimeter, and no crease that would ask for its width.
    width = 2 * patches.areas / np.where(perimeter > 0, perimeter, np.inf)

    candidates = _find_candidates(patches, chains, is_crease, perimeter, width)
    joined = chains.halfedges[np.isin(chains.chain, _join_greedily(candidates, width))]
    seams.is_cut[seams.with_images(joined)] = False
    seams.is_cut[seams.is_fixed] = True


def _find_candidates(
    patches: Patches, chains: Chains, is_crease: HalfedgeMask, perimeter: PerPatch, width: PerPatch
) -> _Candidates:
    surface = patches.whole
    size = float(patches.areas.sum()) ** 0.5
    first = chains.halfedges[chains.starts]
    here, there = patches.face_part[first // 3], patches.face_part[surface.twin[first] // 3]
    curvature = chains.sums(abs(surface.curvature[chains.tail]) * ~chains.is_corner[chains.tail])
    may_join = ~patches.is_planar | (width < NARROW_PLANE * size)

    is_candidate = (chains.sums(~is_crease[chains.halfedges]) == 0) & (curvature > STRAIGHT)
    is_candidate &= may_join[here] & may_join[there] & (here != there)
    is_candidate &= np.minimum(width[here], width[there]) < NARROW * size
    is_candidate &= chains.lengths > LEAST_CONTACT * np.minimum(perimeter[here], perimeter[there])
    chain = np.flatnonzero(is_candidate)
    return _Candidates(chain, here[chain], there[chain], (curvature / chains.lengths)[chain])


def _join_greedily(candidates: _Candidates, width: PerPatch) -> list[int]:
    """The chains to leave uncut: the mildest first, while no patch exceeds its log scale."""
    parent = list(range(len(width)))
    widths = width.tolist()
    spent = [0.0] * len(width)
    joined = []
    alone = _log_scale(candidates.curvature, width[candidates.here], width[candidates.there])
    for at in np.argsort(alone, kind="stable").tolist():
        one, other = _root(parent, candidates.here[at]), _root(parent, candidates.there[at])
        added = _log_scale(candidates.curvature[at], widths[one], widths[other])
        total = max(spent[one], spent[other]) + added
        if one != other and total < MOST_LOG_SCALE:
            parent[other] = one
            spent[one] = float(total)
            widths[one] += widths[other]
            joined.append(int(candidates.chain[at]))
    return joined


def _log_scale(curvature: Array, one_width: Array | float, other_width: Array | float) -> Array:
    return curvature * one_width * other_width / (one_width + other_width)


def _root(parent: list[int], patch: int) -> int:
    while parent[patch] != patch:
        patch = parent[patch]
    return patch
