"""Turns the settings and the artist's guidance into integer bounds on every site."""

from dataclasses import replace

import numpy as np

from ...conformal.yamabe import Yamabe
from ...errors import ConeCutError
from ...numerics.arrays import Array
from ...settings import HIGHEST_INDEX, LOWEST_INDEX, Settings
from .layout import Problem

# A cone may ask at most this many degrees of each of its triangles, which turn over at 180.
WIDEST_CORNER = 150


def lowest_indices(valence: Array) -> Array:
    return np.ceil(4 - valence * WIDEST_CORNER / 90).astype(int).clip(LOWEST_INDEX, 0)


def pose_problem(
    yamabe: Yamabe,
    settings: Settings,
    allowed: Array,
    pinned: Array,
    index: Array,
    image: Array | None,
) -> tuple[Problem, list[str]]:
    """Cones go on `allowed` vertices, and `pinned` ones keep their `index`. Also returns notes.

    `image` is each vertex's mirror image, or -1, under symmetry.
    """
    surface = yamabe.surface
    notes = []
    own = mirror = np.arange(surface.size)
    floor = lowest_indices(surface.valence)
    if image is not None:
        # A part whose image is another part is mirrored whole or not at all, for Gauss-Bonnet.
        whole = (surface.part_sums((image < 0) * 1) == 0)[surface.part]
        matched = (image >= 0) & ((surface.part[image] == surface.part) | (whole & whole[image]))
        mirror = np.where(matched, image, own)
        if not matched.all():
            notes.append(
                f"The mesh is not quite symmetric: {(~matched).sum():,} vertices have no mirror "
                "image, and cones on them are not mirrored."
            )
        if (pinned & pinned[mirror] & (index != index[mirror])).any():
            raise ConeCutError("Two pinned cones mirror each other but differ in angle.")
        allowed = allowed & allowed[mirror] & (mirror >= own)
        index = np.where(pinned, index, index[mirror])
        pinned = (pinned | pinned[mirror]) & (mirror >= own)
        floor = np.maximum(floor, floor[mirror])

    lower = np.where(pinned, index, floor * allowed)
    upper = np.where(pinned, index, HIGHEST_INDEX * allowed)
    problem, widened = within_angles(Problem(yamabe, lower, upper, mirror), settings)
    if widened:
        notes.append(
            f"{widened:,} closed part{'s have' if widened > 1 else ' has'} too few free vertices "
            "for the angle bounds, and got wider angles."
        )
    return problem, notes


def within_angles(widest: Problem, settings: Settings) -> tuple[Problem, int]:
    """`widest` within the bounds of `settings`, and how many blocks need more for Gauss-Bonnet."""
    is_free = widest.is_free
    low = np.full(widest.blocks, settings.bound_min)
    high = np.full(widest.blocks, settings.bound_max)
    for _ in range(1 - LOWEST_INDEX):
        lower = np.where(is_free, np.maximum(widest.lower, low[widest.block]), widest.lower)
        upper = np.where(is_free, np.minimum(widest.upper, high[widest.block]), widest.upper)
        needs_higher = widest.owed(upper) > 0
        needs_lower = widest.owed(lower) < 0
        if not (needs_higher | needs_lower).any():
            break
        _refuse_missing_sign(settings, needs_higher, needs_lower)
        low = low - needs_lower
        high = high + needs_higher
    widened = (low < settings.bound_min) | (high > settings.bound_max)
    return replace(widest, lower=lower, upper=upper), int(widened.sum())


def _refuse_missing_sign(settings: Settings, needs_higher: Array, needs_lower: Array) -> None:
    given = f"The angle bounds {settings.bound_min} to {settings.bound_max}"
    if needs_higher.any() and settings.bound_max == 0:
        raise ConeCutError(
            f"{given} cannot satisfy Gauss-Bonnet: this closed surface needs positive cones. "
            "Set bound_max to 1 or more."
        )
    if needs_lower.any() and settings.bound_min == 0:
        raise ConeCutError(
            f"{given} cannot satisfy Gauss-Bonnet: this closed surface needs negative cones. "
            "Set bound_min to -1 or less."
        )
