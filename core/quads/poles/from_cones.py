"""The plan of a mesh whose inner poles are exactly the caller's cones."""

import numpy as np

from ...conformal.yamabe import Yamabe
from ...flatten.cuts import cut_open
from ...guidance.creases import dihedral_angles
from ...guidance.directions import curvature_votes
from ...numerics.arrays import QUARTER_TURN, Array
from ...surface.mesh import Surface
from ...working.working_mesh import WorkingMesh
from ..records.cut_mesh import SHARP_ANGLE, CutMesh, Poles
from ..records.request import QuadRequest
from .boundary_corners import with_corners
from .refinement import has_too_few_triangles, with_room

# A pole may slide this share of an edge from its cone, unless it is pinned or on a real corner.
PLAY = 0.5
CORNER_CURVATURE = np.pi / 4
# A boundary needs room for its corners, and for vertices between them.
SHORTEST_RIM = 12
# Corners are square if their defects are this many radians from whole quarter turns, on average.
EXACT = 0.01


def plan_from_cones(request: QuadRequest, working: WorkingMesh) -> Poles:
    def lacks_room(cut: CutMesh) -> Array:
        surface, index = cut.surface, request.on_working(cut.working, request.index)
        # Any place on the boundary may become a concave corner.
        lacks = has_too_few_triangles(cut, _on_wedges(cut, index - surface.on_boundary))
        short = surface.rim[(np.bincount(surface.rim_loop) < SHORTEST_RIM)[surface.rim_loop]]
        lacks[cut.patches.triangles[short // 3]] = True
        return lacks

    cut = with_room(working, lacks_room)
    surface, cones = cut.surface, request.on_working(cut.working, request.index)
    if len(surface.rim):
        cones = with_corners(surface, cones)
    is_fixed = request.on_working(cut.working, request.is_pinned) | (
        surface.curvature * cones > CORNER_CURVATURE
    )
    play, index = np.where(cones != 0, PLAY * ~is_fixed, np.inf), _on_wedges(cut, cones)
    u = Yamabe(cut.patches, "GEODESIC").conformal_factor(index)
    votes = curvature_votes(cut.patches, request.spacing)
    return Poles(cut, index, u, votes, np.ones(surface.size), play)


def _on_wedges(cut: CutMesh, cones: Array) -> Array:
    """The wedges at a crease share their vertex's cone by their own angles."""
    patches, vertex = cut.patches, cut.vertex
    on_crease = patches.on_boundary & ~cut.surface.on_boundary[vertex]
    return np.where(
        on_crease, np.round(patches.curvature / QUARTER_TURN).astype(np.int64), cones[vertex]
    )


def implied_creases(surface: Surface, cones: Array) -> Array:
    """Mask (3f,) of the sharp edges of the closed parts whose cones are just their square corners.

    The grid runs along those edges anyway, so making them curves adds no pole.
    """
    unexplained = abs(surface.curvature - QUARTER_TURN * cones) * ~surface.on_boundary
    is_exact = (surface.part_sums(unexplained) < EXACT * surface.part_sums(abs(cones))) & (
        surface.boundaries == 0
    )
    if not is_exact.any():
        return np.zeros(len(surface.twin), bool)
    is_sharp = (abs(dihedral_angles(surface)) > SHARP_ANGLE) & is_exact[surface.part[surface.tail]]
    patches = cut_open(surface, is_sharp)
    turns = (patches.curvature / QUARTER_TURN)[patches.tail]
    is_odd = (abs(turns - np.round(turns)) > 10 * EXACT) | (turns > 1.5)
    is_exact[surface.part[surface.tail[is_odd]]] = False
    return is_sharp & is_exact[surface.part[surface.tail]]
