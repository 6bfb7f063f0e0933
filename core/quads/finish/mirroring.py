"""Joins the quads of one side to their mirror image."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...guidance.symmetry import Mirror
from ...numerics.arrays import Array
from ..records.part_quads import PartQuads, joined
from ..records.request import QuadRequest

# In edge lengths: a part that is nowhere further than this from the plane lies within it.
WITHIN_PLANE = 1e-3


def confinement(request: QuadRequest, mesh: PartQuads) -> Callable[[Array], Array]:
    """A function that gives any points for the `mesh`, with its seams moved onto their planes."""
    seams = [mesh.vertices_on(curve) for curve in request.mirror_curves]

    def confined(points: Array) -> Array:
        points = points.copy()
        for mirror, vertices in zip(request.mirrors, seams, strict=True):
            points[vertices] = mirror.onto_plane(points[vertices])
        return points

    return confined


def with_images(request: QuadRequest, mesh: PartQuads) -> PartQuads:
    """The whole mesh, from the half, quarter or eighth that was made."""
    for mirror, curve in zip(request.mirrors, request.mirror_curves, strict=True):
        mesh = _with_image(request, mirror, curve, mesh)
    return mesh


def _with_image(request: QuadRequest, mirror: Mirror, curve: int, half: PartQuads) -> PartQuads:
    """The half and its image, welded along the plane. A sheet within the plane is its own image."""
    is_off_plane = abs(mirror.distances(half.points)) > WITHIN_PLANE * request.edge_length
    has_image = (
        np.bincount(half.source_part, is_off_plane & ~request.stays_whole(half.source_part)) > 0
    )
    image = _image(mirror, half.with_quads(has_image[half.source_part[half.quads[:, 0]]]))
    whole = joined([half, image])

    # Both list their vertices on the plane in the same order.
    on_plane = half.vertices_on(curve)
    images_on_plane = len(half.points) + image.vertices_on(curve)
    welded = np.arange(len(whole.points))
    welded[images_on_plane] = on_plane[has_image[half.source_part[on_plane]]]
    whole = replace(whole, quads=welded[whole.quads], curve_edges=welded[whole.curve_edges])
    return whole.with_quads(np.ones(len(whole.quads), bool))


def _image(mirror: Mirror, mesh: PartQuads) -> PartQuads:
    origin = mirror.images(np.zeros((1, 3)))
    return replace(
        mesh,
        points=mirror.images(mesh.points),
        normals=mirror.images(mesh.normals) - origin,
        # From the same first corner, so that the diagonals that are drawn are mirrored too.
        quads=mesh.quads[:, [0, 3, 2, 1]],
        outward=mirror.images(mesh.outward) - origin,
    )
