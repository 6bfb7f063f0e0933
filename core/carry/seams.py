"""Short, straight seams that join the poles of a quad mesh to each other and to its boundary."""

import numpy as np

from ..numerics.arrays import Array, Graph, components, spanning_forest
from .quadmesh import Quads, turned

# On a grid, every staircase between two vertices is as short as an L. Giving each edge loop a
# price of its own, up to this much higher, keeps a path on few of them.
LOOP_SPREAD = 0.01


def pole_tree(quads: Quads, costs: Array, seed: int) -> Array:
    """Mask (4q,) of a Steiner tree's half-edges (Mehlhorn 1988), for the `costs` (4q,) of edges.

    The `seed` picks among trees that are about equally short.
    """
    count = len(quads.points)
    twin = quads.twin
    is_cut = np.zeros(len(twin), bool)
    edges = np.flatnonzero(twin > np.arange(len(twin)))
    is_end = np.bincount(quads.tail, minlength=count) != 4
    rim = np.flatnonzero(twin < 0)
    is_end[quads.tail[rim]] = True
    if not (is_end.any() and len(edges)):
        return is_cut
    tail, head = quads.tail[edges], quads.head[edges]
    lengths = (costs * (1 + LOOP_SPREAD * _loop_shares(quads, is_end, seed)))[edges]
    distance, parent, edge, source = Graph(count, tail, head, lengths).shortest_paths(
        np.flatnonzero(is_end)
    )
    end = components(count, quads.tail[rim], quads.head[rim])
    links = np.flatnonzero(
        (source[tail] >= 0) & (end[source[tail].clip(0)] != end[source[head].clip(0)])
    )
    spans = (distance[tail] + lengths + distance[head])[links]
    links = links[spanning_forest(count, end[source[tail[links]]], end[source[head[links]]], spans)]
    is_cut[edges[links]] = True
    walking = np.concatenate([tail[links], head[links]])
    while len(walking := np.unique(walking[edge[walking] >= 0])):
        is_cut[edges[edge[walking]]] = True
        walking = parent[walking]
    is_cut[twin[is_cut]] = True
    return is_cut


def _loop_shares(quads: Quads, is_end: Array, seed: int) -> Array:
    """(4q,) a number from 0 to 1 for each edge loop."""
    twin = quads.twin
    inner = np.flatnonzero(quads.twin >= 0)
    passing = np.flatnonzero(~is_end[quads.head])
    onward = turned(twin[turned(passing, 1)], 1)
    loop = components(len(twin), np.append(inner, passing), np.append(twin[inner], onward))
    return np.random.default_rng(seed).random(len(twin))[loop]
