"""Stitches tiles whose borders miss each other by a hair."""

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ...numerics.arrays import components, dots, sum_by_group
from ...surface.gluing import weld_rims
from ...surface.halfedges import severed
from ...surface.winding import choose_reversals, reversed_order
from ..geometry.assembly import assemble
from ..records.change import Change
from ..records.motion import move_apart
from ..survey.survey import Survey

# Two vertices of the boundary are one if they are this close: as a share of the detail, and of
# their own shortest edges there, which must not collapse.
WIDEST_CRACK = 0.25
SHARE_OF_EDGE = 0.4


def stitch_cracks(survey: Survey) -> Survey:
    skin, surface, motion = survey.skin, survey.surface, survey.request.motion
    rim = surface.rim
    if not (len(rim) and survey.request.stitches):
        return survey
    scale = survey.scale
    vertices = surface.tail[rim]
    places = surface.points[vertices]
    reach = np.full(surface.size, WIDEST_CRACK * scale.detail)
    beside = np.flatnonzero(surface.on_boundary[surface.tail] | surface.on_boundary[surface.head])
    for end in (surface.tail[beside], surface.head[beside]):
        np.minimum.at(reach, end, SHARE_OF_EDGE * surface.lengths[beside])

    # Four tiles meet at a corner, so each vertex looks at three others.
    gaps, near = cKDTree(places).query(places, 4, distance_upper_bound=reach[vertices].max())
    first, column = np.nonzero(gaps < reach[vertices, None])
    second = near[first, column]
    is_close = (gaps[first, column] < reach[vertices[second]]) & (first != second)
    if motion and is_close.any():
        is_close &= ~move_apart(motion.at(skin, rim // 3, places), first, second)
    if not is_close.any():
        return survey

    cluster = components(len(rim), first[is_close], second[is_close])
    points = surface.points.copy()
    points[vertices] = (sum_by_group(cluster, places) / np.bincount(cluster)[:, None])[cluster]
    twin = surface.twin.copy()
    weld_rims(twin, rim, lambda corners: points[surface.tail[corners]], scale.detail)
    stitched = rim[twin[rim] >= 0]
    if not len(stitched):
        return survey

    # A tile may be wound the other way from its neighbour.
    sides = points[surface.head[stitched]] - points[surface.tail[stitched]]
    others = points[surface.head[twin[stitched]]] - points[surface.tail[twin[stitched]]]
    is_clashing = np.zeros(len(twin), bool)
    is_clashing[stitched] = dots(sides, others) > 0
    is_reversed, is_one_sided = choose_reversals(twin, is_clashing, np.arange(len(skin.face)))
    corner, halfedge = reversed_order(is_reversed)
    twin = severed(twin, is_one_sided)[halfedge]
    twin = np.where(twin < 0, -1, halfedge[twin])
    whole = assemble(points, surface.tail[corner].reshape(-1, 3), twin)[0]
    change = Change("closed", len(stitched) // 2, "cracked edge", skin.face[stitched // 3])
    return survey.after(replace(skin, surface=whole, is_marked=skin.is_marked[halfedge]), change)
