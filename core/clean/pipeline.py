"""The steps of clean-up, in a row. docs/cleanup.md describes each."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..numerics.arrays import Array
from .mend.cracks import stitch_cracks
from .mend.features import plug_features
from .mend.holes import close_openings, fill_pinholes
from .mend.parts import drop_crumbs, drop_hidden_parts, drop_surplus_parts, drop_trims
from .records.change import Change
from .records.request import CleanRequest
from .records.skin import Skin
from .survey import flaws
from .survey.survey import Survey
from .wrap.wrapping import wrap_parts

# A mesh this many times its size from the origin is moved there while it is cleaned.
FAR = 10


def clean(
    skin: Skin, request: CleanRequest, watch: Callable[[], None]
) -> tuple[Skin, tuple[Change, ...]]:
    """The surface that shows, at the scale of a quad. Without changes it is the same `skin`."""
    # The lattices reach only so far from the origin, and a site scan may lie a continent away.
    centre = skin.surface.points.mean(0)
    if abs(centre).max() > FAR * np.ptp(skin.surface.points, axis=0).max():
        cleaned, changes = clean(skin.moved(-centre), request, watch)
        return (replace(cleaned.moved(centre), source=skin.source) if changes else skin), changes
    survey = Survey(skin, request, watch)

    # 1. Exact repairs, which leave all other faces as they are.
    for mend in (
        stitch_cracks,
        drop_crumbs,
        fill_pinholes,
        drop_hidden_parts,
        drop_trims,
        plug_features,
    ):
        watch()
        survey = mend(survey)
    survey = drop_surplus_parts(survey)
    if request.is_solid:
        survey = close_openings(survey)

    # 2. Wrap the parts that are still finer than a quad, at the scale of what is left.
    survey = survey.rescaled()
    wrapped = wrap_parts(survey, _needs_wrap(survey))

    # 3. A wrap may leave crumbs and pinholes of its own.
    if wrapped is not survey:
        wrapped = drop_trims(drop_hidden_parts(fill_pinholes(drop_crumbs(wrapped))))
        wrapped = drop_surplus_parts(wrapped, singly=True)
    if not wrapped.changes:
        return skin, ()

    # 4. Lids may have edges without length, and taking those out may cut off crumbs.
    repaired = replace(wrapped, skin=wrapped.skin.repaired(), known_sight=None)
    return drop_crumbs(repaired).skin, wrapped.changes


def _needs_wrap(survey: Survey) -> Array:
    """Mask of the parts."""
    if survey.request.is_solid or survey.request.severity.wraps_all:
        return np.ones(len(survey.surface.part_sizes), bool)
    is_buried = flaws.is_buried(survey.sight, survey.touching)
    if survey.request.motion and is_buried.any():
        # What covers a part may move away, unless the two can be fused.
        group = survey.fusing[0]
        is_buried &= (np.bincount(group)[group] > 1) | survey.has_tiny_handles
    return (
        survey.is_rough
        | survey.has_tiny_handles
        | survey.is_frayed
        | survey.has_seams
        | survey.is_too_fine
        | is_buried
    )
