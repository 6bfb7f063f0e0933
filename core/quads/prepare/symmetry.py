"""Gives a request its mirror plane, and makes what was asked for on either side count for both."""

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ...guidance.symmetry import Mirror, choose_mirror
from ...numerics.arrays import Array
from ...recognition.planes import MIRRORED_SHARE, FoundMirror, plane_name, with_partners
from ..records.request import QuadRequest

# A shape further than this many edge lengths from its image is only roughly symmetric.
SYMMETRIC = 0.3

NO_PLANE = "No mirror plane was found, so nothing was mirrored."


def with_found_mirror(request: QuadRequest, found: FoundMirror | None) -> QuadRequest:
    """Mirrored in the plane that was `found`, but for the parts that have no image."""
    if found is None:
        return request.with_remark(NO_PLANE)
    surface = request.surface
    # Clean-up may have fused a prop with what holds it.
    is_one_sided = with_partners(surface, request.projector, found.mirror, found.is_one_sided)
    if np.average(~is_one_sided[surface.face_part], weights=surface.face_areas) < MIRRORED_SHARE:
        return request.with_remark(NO_PLANE)
    remark = f"Mirrored across {found.name}"
    if lone := np.count_nonzero(is_one_sided & request.is_wanted):
        remark += f", but for {lone:,} one-sided {'part' if lone == 1 else 'parts'}"
        request = replace(request, is_one_sided=is_one_sided)
    request = _asked_on_both_sides(request, found.mirror).with_remark(remark + ".")
    return replace(request, mirrors=(found.mirror,), symmetry=found.name)


def with_mirror(
    request: QuadRequest, axis: str, local_points: Array, edge_length: float
) -> QuadRequest:
    """Mirrored across the `axis`, X, Y or Z, of the `local_points` (n, 3)."""
    surface = request.surface
    column = "XYZ".index(axis)
    mirror, gap = choose_mirror(surface, local_points, column, request.projector)
    if gap > SYMMETRIC * edge_length:
        along = local_points[:, column]
        side = "+" if along[mirror.heights(surface.points).argmax()] >= along.max() else "-"
        request = request.with_note(
            f"The shape is not quite symmetric on {axis}, so its {side}{axis} side was used."
        )
    request = _asked_on_both_sides(request, mirror)
    name = ", ".join(
        filter(None, [request.symmetry, plane_name(mirror, surface.points, local_points)])
    )
    return replace(request, mirrors=(*request.mirrors, mirror), symmetry=name)


def _asked_on_both_sides(request: QuadRequest, mirror: Mirror) -> QuadRequest:
    """The cones, avoided vertices and painted sizes below the plane reach the side that is kept."""
    surface = request.surface
    is_asked = (request.index != 0) | request.is_avoided | (request.quad_size != 1)
    is_mirrored = ~request.stays_whole(surface.part)
    asked = np.flatnonzero(is_asked & is_mirrored & (mirror.heights(surface.points) < 0))
    if not len(asked):
        return request
    image = cKDTree(surface.points).query(mirror.images(surface.points))[1]
    image = np.where(is_mirrored, image, np.arange(surface.size))
    index = request.index.copy()
    cones = asked[index[asked] != 0]
    lone = cones[~surface.on_boundary[image[cones]] & (index[image[cones]] == 0)]
    index[image[lone]] = index[lone]
    smaller = np.minimum(request.quad_size, request.quad_size[image])
    larger = np.maximum(request.quad_size, request.quad_size[image])
    return replace(
        request,
        index=index,
        is_kept=request.is_kept | (index != 0),
        is_avoided=request.is_avoided | request.is_avoided[image],
        quad_size=np.where(smaller < 1, smaller, larger),
    )
