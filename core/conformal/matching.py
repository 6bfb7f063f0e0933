"""Decides the quarter turns across every edge, for all patches at once.

Under the conformal map a frame turns by whole quarter turns around each vertex, but not quite
around a handle or from one boundary to another. Those few remainders are rounded away here.
"""

import numpy as np
import scipy.sparse as sp

from ..numerics.arrays import (
    QUARTER_TURN,
    Array,
    Graph,
    components,
    spanning_forest,
    sum_below,
    sum_to_root,
)
from ..surface.mesh import Surface
from .frames import bent_headings
from .holonomy import off_quarter_turns


class Forest:
    """Shortest paths over the triangles from the boundary, or from anywhere on a closed part.

    `up` (f,) is the half-edge by which each triangle's path leaves it: towards its `parent`, or at
    a root onto the boundary. Of the `others`, the edges that no path crosses, those in the mask
    `closes` each close a short loop round a handle, or a path from one boundary to another.
    Unless it `is_anchored`, the boundary is free: every part is then afloat, as a closed one is.
    """

    def __init__(self, surface: Surface, is_anchored: bool = True) -> None:
        self.surface = surface
        edges = surface.edges
        twin = surface.twin
        self.is_afloat = (surface.boundaries == 0) | (not is_anchored)
        rim = surface.rim if is_anchored else surface.rim[:0]
        anchors = rim[np.unique(rim // 3, return_index=True)[1]]
        roots = np.concatenate([anchors, surface.a_corner[surface.part_starts[self.is_afloat]]])
        left = edges // 3
        right = twin[edges] // 3
        steps = (surface.face_areas[left] + surface.face_areas[right]) / surface.lengths[edges]
        graph = Graph(len(surface.triangles), left, right, steps)
        distance, self.parent, above, self.root = graph.shortest_paths(roots // 3)
        up = np.append(edges, 0)[above]
        self.up = np.where(up // 3 == self.parent, twin[up], up)
        self.up[roots // 3] = roots

        is_other = twin < np.arange(len(twin))
        crossed = self.up[self.parent >= 0]
        is_other[anchors] = is_other[crossed] = is_other[twin[crossed]] = False
        self.others = others = np.flatnonzero(is_other)
        self.loop_lengths = (
            distance[others // 3] + (twin[others] >= 0) * distance[twin[others] // 3]
        )
        ends = surface.tail[others], surface.head[others]
        # A free boundary goes into the forest first, so that no loop merely circles a hole.
        is_free = (twin[others] < 0) & (not is_anchored)
        costs = np.where(is_free, -np.inf, -self.loop_lengths)
        self.closes = ~spanning_forest(surface.size, *ends, costs) & ~is_free

    def turns(self, halfedges: Array) -> sp.csr_matrix:
        """(k, 3f): the signed corners whose angles turn the root's `up` into each half-edge."""
        twin = self.surface.twin
        shape = (len(halfedges), len(self.surface.twin))
        row = np.arange(len(halfedges))
        entries = [(halfedges[:0],) * 3]
        while len(row):
            up = self.up[halfedges // 3]
            sign = np.array([0, 1, -1])[(up - halfedges) % 3]
            entries.append((sign, row, np.where(sign > 0, up, halfedges)))
            goes_on = self.parent[halfedges // 3] >= 0
            row = row[goes_on]
            halfedges = twin[up[goes_on]]
        sign, row, corner = map(np.concatenate, zip(*entries, strict=True))
        return sp.csr_matrix((sign.astype(float), (row, corner)), shape)


def matched_directions(forest: Forest, u: Array) -> Array:
    """The angle (3f,) of each half-edge in its triangle's frame, under the GEODESIC factor `u`.

    The two sides of an edge differ by exactly whole quarter turns, and the boundary lies on the
    axes. What was rounded away is left along a few paths, for the caller to smooth.
    """
    surface = forest.surface
    up = forest.up
    edges = forest.others
    twin = surface.twin
    own = bent_headings(surface, u[surface.triangles], slice(None)).ravel()
    step = np.where(forest.parent < 0, 0, own[twin[up]] - own[up] + np.pi)
    own += np.repeat(sum_to_root(forest.parent, step) - own[up[forest.root]], 3)
    across = (twin[edges] >= 0) * own[twin[edges]]
    remainder = _circulation(forest, off_quarter_turns(across - own[edges]))
    own[edges] = _rounded_against(own[edges] + remainder, across)
    return own


def _rounded_against(angles: Array, others: Array) -> Array:
    return others + QUARTER_TURN * np.round((angles - others) / QUARTER_TURN)


def _circulation(paths: Forest, wanted: Array) -> Array:
    """A flow along the other edges that is `wanted` where they close loops, and has no sources.

    Without sources it changes no cone.
    """
    surface = paths.surface
    tail, head = surface.tail[paths.others], surface.head[paths.others]
    flow = wanted * paths.closes
    forest = np.flatnonzero(~paths.closes)
    if not flow.any():
        return flow
    graph = Graph(surface.size, tail[forest], head[forest], np.ones(len(forest)))
    tree = components(surface.size, tail, head)
    _, parent, above, _ = graph.shortest_paths(np.unique(tree, return_index=True)[1])
    surplus = sum_below(
        parent, np.bincount(head, flow, len(tree)) - np.bincount(tail, flow, len(tree))
    )
    child = np.flatnonzero(parent >= 0)
    edge = forest[above[child]]
    flow[edge] = np.where(tail[edge] == child, 1, -1) * surplus[child]
    return flow
