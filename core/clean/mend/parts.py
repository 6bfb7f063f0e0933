"""Drops the loose parts that get no quads: the hidden, the tiny and the least visible."""

import numpy as np
from scipy.spatial import cKDTree

from ...numerics.arrays import Array, above_zero, dots, norms
from ...surface.mesh import Surface
from ..geometry.samples import spread_samples
from ..records.change import Change
from ..records.motion import Motion, move_apart
from ..survey.flaws import is_tiny, part_areas
from ..survey.survey import Survey

# Tiny parts that make up more than this share of the area are the model, as leaves are a tree.
MOST_CRUMBS = 0.25
# A part is hidden if less than this share of its sky is open, and it shows less than so many quads.
LEAST_EXPOSURE = 0.01
LEAST_SHOWING = 0.5
# On a rig, what hides a fragment is looked for among this many before it.
COVERS = 4
# A trim has under so many quads of area, and this share of it lies within a voxel of larger parts.
LARGEST_TRIM = 40.0
TRIM_SHARE = 0.95
# One that needed a wrap would cost many poles, and may lie this many voxels high.
WRAPPED_TRIM = 1.6
# On a rig a wrap may not be free to fuse it, so it may have this share of all quads.
LARGEST_RIGGED_TRIM = 0.08
# A closed part needs six quads at the least. One more leaves some room to meet the count.
QUADS_PER_PART = 7


def drop_crumbs(survey: Survey) -> Survey:
    areas = part_areas(survey.surface)
    is_crumb = is_tiny(survey.surface, survey.scale)
    return _dropped(survey, is_crumb & (areas[is_crumb].sum() < MOST_CRUMBS * areas.sum()), "crumb")


def drop_hidden_parts(survey: Survey) -> Survey:
    """Those that cannot be seen, and on a rig cannot be in any pose."""
    surface, scale = survey.surface, survey.scale
    if len(surface.part_sizes) == 1:
        return survey
    least = np.minimum(LEAST_EXPOSURE * part_areas(surface), LEAST_SHOWING * scale.quad_area)
    # Too few rays meet a tiny part to tell.
    is_hidden = (survey.sight.showing < least) & ~is_tiny(surface, scale)
    if survey.request.motion and is_hidden.any():
        is_hidden &= _lines_a_cavity(surface) | ~_may_be_uncovered(
            survey, survey.request.motion, is_hidden
        )
    return _dropped(survey, is_hidden, "hidden part")


def drop_trims(survey: Survey) -> Survey:
    """The small parts that lie flat on large ones, as decals, straps and rivets do."""
    surface, scale, motion = survey.surface, survey.scale, survey.request.motion
    largest = max(LARGEST_TRIM, LARGEST_RIGGED_TRIM * scale.quads if motion else 0)
    is_small = part_areas(surface) < largest * scale.quad_area
    if is_small.all() or not is_small.any():
        return survey

    samples = spread_samples(surface, scale.voxel)
    part = surface.face_part[samples.face]
    own = np.flatnonzero(is_small[part])
    hosts = np.flatnonzero(~is_small[part])
    tree = cKDTree(samples.points[hosts], balanced_tree=False)
    gaps, host = tree.query(samples.points[own], distance_upper_bound=scale.detail)
    own, host = own[np.isfinite(gaps)], hosts[host[np.isfinite(gaps)]]
    heights = norms(samples.onto_disks(samples.points[own], host) - samples.points[own])
    lies_flat = (
        heights < np.where(survey.skin.is_wrapped[samples.face[own]], WRAPPED_TRIM, 1) * scale.voxel
    )
    if motion:
        lies_flat &= ~move_apart(motion.at(survey.skin, samples.face, samples.points), own, host)
    flat = np.bincount(part[own], lies_flat, len(is_small))
    share = flat / above_zero(np.bincount(part, minlength=len(is_small)))
    return _dropped(survey, share > TRIM_SHARE, "small flat part")


def drop_surplus_parts(survey: Survey, singly: bool = False) -> Survey:
    """The smallest, where there are more than the count allows.

    Parts that touch count as one, since a wrap can fuse them, unless they are taken `singly`.
    """
    areas = part_areas(survey.surface)
    most = max(survey.scale.most(QUADS_PER_PART), 1)
    if len(areas) <= most:
        return survey
    group = np.arange(len(areas)) if singly else survey.touching
    rank = np.argsort(np.argsort(-np.bincount(group, areas), kind="stable"))
    return _dropped(survey, rank[group] >= most, "surplus part")


def _dropped(survey: Survey, is_dropped: Array, noun: str) -> Survey:
    if is_dropped.all():
        return survey
    faces = survey.skin.face[is_dropped[survey.surface.face_part]]
    change = Change("left out", int(np.count_nonzero(is_dropped)), noun, faces)
    return survey.after(survey.skin.with_parts(~is_dropped), change)


def _lines_a_cavity(surface: Surface) -> Array:
    """Mask of the closed parts that face inwards."""
    origins = surface.points[surface.part_starts][surface.face_part]
    corners = surface.points[surface.triangles[:, 0]] - origins
    volumes = np.bincount(surface.face_part, dots(corners, surface.area_normals))
    return (volumes < 0) & (surface.boundaries == 0)


def _may_be_uncovered(survey: Survey, motion: Motion, is_asked: Array) -> Array:
    """Which of the parts in the mask rays reach through nothing but what moves apart from them."""
    sight = survey.sight
    rows = motion.at(survey.skin, sight.rays.face, sight.rays.points)
    is_reached = np.zeros(len(sight.rays.face), bool)
    for some, numbers, _ in sight.rays.both_ways():
        is_covered = ~is_asked[survey.surface.face_part[some.face]]
        for step in range(1, COVERS + 1):
            is_open = (some.ray[step:] == some.ray[:-step]) & ~is_covered[step:]
            behind = step + np.flatnonzero(is_open)
            is_covered[behind] = ~move_apart(rows, numbers[behind], numbers[behind - step])
        is_reached[numbers[~is_covered]] = True
    return sight.part_sums(is_reached) > LEAST_EXPOSURE * sight.part_sums(np.ones(len(is_reached)))
