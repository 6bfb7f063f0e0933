"""Short cuts that open every part of a surface into a disk."""

import numpy as np

from ..numerics.arrays import Array, spanning_forest
from ..surface.halfedges import severed, split_at_boundary
from ..surface.indices import HalfedgeMask, PerHalfedge, VertexMask
from ..surface.mesh import Surface
from ..surface.paths import EdgePaths, edges_to_roots, face_forest

# A factor on a seam's length, on the user's own seams: a detour of fifty times is still taken.
PREFERRED_COST = 0.02
# And in a region to avoid. It is finite, as a cone or a handle in there must still be reached.
AVOIDED_COST = 100.0


def steered_costs(
    surface: Surface, is_avoided: VertexMask, is_preferred: HalfedgeMask
) -> PerHalfedge:
    """What a seam costs along each half-edge: its length, unless the user steers it."""
    costs = surface.lengths
    if is_avoided.any():
        touches_avoided = is_avoided[surface.tail] | is_avoided[surface.head]
        costs = costs * np.where(touches_avoided, AVOIDED_COST, 1)
    if is_preferred.any():
        costs = np.where(is_preferred, PREFERRED_COST * surface.lengths, costs)
    return costs


def cut_graph(
    surface: Surface, terminals: Array, costs: Array, paths: EdgePaths | None = None
) -> Array:
    """Mask of the half-edges to cut: through `terminals`, to every boundary, around every handle.

    Shortest-path trees grow from the terminals and the boundary. The triangles are then joined
    across the most costly meetings of those trees, and the meetings left over are the cheapest
    set that leaves disks. `costs` is per half-edge; no diagonal of a polygon is ever cut.
    `paths` grows the trees, if they are to mind more than those costs.
    """
    is_source = surface.on_boundary.copy()
    is_source[terminals] = True
    is_source[surface.part_starts[surface.part_sums(is_source * 1) == 0]] = True
    distance, arriving = (paths or EdgePaths(surface, costs)).forest(np.flatnonzero(is_source))
    meeting = _on_cycles(surface, both_sides(surface, arriving[arriving >= 0]))
    tail, head = surface.tail[meeting], surface.head[meeting]
    length = distance[tail] + distance[head] + costs[meeting]
    length[surface.is_diagonal[meeting]] = np.inf
    faces = meeting // 3, surface.twin[meeting] // 3
    is_bridge = ~spanning_forest(len(surface.triangles), *faces, -length)
    ends = np.concatenate([tail[is_bridge], head[is_bridge]])
    ways = edges_to_roots(ends, np.where(arriving < 0, -1, surface.tail[arriving]), arriving)
    return both_sides(surface, np.concatenate([meeting[is_bridge], ways]))


def _on_cycles(surface: Surface, is_closed: Array) -> Array:
    """The open edges, less most of those that are the only way between their two triangles."""
    parent, upward = face_forest(surface, is_closed)
    is_spare = ~(is_closed | both_sides(surface, upward[parent >= 0]))
    spare = np.flatnonzero(is_spare & (surface.twin >= 0))
    found = np.concatenate([spare, edges_to_roots(spare // 3, parent, upward)])
    return np.unique(np.minimum(found, surface.twin[found]))


def both_sides(surface: Surface, halfedges: Array) -> Array:
    """Mask of the given inner half-edges and their twins."""
    mask = np.zeros(len(surface.twin), bool)
    halfedges = halfedges[surface.twin[halfedges] >= 0]
    mask[halfedges] = mask[surface.twin[halfedges]] = True
    return mask


def cut_open(surface: Surface, is_cut: Array) -> Surface:
    """The surface with those edges opened. Triangles keep their numbers; vertices become wedges."""
    twin = severed(surface.twin, is_cut)
    triangles, vertex, piece = split_at_boundary(surface.tail, twin, surface.size)
    return Surface(surface.points.take(vertex, axis=0), triangles, twin, surface.polygon, piece)
