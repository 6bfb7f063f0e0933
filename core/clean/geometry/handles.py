"""Finds the handles and tunnels that a short loop goes round."""

from collections.abc import Callable

import numpy as np

from ...numerics.arrays import (
    Array,
    Graph,
    is_lowest_in_group,
    norms,
    ordered_keys,
    spanning_forest,
    sum_below,
    sum_to_root,
)
from ...surface.mesh import Surface
from .lattice import cell_keys

# A loop is missed where it straddles the cells of two seeds, so the seeds are drawn this often.
DRAWS = 3
# Sums of so many bits stay exact in the floats that `sum_below` adds.
_SIGNATURE_BITS = 30


def short_loops(
    surface: Surface, longest: float, is_wanted: Callable[[Array], bool] = lambda loop: True
) -> list[Array]:
    """Loops of vertices, shortest first, that are under `longest` and part no surface in two.

    Loops that could be slid onto each other count once, and no two share a vertex.
    """
    if not surface.genus.any():
        return []
    edges = surface.edges
    tail, head = surface.tail[edges], surface.head[edges]
    signature = _signatures(surface)
    lengths = norms(surface.points[head] - surface.points[tail]) + 1e-9 * longest
    # Every such loop has an edge with a signature, so only these need seeds.
    is_short = (lengths < longest / 2) & ~(surface.on_boundary[tail] | surface.on_boundary[head])
    graph = Graph(surface.size, tail[is_short], head[is_short], lengths[is_short])
    signature = signature[is_short]
    sites = np.unique(graph.first[signature != 0])

    found: list[tuple[float, int, Array]] = []
    rng = np.random.default_rng(0)
    for _ in range(DRAWS if len(sites) else 0):
        cell = cell_keys(surface.points[sites] + rng.random(3) * longest, longest)
        seeds = sites[is_lowest_in_group(cell, rng.random(len(sites)))]
        # A loop is shortest as seen from a seed on it, which the first search comes upon.
        loops = _loops_from(graph, signature, seeds, 2 * longest)
        if loops:
            farthest = np.array([loop[0] for _, _, loop in loops])
            cell = cell_keys(surface.points[farthest], longest)
            farthest = farthest[is_lowest_in_group(cell, np.array([one[0] for one in loops]))]
            found += loops + _loops_from(graph, signature, farthest, longest)
    return _disjoint(
        [loop for loop in found if loop[0] < longest and is_wanted(loop[2])], surface.size
    )


def _signatures(surface: Surface) -> Array:
    """A number for each inner edge, which add up to 0 round just the loops that part the surface.

    By tree and cotree (Eppstein 2003): each edge in neither gets a random number.
    """
    edges, count = surface.edges, len(surface.triangles)
    sides = np.concatenate([surface.rim, edges])
    # The boundary goes into the tree first, so that a loop round a hole has no signature.
    in_tree = spanning_forest(
        surface.size, surface.tail[sides], surface.head[sides], surface.twin[sides] >= 0
    )[len(surface.rim) :]
    free = np.flatnonzero(~in_tree)
    left, right = edges[free] // 3, surface.twin[edges[free]] // 3
    roots = np.unique(surface.face_part, return_index=True)[1]
    _, parent, above, _ = Graph(count, left, right, np.ones(len(free))).shortest_paths(roots)
    values = np.random.default_rng(0).integers(1, 2**_SIGNATURE_BITS, len(free)).astype(float)
    children = np.flatnonzero(above >= 0)
    values[above[children]] = 0
    # Round each triangle the numbers must cancel, which settles those of the cotree.
    owed = sum_below(parent, np.bincount(left, values, count) - np.bincount(right, values, count))
    values[above[children]] = np.where(left[above[children]] == children, -1, 1) * owed[children]
    signature = np.zeros(len(edges), np.int64)
    signature[free] = values
    return signature


def _loops_from(
    graph: Graph, signature: Array, seeds: Array, longest: float
) -> list[tuple[float, int, Array]]:
    """The length, signature and vertices of the shortest loop of each kind through each seed."""
    distance, parent, above, seed = graph.shortest_paths(seeds)
    is_down = graph.second[above] == np.arange(graph.count)
    total = sum_to_root(parent, np.where(is_down, 1, -1) * signature[above] * (above >= 0))
    first, second = graph.first, graph.second
    kind = abs(total[first] + signature - total[second])
    length = distance[first] + graph.lengths + distance[second]
    closing = np.flatnonzero((kind != 0) & (length < longest) & (seed[first] == seed[second]))
    kinds = np.unique(kind[closing], return_inverse=True)[1]
    keys = ordered_keys(kinds, seed[first[closing]], graph.count)
    loops = []
    for edge in closing[is_lowest_in_group(keys, length[closing])]:
        out, back = _path_to_seed(parent, first[edge]), _path_to_seed(parent, second[edge])
        while len(out) > 1 and len(back) > 1 and out[-2] == back[-2]:
            del out[-1], back[-1]
        own = length[edge] - 2 * distance[out[-1]]
        loops.append((float(own), int(kind[edge]), np.array(out + back[-2::-1])))
    return loops


def _path_to_seed(parent: Array, vertex: int) -> list[int]:
    path = [int(vertex)]
    while parent[path[-1]] >= 0:
        path.append(int(parent[path[-1]]))
    return path


def _disjoint(found: list[tuple[float, int, Array]], count: int) -> list[Array]:
    is_taken = np.zeros(count, bool)
    chosen: dict[int, Array] = {}
    for _, kind, loop in sorted(found, key=lambda one: one[0]):
        if kind not in chosen and len(loop) > 2 and not is_taken[loop].any():
            chosen[kind] = loop
            is_taken[loop] = True
    return list(chosen.values())
