"""Short cuts that open every part of a surface into a disk."""

import numpy as np

from ..arrays import Array, Graph, components, spanning_forest
from ..surface.halfedges import fans, heads, severed
from ..surface.mesh import Surface


def cut_graph(surface: Surface, terminals: Array, costs: Array) -> Array:
    """Mask of the half-edges to cut: through `terminals`, to every boundary, around every handle.

    Shortest-path trees grow from the terminals and the boundary. The triangles are then joined
    across the most costly meetings of those trees, and the meetings left over are the cheapest
    set that leaves disks. `costs` is per half-edge; no diagonal of a polygon is ever cut.
    """
    is_source = surface.on_boundary.copy()
    is_source[terminals] = True
    is_source[surface.part_starts[surface.part_sums(is_source * 1) == 0]] = True
    edges = surface.edges
    real = np.flatnonzero(~surface.is_diagonal[edges])
    tail, head = surface.tail[edges], surface.head[edges]
    graph = Graph(surface.size, tail[real], head[real], costs[edges[real]])
    distance, parent, above, _ = graph.shortest_paths(np.flatnonzero(is_source))

    meets = np.ones(len(edges), bool)
    meets[real[above[above >= 0]]] = False
    meeting = edges[meets]
    length = (distance[tail] + distance[head] + costs[edges])[meets]
    length[surface.is_diagonal[meeting]] = np.inf
    joined = spanning_forest(
        len(surface.triangles), meeting // 3, surface.twin[meeting] // 3, -length
    )
    bridges = meeting[~joined]
    ends = np.concatenate([surface.tail[bridges], surface.head[bridges]])
    paths = edges[real[edges_to_roots(ends, parent, above)]]
    return both_sides(surface, np.concatenate([bridges, paths]))


def edges_to_roots(starts: Array, parent: Array, above: Array) -> Array:
    """The edges of a shortest-path forest on the way from `starts` to their roots."""
    passed = np.zeros(len(parent), bool)
    while len(starts := starts[(parent[starts] >= 0) & ~passed[starts]]):
        passed[starts] = True
        starts = parent[starts]
    return above[passed]


def both_sides(surface: Surface, halfedges: Array) -> Array:
    """Mask of the given inner half-edges and their twins."""
    mask = np.zeros(len(surface.twin), bool)
    halfedges = halfedges[surface.twin[halfedges] >= 0]
    mask[halfedges] = mask[surface.twin[halfedges]] = True
    return mask


def cut_open(surface: Surface, is_cut: Array) -> Surface:
    """The surface with those edges opened. Triangles keep their numbers; vertices become wedges."""
    twin = severed(surface.twin, is_cut)
    fan = fans(twin)
    piece = components(fan.max() + 1, fan, heads(fan.reshape(-1, 3)))
    order = np.argsort(piece, kind="stable")
    wedge = np.argsort(order)[fan]
    points = np.empty((len(piece), 3))
    points[wedge] = surface.points[surface.tail]
    return Surface(points, wedge.reshape(-1, 3), twin, surface.polygon, piece[order])
