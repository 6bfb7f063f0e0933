"""Looks for the face and the mirror plane, once, on the source as it was given."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.spatial import cKDTree

from ...cache import Cache, remembered
from ...guidance.symmetry import Mirror
from ...numerics.arrays import Array, ranges
from ...recognition.faces import recognise_face
from ...recognition.planes import find_plane, plane_tolerance
from ...surface.indices import PartMask
from ...surface.mesh import Surface
from ..records.reporting import Report
from .requests import MATERIAL_BORDERS, FlowOptions


def recognised(
    surface: Surface, options: FlowOptions, quad_count: int, report: Report, cache: Cache | None
) -> FlowOptions:
    """With the `face` and the `found_mirror` that the options ask for, where there are any."""
    shape = surface.points, surface.triangles
    watch = partial(report, "Looking at the shape")
    face = None
    if options.face_rings:
        watch()
        face = remembered(cache, "face", shape, partial(recognise_face, surface))
    options = replace(options, face=face)
    if options.symmetry != "AUTO":
        return options

    edge_length = float(surface.face_areas.sum() / quad_count) ** 0.5
    borders = options.marks.get(MATERIAL_BORDERS)

    def painted_unevenly(mirror: Mirror) -> PartMask:
        watch()
        return _with_lone_borders(surface, borders, mirror, edge_length)

    watch()
    hint = face.right if face else None
    local = options.local_points
    search = partial(find_plane, surface, local, edge_length, hint, painted_unevenly)
    # The count matters only to the materials' borders, or if the quads are fine.
    paint = (borders, edge_length) if borders is not None and borders.any() else None
    inputs = shape, local, hint, plane_tolerance(surface, edge_length), paint
    return replace(options, found_mirror=remembered(cache, "plane", inputs, search))


def _with_lone_borders(
    surface: Surface, is_border: Array | None, mirror: Mirror, edge_length: float
) -> PartMask:
    """The parts on which a border between materials has no image, as round a badge."""
    count = len(surface.part_sizes)
    if is_border is None or not is_border.any():
        return np.zeros(count, bool)
    tails = surface.points[surface.tail[is_border]]
    heads = surface.points[surface.head[is_border]]
    # An image may fall anywhere along a long edge.
    counts = np.ceil(4 * surface.lengths[is_border] / edge_length).astype(np.int64)
    edge = np.repeat(np.arange(len(counts)), counts)
    shares = (ranges(0 * counts, counts) + 0.5) / counts[edge]
    points = tails[edge] + shares[:, None] * (heads - tails)[edge]
    is_lone = cKDTree(points).query(mirror.images(points))[0] > edge_length
    return np.bincount(surface.part[surface.tail[is_border]][edge], is_lone, count) > 0
