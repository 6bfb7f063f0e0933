"""Gives a request its given borders: their corners, and quads that grow or shrink to meet them."""

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ...guidance.borders import Border
from ...guidance.sizes import GRADING
from ...numerics.arrays import Array
from ...surface.chains import Chains
from ...surface.mesh import Surface
from ..records.request import QuadRequest

# Quads shrink to this share of their length to meet a border. More would take the whole count.
FINEST_SHARE = 1 / 3
# An edge of the grid meets one edge of the border or three, as either needs no triangle.
STRIDES = (1, 3)
# To keep the count, the quads away from the border change by this factor at most.
MOST_MAKING_UP = 2.5
# Each halves the range, which leaves the edge length within 0.1%.
BISECTIONS = 11
# In edge lengths: a corner that is further from every vertex lies within an edge of the source.
AT_VERTEX = 0.1
# In edge lengths: how far a border may be from its mirror image.
MIRRORED = 0.5


def with_borders(
    request: QuadRequest, unmirrored: QuadRequest, borders: tuple[Border, ...]
) -> QuadRequest:
    """The `request`, or the same `unmirrored` if the borders do not suit its mirror."""
    if not (borders and len(request.surface.rim)):
        return request
    if request.mirrors and not _are_mirrored(request, borders):
        request = unmirrored.with_remark(
            "Nothing was mirrored, as the border that the quads must meet is not symmetric."
        )
    strides = tuple(stride_of(border, request.edge_length) for border in borders)
    count = max(request.quad_count - _stitches(borders, strides), request.quad_count // 2, 1)
    request = replace(request, borders=borders, strides=strides, quad_count=count)
    return _with_graded_sizes(_with_corners(request))


def stride_of(border: Border, edge_length: float) -> float:
    """How many of its edges one of the grid should meet. 0 if it is too fine to steer the grid."""
    fitting = (one for one in STRIDES if one * border.spacing >= FINEST_SHARE * edge_length)
    stride = next(fitting, 0)
    if stride and border.is_loose:
        return min(max(edge_length / border.spacing, 1 / STRIDES[-1]), STRIDES[-1])
    return stride


def _stitches(borders: tuple[Border, ...], strides: tuple[float, ...]) -> int:
    """The quads that sewing will add: three to gain two edges, and one to lose two."""
    pairs = zip(borders, strides, strict=True)
    lacks = [border.edge_count * (1 - 1 / stride) for border, stride in pairs if stride]
    return round(sum(max(3 * lack, -lack) / 2 for lack in lacks))


def keeps_borders(source: Surface, cleaned: Surface, borders: tuple[Border, ...]) -> bool:
    """Whether the boundary is as near to each border after clean-up as it was before."""
    if not (borders and len(source.rim)):
        return True
    if not len(cleaned.rim):
        return False
    middles = np.concatenate([border.middles for border in borders])
    before, after = (
        cKDTree(one.points[one.on_boundary]).query(middles)[0] for one in (source, cleaned)
    )
    return bool(np.allclose(after, before, 0, 1e-3 * borders[0].spacing))


def _are_mirrored(request: QuadRequest, borders: tuple[Border, ...]) -> bool:
    points = np.concatenate([border.points for border in borders])
    tree = cKDTree(np.concatenate([points, *(border.middles for border in borders)]))
    gaps = tree.query([mirror.images(points) for mirror in request.mirrors])[0]
    return bool(gaps.max() < MIRRORED * request.edge_length)


def _with_corners(request: QuadRequest) -> QuadRequest:
    surface = request.surface
    rim = np.flatnonzero(surface.on_boundary)
    corners = np.concatenate([border.corners for border in request.borders])
    if not len(corners):
        return request
    gap, nearest = cKDTree(surface.points[rim]).query(corners)
    is_corner = request.chains.is_corner.copy()
    is_corner[rim[nearest[gap < AT_VERTEX * request.edge_length]]] = True
    return replace(request, chains=Chains(surface, request.chains.is_curve, is_corner))


def _with_graded_sizes(request: QuadRequest) -> QuadRequest:
    """Edges are as long as a border's beside it, and go over to the length that keeps the count."""
    spacing, distance = _nearest_spacing(request)
    shortest = spacing - GRADING * distance
    longest = spacing + GRADING * distance

    def sized(length: float) -> QuadRequest:
        lengths = (length * request.quad_size).clip(shortest, longest)
        return replace(request, quad_size=lengths / length)

    low = request.edge_length / MOST_MAKING_UP
    high = request.edge_length * MOST_MAKING_UP
    for _ in range(BISECTIONS):
        length = (low * high) ** 0.5
        if sized(length).edge_length > length:
            low = length
        else:
            high = length

    # Where the border leaves no room for the count, the count gives way.
    graded = sized(length)
    count = graded.quad_count * (graded.edge_length / length) ** 2
    return replace(graded, quad_count=max(round(count), 1))


def _nearest_spacing(request: QuadRequest) -> tuple[Array, Array]:
    """For each vertex, the edge length that the nearest border asks for, and the way there."""
    surface = request.surface
    steering = [pair for pair in zip(request.borders, request.strides, strict=True) if pair[1]]
    spacing = np.zeros(surface.size)
    if steering:
        middles = np.concatenate([border.middles for border, _ in steering])
        lengths = np.concatenate([border.lengths for border, _ in steering])
        wanted = np.concatenate([stride * _evened(one.lengths) for one, stride in steering])
        rim = np.flatnonzero(surface.on_boundary)
        gap, nearest = cKDTree(middles).query(surface.points[rim])
        spacing[rim] = wanted[nearest] * (gap < 0.6 * lengths[nearest])  # its ends are 0.5 away
    if not spacing.any():
        return spacing, np.full(surface.size, np.inf)
    graph = surface.edge_graph(has_lengths=True)
    distance, _, _, source = graph.shortest_paths(np.flatnonzero(spacing))
    return spacing[source.clip(min=0)], distance


def _evened(lengths: Array) -> Array:
    """Each with its two neighbours on either side, so that one short edge sets no size."""
    return np.convolve(np.pad(lengths, 2, "edge"), np.full(5, 1 / 5), "valid")
