"""Leaves uncut the curved creases along which a cut would remove next to no stretch.

Two bands of widths v and w that stay joined along a crease, which holds the curvature k for each
unit of length, have a log scale of k v w / (v + w) on it. So a narrow bevel can stay on its
neighbour, where as an island it would be mostly margin.
"""

import numpy as np

from ..numerics.arrays import Array
from ..surface.chains import Chains
from .seams import Seams

# The log scale that the creases left in one patch may add up to.
MOST_SCALE = 0.12
# In √area of the whole: one of the two bands must be narrower than this.
NARROW = 0.03
# A planar face wider than this stays exact, and so alone.
NARROW_PLANE = 0.012
# A crease that holds less curvature than this, in radians, is straight and is left to sewing.
STRAIGHT = 0.05


def keep_bevels(seams: Seams, is_crease: Array) -> None:
    """Take such creases, among the half-edges in the mask `is_crease`, out of `seams`."""
    surface, patches = seams.surface, seams.patches()
    chains = Chains(surface, seams.is_cut)
    sides = chains.halfedges[chains.starts]
    here, there = (patches.face_part[side // 3] for side in (sides, surface.twin[sides]))
    size = float(patches.areas.sum()) ** 0.5
    girth = np.bincount(
        patches.face_part[patches.rim // 3], patches.lengths[patches.rim], len(patches.areas)
    )
    width = 2 * patches.areas / np.maximum(girth, 1e-300)
    may_join = ~patches.is_planar | (width < NARROW_PLANE * size)
    curvature = chains.sums(abs(surface.curvature[chains.tail]) * ~chains.is_corner[chains.tail])
    is_candidate = (chains.sums(~is_crease[chains.halfedges]) == 0) & (curvature > STRAIGHT)
    is_candidate &= may_join[here] & may_join[there] & (here != there)
    is_candidate &= np.minimum(width[here], width[there]) < NARROW * size
    # A band that touches along a small share of its side would hang by a thread.
    is_candidate &= chains.lengths > np.minimum(girth[here], girth[there]) / 4
    density = curvature / chains.lengths
    first = np.flatnonzero(is_candidate)
    first = first[np.argsort(_scale(density, width[here], width[there])[first], kind="stable")]

    root, widths, spent = list(range(len(width))), width.tolist(), [0.0] * len(width)
    is_kept = np.zeros(len(chains), bool)
    for chain in first.tolist():
        one, other = _find(root, here[chain]), _find(root, there[chain])
        total = max(spent[one], spent[other]) + _scale(density[chain], widths[one], widths[other])
        if one != other and total < MOST_SCALE:
            root[other], spent[one], is_kept[chain] = one, float(total), True
            widths[one] += widths[other]
    kept = chains.halfedges[is_kept[chains.chain]]
    seams.is_cut[seams.with_images(kept)] = False
    seams.is_cut[seams.is_fixed] = True


def _scale(density: Array, one: Array | float, other: Array | float) -> Array:
    return density * one * other / (one + other)


def _find(root: list[int], node: int) -> int:
    while root[node] != node:
        node = root[node]
    return node
