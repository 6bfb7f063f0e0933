"""The steps that give the quads exactly the vertices of the given borders, in a row."""

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ..records.part_quads import PartQuads
from ..records.request import QuadRequest
from .fabric import Fabric
from .matching import find_joins
from .parity import even_out
from .settling import Settling
from .specks import with_specks_as_faces
from .stitches import stitch


def sewn_to_borders(request: QuadRequest, mesh: PartQuads) -> PartQuads:
    """A border that has no rim near it is passed over. A triangle repeats its last corner."""
    # 1. Pair the rim with the borders, from corner to corner.
    mesh = with_specks_as_faces(mesh, request.borders)
    fabric = Fabric(mesh)
    joins = find_joins(fabric, request.borders, request.edge_length)
    if not joins:
        return mesh

    # 2. Where the grid did not arrive with the right number of edges, make up for it.
    even_out(fabric, joins)
    for join in joins:
        stitch(fabric, join)
    sewn = fabric.finished()

    # 3. Put the rim on the given points.
    rim = np.concatenate([join.rim for join in joins])
    targets = np.concatenate([join.targets for join in joins])
    is_changed = np.ones(len(sewn.quads), bool)
    is_changed[: len(mesh.quads)] = (sewn.quads[: len(mesh.quads)] != mesh.quads).any(1)
    is_held = (sewn.curve >= 0) | sewn.is_fixed
    settling = Settling(sewn.quads, sewn.normals, sewn.source_part, is_held, request.projector)
    points = settling.settled(sewn.points, rim, targets, np.unique(sewn.quads[is_changed]))
    return replace(sewn, points=points)


def border_notes(request: QuadRequest, mesh: PartQuads) -> list[str]:
    """For the user, on the borders that were not met."""
    if not request.borders:
        return []
    tree = cKDTree(mesh.points)
    missed = sum(bool(tree.query(border.points)[0].any()) for border in request.borders)
    if not missed:
        return []
    return [f"{missed:,} of the {len(request.borders):,} borders to meet could not be met."]
