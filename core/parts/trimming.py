"""A copy of a surface with a smooth outline, so that the grid does not follow every tooth."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import spsolve
from scipy.spatial import cKDTree

from ..guidance.borders import Border, course_if_ragged, without_steps
from ..numerics.arrays import Array, cross3, dots, norms, pair_keys
from ..surface.chains import Chains
from ..surface.mesh import Surface, edge_laplacian
from .outline import Outline

# The steps of a quad mesh are corners of the grid if they are this share of its edges long.
SHORTEST_STEP = 0.5
# The faces within this many of the outline's largest shift move with it, so that none turns over.
FOLLOWING = 6
# A tooth that is left with less than this share of its area has no normal to speak of.
FLATTENED = 0.3
# In edges of a border: a boundary that strays further from it has more than teeth.
TOOTH_HEIGHT = 2.0


def course_of(outline: Outline, edge_length: float, is_loose: bool) -> Border:
    """The line along which the grid should end, with a point for each of the outline's."""
    border = outline.border
    if is_loose:
        return Border(without_steps(border, edge_length, outline.is_pinched).points, is_loose=True)
    if outline.is_beside_quads and border.spacing >= SHORTEST_STEP * edge_length:
        return border
    return without_steps(border, edge_length, outline.is_pinched)


def ragged_stretches(surface: Surface, borders: tuple[Border, ...]) -> list[tuple[Array, Border]]:
    """The vertices of each stretch of the boundary that zigzags about a border, and its course."""
    rim = np.flatnonzero(surface.on_boundary)
    if not len(rim):
        return []
    points = np.concatenate([one for border in borders for one in (border.points, border.middles)])
    spacing = float(np.mean([border.spacing for border in borders]))
    is_near = np.zeros(surface.size, bool)
    is_near[rim] = cKDTree(points).query(surface.points[rim])[0] < TOOTH_HEIGHT * spacing
    is_end = np.zeros(surface.size, bool)
    for border in borders:
        if not border.is_ring:
            is_end[rim[cKDTree(surface.points[rim]).query(border.points[[0, -1]])[1]]] = True
    chains = Chains(surface, surface.twin < 0, is_end)
    stretches = []
    for tails, last in zip(
        np.split(chains.tail, chains.starts[1:]), chains.ends[:, 1], strict=True
    ):
        own = np.append(tails, last)
        if is_near[own].all():
            course = course_if_ragged(Border(surface.points[own]), spacing)
            stretches += [(own, course)] if course else []
    return stretches


def shifts_onto(surface: Surface, courses: list[tuple[Array, Border]]) -> Array:
    """(n, 3) how far each vertex moves, so that some on the boundary lie on their courses."""
    shift = np.zeros((surface.size, 3))
    for vertices, course in courses:
        shift[vertices] = course.points - surface.points[vertices]
    if not shift.any():
        return shift
    moved = np.flatnonzero(shift.any(1))
    distance = surface.edge_graph(has_lengths=True).distances(moved)
    is_free = (distance < FOLLOWING * norms(shift).max()) & ~surface.on_boundary
    if is_free.any():
        weights = np.ones(len(surface.tail))
        rows = edge_laplacian(surface.tail, surface.head, weights, surface.size)[is_free]
        shift[is_free] = spsolve(sp.csc_matrix(rows[:, is_free]), -(rows @ shift)).reshape(-1, 3)
    return shift


def without_flat_teeth(triangles: Array, before: Array, after: Array) -> Array:
    """Mask of the triangles that stay when the points move from `before` to `after`.

    A *tooth* is a triangle with two sides on the boundary.
    """
    old, new = (
        cross3(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        for corners in (before[triangles], after[triangles])
    )
    is_flat = dots(old, new) < FLATTENED * dots(old, old)
    keys = pair_keys(triangles, np.roll(triangles, -1, 1), len(before))
    edge = np.unique(keys, return_inverse=True)[1].reshape(-1, 3)
    stays = np.ones(len(triangles), bool)
    while True:
        uses = np.bincount(edge[stays].ravel(), minlength=edge.size)
        teeth = np.flatnonzero(stays & is_flat & ((uses[edge] == 1).sum(1) == 2))
        if not len(teeth) or len(teeth) == stays.sum():
            return stays
        stays[teeth] = False
