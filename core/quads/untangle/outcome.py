"""What one attempt leaves: the quads of the parts without folds, and a failure for the others."""

import numpy as np

from ...numerics.arrays import dots
from ..records.cut_mesh import CutMesh
from ..records.failure import NoMeshError
from ..records.part_quads import Outcome, PartQuads
from .untangling import Untangled

# A corner of a triangle that has less weight than this does not count for a point in it.
NEGLIGIBLE_WEIGHT = 1e-6


def best_outcome(cut: CutMesh, tries: list[Untangled]) -> Outcome:
    """That of the try with the least flaws."""
    untangled = min(tries, key=lambda one: one.flaws)
    quads = _part_quads(cut, untangled)
    part = untangled.grid.part_of_quad
    failed = part[untangled.is_folded]
    centres = untangled.vertices.points[quads.quads[untangled.is_folded]].mean(1)
    failure = NoMeshError("some quads stay folded", failed, centres) if len(failed) else None
    return Outcome(quads.with_quads(~np.isin(part, failed)), failure)


def _part_quads(cut: CutMesh, untangled: Untangled) -> PartQuads:
    working = cut.working
    quads = untangled.grid.quads
    vertices = untangled.vertices
    placement = vertices.placement
    # The spare entry is for the chain -1 of inner vertices.
    curve_of_chain = np.append(working.curve[cut.chains.halfedges[cut.chains.starts]], -1)
    is_outside = ~working.in_triangle_patch[working.triangles[placement.face]]
    in_triangle_patch = dots(is_outside * 1.0, placement.weights) < NEGLIGIBLE_WEIGHT
    return PartQuads(
        points=untangled.points,
        normals=cut.axes[vertices.face, 2],
        source_part=working.source_part[working.triangles[vertices.face, 0]],
        curve=curve_of_chain[vertices.chain],
        is_fixed=vertices.is_fixed,
        quads=quads,
        outward=vertices.outward(),
        is_split_triangle=in_triangle_patch[quads].all(1),
        curve_edges=placement.curve_edges,
        edge_curve=curve_of_chain[placement.edge_chain],
        is_sharp_corner=np.zeros(len(untangled.points), bool),
        is_sharp_edge=np.zeros(len(placement.edge_chain), bool),
    )
