"""Which parts touch, and which of those a rig lets be fused."""

import numpy as np
from scipy.spatial import cKDTree

from ...numerics.arrays import (
    Array,
    components,
    dots,
    is_lowest_in_group,
    norms,
    ordered_keys,
    pair_keys,
)
from ..geometry.samples import spread_samples
from ..records.motion import Motion, move_apart
from ..records.request import Scale
from ..records.skin import Skin
from ..sight.visibility import Sight

# Parts stay apart if they touch on so many square details that move apart, or on this share of
# their contact. Less is a stray weight.
LEAST_CONFLICT = 1.5
CONFLICT_SHARE = 0.25
# Two sides of one part face each other if their normals have less than this cosine.
FACING = -0.3
# Contacts are sampled so many details apart. The number of pairs grows as its inverse fourth power.
SPACING = 0.8


def touching_groups(sight: Sight) -> Array:
    """A number for each part, shared by those that come within about a quad of each other."""
    rays = sight.rays
    count = len(rays.surface.part_sizes)
    part = rays.surface.face_part[rays.face]
    return components(count + len(part), part, count + rays.cell)[:count]


def fusing_groups(skin: Skin, motion: Motion, scale: Scale) -> tuple[Array, Array]:
    """A number for each part, shared by those that touch and move together wherever they do.

    Also returns the mask of the parts whose own sides touch and move apart, as fingers do. Each of
    these is a group by itself.
    """
    surface = skin.surface
    count = len(surface.part_sizes)
    samples = spread_samples(surface, SPACING * scale.detail)
    part = surface.face_part[samples.face]
    pairs = cKDTree(samples.points).query_pairs(scale.detail, output_type="ndarray")
    first, second = np.concatenate([pairs, pairs[:, ::-1]]).T

    # Within a part, only sides that face each other across a gap are in contact.
    gaps = samples.points[second] - samples.points[first]
    do_face = dots(samples.normals[first], samples.normals[second]) < FACING
    do_face &= dots(samples.normals[first] - samples.normals[second], gaps) > norms(gaps)
    contacts = np.flatnonzero((part[first] != part[second]) | do_face)

    # Each sample is compared with the nearest of each part that it touches.
    keys = ordered_keys(first[contacts], part[second[contacts]], count)
    contacts = contacts[is_lowest_in_group(keys, norms(gaps[contacts]))]
    first, second = first[contacts], second[contacts]
    is_apart = move_apart(motion.at(skin, samples.face, samples.points), first, second)

    # Add the contacts up for each pair of parts. Both sides have counted them.
    keys, pair = np.unique(pair_keys(part[first], part[second], count), return_inverse=True)
    share = surface.face_areas.sum() / len(part) / scale.detail**2 / 2
    touching = np.bincount(pair) * share
    conflicting = np.bincount(pair, is_apart) * share
    one, other = np.divmod(keys, count)
    is_conflict = conflicting > LEAST_CONFLICT
    is_conflict |= (conflicting > CONFLICT_SHARE * touching) & (one != other)
    is_jointed = np.bincount(one[is_conflict & (one == other)], minlength=count) > 0

    # Join the pairs that touch most first, unless any members of their groups are in conflict.
    group = np.arange(count)
    foes = np.stack([one[is_conflict], other[is_conflict]])
    friends = np.flatnonzero(~is_conflict & ~is_jointed[one] & ~is_jointed[other])
    for friend in friends[np.argsort(-touching[friends], kind="stable")]:
        kept, merged = group[one[friend]], group[other[friend]]
        if not np.isin(group[foes], (kept, merged)).all(0).any():
            group[group == merged] = kept
    return np.unique(group, return_inverse=True)[1], is_jointed
