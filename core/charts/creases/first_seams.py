"""Cuts the user's marks and the shape's creases, and sets what any further seam costs."""

import numpy as np

from ...conformal.yamabe import is_dense
from ...guidance.creases import dihedral_angles
from ...guidance.curves import gather_curves, region_borders
from ...surface.indices import HalfedgeMask, PerHalfedge
from ...surface.mesh import Surface
from ..options import CutOptions
from ..state.costs import VIEWS, visibility
from ..state.edge_loops import EdgeLoops, find_edge_loops
from ..state.seams import Seams
from .facets import find_facets
from .fillets import fillet_middles
from .prisms import prism_edges
from .tight_bevels import cut_tight_bevels

# Creases are those that a mesh of this many quads would follow, which is the quads' default.
DETAIL_IN_QUADS = 4000
# A factor on the cost: the border between two materials hides a seam.
COST_ON_A_BORDER = 0.2
# The edges within a flat face are an accident of its triangulation, and no place for a seam.
COST_ACROSS_A_FLAT = 5.0
# A flat face shows any distortion, so the fillets around it take nearly all.
FLAT_STIFFNESS = 30.0

FLAT_SHADING = "So many edges are marked sharp that they were taken for flat shading, and not cut."


def cut_marks_and_creases(surface: Surface, options: CutOptions) -> tuple[Seams, tuple[str, ...]]:
    """The seams to start from, and notes for the user."""
    is_crease, is_marked, notes = _find_curves(surface, options)
    is_fixed = options.is_winding_border | is_marked
    bend = dihedral_angles(surface)

    # Edge loops, prisms and fillets are a modeller's, and are not looked for on a sculpt.
    if is_dense(surface):
        loops = EdgeLoops.none(surface)
        costs = options.costs * _cost_factors(surface, options, bend, loops)
        is_cut = is_fixed | is_crease
        return Seams(surface, costs, loops, options.is_pinned, is_fixed, is_cut), notes

    loops = find_edge_loops(surface, bend)
    if is_crease.any():
        is_crease &= ~prism_edges(surface, bend, loops.is_diagonal)
    is_cut = is_fixed | is_crease
    facets = find_facets(surface, bend)
    is_cut |= fillet_middles(facets, is_cut, options.crease_angle)
    is_cut = is_fixed | cut_tight_bevels(surface, bend, is_cut, options.crease_angle)

    factors = _cost_factors(surface, options, bend, loops)
    factors[facets.halfedges_inside_flats()] *= COST_ACROSS_A_FLAT
    costs = options.costs * factors
    stiffness = np.where(facets.is_flat[facets.of_face], FLAT_STIFFNESS, 1.0)
    return Seams(surface, costs, loops, options.is_pinned, is_fixed, is_cut, stiffness), notes


def _find_curves(
    surface: Surface, options: CutOptions
) -> tuple[HalfedgeMask, HalfedgeMask, tuple[str, ...]]:
    """The inner half-edges on creases, those on the user's marks, and notes."""
    edge_length = float(surface.face_areas.sum() / DETAIL_IN_QUADS) ** 0.5
    marks = [options.is_sharp] if options.is_sharp.any() else []
    is_curve, are_followed = gather_curves(surface, options.crease_angle, edge_length, marks)
    is_marked = options.is_seam | (options.is_sharp & is_curve)
    can_cut = (surface.twin >= 0) & ~surface.is_diagonal
    return is_curve & can_cut, is_marked & can_cut, () if all(are_followed) else (FLAT_SHADING,)


def _cost_factors(
    surface: Surface, options: CutOptions, bend: PerHalfedge, loops: EdgeLoops
) -> PerHalfedge:
    factors = visibility(surface, bend, loops.is_diagonal, VIEWS[options.up])
    if options.region is not None:
        factors[region_borders(surface, options.region)] *= COST_ON_A_BORDER
    return factors
