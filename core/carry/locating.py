"""Where the vertices and corners of a quad mesh lie on its source."""

import numpy as np

from ..numerics.arrays import Array, argmax_by_group, is_lowest_in_group, norms, ordered_keys
from ..surface.halfedges import following, patches, severed
from ..surface.mesh import Surface
from ..working.projection import Projector, SurfacePoints, nearest_in_triangles
from .quadmesh import Quads
from .segments import Segments, distances_to_edges

# Values that differ by less than this share of their range are the same, as rounding left them.
SAME_VALUE = 1e-5
# A quad looks for its corners this much further from its centre than the furthest of them.
REACH = 1.1
# A corner on a jump takes the side of a point this far towards the quad's centre.
INWARD = 0.25
# That point's distance has so little weight that it only breaks the tie.
TIE_WEIGHT = 1e-3
# Quads are handled in batches that cover about this many triangles, which bounds the memory.
BATCH_TRIANGLES = 100_000


def locate_vertices(surface: Surface, quads: Quads, under: Array) -> SurfacePoints:
    """The nearest point to each vertex, on the part and side of the triangles `under` (q,)."""
    # Where clean-up has fused parts, a vertex is tried on that of each of its quads.
    count = len(surface.part_sizes)
    keys = np.unique(ordered_keys(quads.corners, surface.face_part[under, None], count))
    vertex, part = np.divmod(keys, count)
    points = quads.points[vertex]
    found = Projector(surface, quads.edge_length).project(points, quads.normals[vertex], part)
    best = argmax_by_group(vertex, -norms(found.points - points))
    return SurfacePoints(found.points[best], found.face[best], found.weights[best])


def jumps(surface: Surface, values: Array) -> Array:
    """Mask (3f,) of the inner half-edges across which the corners' `values` (3f, ...) differ."""
    values = values.reshape(len(values), -1)
    edges = surface.edges
    twins = surface.twin[edges]
    tolerance = SAME_VALUE * np.ptp(values, axis=0).max()
    differs = (abs(values[edges] - values[following(twins)]) > tolerance).any(1)
    differs |= (abs(values[following(edges)] - values[twins]) > tolerance).any(1)
    is_jump = np.zeros(len(surface.twin), bool)
    is_jump[edges[differs]] = is_jump[twins[differs]] = True
    return is_jump


def carried_corners(
    surface: Surface, values: Array, quads: Quads, under: Array, vertices: SurfacePoints
) -> Array:
    """(q, 4, ...) from the `values` (3f, ...) of the surface's corners, never across a jump."""
    face, weights = _locate_corners(surface, quads, under, vertices, jumps(surface, values))
    return np.einsum("qci,qci...->qc...", weights, values[3 * face[..., None] + np.arange(3)])


def _locate_corners(
    surface: Surface, quads: Quads, under: Array, vertices: SurfacePoints, is_jump: Array
) -> tuple[Array, Array]:
    """The triangle (q, 4) and the weights (q, 4, 3) of each corner.

    A quad stays on its centre's side of the half-edges in the mask `is_jump` (3f,): a corner
    beyond them gets the nearest point on this side.
    """
    face = vertices.face[quads.corners]
    weights = vertices.weights[quads.corners]
    if not is_jump.any():
        return face, weights
    corners = vertices.points[quads.corners]
    triangles = surface.points[surface.triangles[under]]
    centres = (nearest_in_triangles(triangles, corners.mean(1))[0][..., None] * triangles).sum(1)
    radii = REACH * norms(corners - centres[:, None]).max(1)
    borders = Segments(surface, surface.edges[is_jump[surface.edges]], quads.edge_length / 4)
    # Where the surface touches itself, as lips do, another island is near without any border.
    island = patches(severed(surface.twin, is_jump))
    has_strayed = (island[face] != island[under, None]).any(1)
    near = np.flatnonzero(has_strayed | (borders.distances(centres) < radii))
    batches = len(near) * len(surface.triangles) // (len(under) * BATCH_TRIANGLES) + 1
    for some in np.array_split(near, batches):
        quad, reached = _flood(surface, is_jump, under[some], centres[some], radii[some])
        triangles = surface.points[surface.triangles[reached]]
        for corner in range(4):
            target = corners[some[quad], corner]
            found, gap = nearest_in_triangles(triangles, target)[:2]
            inner = target + INWARD * (centres[some[quad]] - target)
            gap += TIE_WEIGHT * nearest_in_triangles(triangles, inner)[1]
            best = is_lowest_in_group(quad, gap)
            chosen = some[quad[best]]
            face[chosen, corner] = reached[best]
            weights[chosen, corner] = found[best]
    return face, weights


def _flood(
    surface: Surface, is_wall: Array, starts: Array, centres: Array, radii: Array
) -> tuple[Array, Array]:
    """Pairs of a start and a triangle that it reaches within its ball, without crossing a wall."""
    count = len(surface.triangles)
    rings = [np.zeros(0, np.int64), ordered_keys(np.arange(len(starts)), starts, count)]
    while len(rings[-1]):
        start, face = np.divmod(rings[-1], count)
        start = np.repeat(start, 3)
        sides = (3 * face[:, None] + np.arange(3)).ravel()
        is_open = (surface.twin[sides] >= 0) & ~is_wall[sides]
        is_open &= distances_to_edges(surface, sides, centres[start]) < radii[start]
        beyond = ordered_keys(start[is_open], surface.twin[sides[is_open]] // 3, count)
        rings.append(np.setdiff1d(beyond, np.concatenate(rings[-2:])))
    return np.divmod(np.concatenate(rings), count)
