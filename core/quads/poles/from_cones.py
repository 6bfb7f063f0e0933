"""The poles of a mesh whose inner poles are exactly the caller's cones."""

import numpy as np

from ...conformal.yamabe import Yamabe
from ...guidance.directions import curvature_votes
from ...numerics.arrays import QUARTER_TURN, Array
from ...working.working_mesh import WorkingMesh
from ..records.cut_mesh import CutMesh
from ..records.poles import Poles
from ..records.request import QuadRequest, on_working
from .boundary_corners import with_boundary_corners
from .refinement import cut_and_refine, has_too_few_triangles

# A pole may slide this many edge lengths from its cone, unless it is pinned or on a real corner.
MAX_SLIDE = 0.5
# A cone is on a real corner if its index times the vertex's own curvature is above this.
CORNER_CURVATURE = np.pi / 4
# A boundary needs this many vertices: for its corners, and some between them.
SHORTEST_RIM = 12


def poles_from_cones(request: QuadRequest, working: WorkingMesh) -> tuple[CutMesh, Poles]:
    """The cones and the boundary's corners, on a cut mesh that is fine enough to hold them."""
    cut = cut_and_refine(working, lambda cut: _is_too_coarse(request, cut))
    surface = cut.surface
    cones = on_working(cut.working, request.index)
    if len(surface.rim):
        cones = with_boundary_corners(surface, cones)
    index = _on_wedges(cut, cones)
    on_corner = surface.curvature * cones > CORNER_CURVATURE
    is_fixed = on_working(cut.working, request.is_pinned) | on_corner
    return cut, Poles(
        index=index,
        u=Yamabe(cut.patches, "GEODESIC").conformal_factor(index),
        votes=curvature_votes(cut.patches, request.spacing),
        max_slide=np.where(cones != 0, MAX_SLIDE * ~is_fixed, np.inf),
    )


def _is_too_coarse(request: QuadRequest, cut: CutMesh) -> Array:
    surface = cut.surface
    # Any vertex of the boundary may become a concave corner.
    lowest = on_working(cut.working, request.index) - surface.on_boundary
    is_coarse = has_too_few_triangles(cut, _on_wedges(cut, lowest))
    short = surface.rim[(np.bincount(surface.rim_loop) < SHORTEST_RIM)[surface.rim_loop]]
    is_coarse[cut.patches.triangles[short // 3]] = True
    return is_coarse


def _on_wedges(cut: CutMesh, cones: Array) -> Array:
    """The wedges at a crease share their vertex's cone by their own angles."""
    on_crease = cut.patches.on_boundary & ~cut.surface.on_boundary[cut.vertex]
    by_angle = np.round(cut.patches.curvature / QUARTER_TURN).astype(np.int64)
    return np.where(on_crease, by_angle, cones[cut.vertex])
