"""The graph on which seams are searched for.

Its *nodes* are the vertices, but a whole boundary loop is one node, as a seam that reaches it goes
on from anywhere on it for nothing. A vertex and its mirror image are one node too, so that whatever
is cut is symmetric. A *link* stands for the edges that are cut to join two nodes.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import dijkstra

from ...numerics.arrays import Array, argmax_by_group, components, ordered_keys
from ...surface.indices import HalfedgeIds, PerHalfedge, PerVertex
from ...surface.mesh import Surface
from .tree import Tree

# In √area: a boundary this long is the map's outline. A shorter one may end up as a hole in it.
LONG_BOUNDARY = 0.5
# In radians: a lid on a hole that lies flat has less curvature. One on a tube has a full turn.
FLAT_HOLE = np.pi
# In √area: a shorter hole strains too little of the surface to matter.
PINHOLE = 0.05
# A slit in a closed surface opens only if it has two edges.
SLIT_NODES = 3


@dataclass(frozen=True, eq=False)
class Routes:
    """The cheapest path from some sources to every node. `parent` is negative at a source."""

    distance: Array
    parent: Array

    def back_from(self, node: int) -> list[int]:
        """The nodes from this one to its source, with both."""
        path = [int(node)]
        while (node := self.parent.item(node)) >= 0:
            path.append(node)
        return path


class Network:
    """The graph of `surface`, whose half-edges have `costs` and a mirror `image` or -1.

    node: that of each vertex.
    tail, head, halfedges: of the links, each once in both directions.
    costs, lengths: of the links, in √area.
    is_anchor: the nodes of which the seams must hold at least one. `start` is one of them.
    is_required: those that they must all hold.
    """

    def __init__(self, surface: Surface, costs: PerHalfedge, image: PerHalfedge | None) -> None:
        self._surface = surface
        self._image = image = np.full(len(costs), -1) if image is None else image
        self.node, is_on_plane = _merge_vertices(surface, image)
        self.size = len(is_on_plane)

        # Of the edges between two nodes, the cheapest is their link.
        usable = np.flatnonzero((surface.twin >= 0) & ~surface.is_diagonal)
        usable = usable[self.node[surface.tail[usable]] != self.node[surface.head[usable]]]
        keys = self._keys_of(self.node[surface.tail[usable]], self.node[surface.head[usable]])
        cheapest = argmax_by_group(keys, -costs[usable])
        self._keys = keys[cheapest]
        self.halfedges = usable[cheapest]
        self.tail, self.head = np.divmod(self._keys, self.size)
        unit = surface.face_areas.sum() ** 0.5
        self.costs = costs[self.halfedges] / unit
        self.lengths = surface.lengths[self.halfedges] / unit
        starts = np.searchsorted(self.tail, np.arange(self.size + 1))
        self._matrix = sp.csr_matrix((self.costs, self.head, starts), (self.size,) * 2)

        self.is_anchor = self._find_anchors(is_on_plane)
        self.is_required = self._find_tube_ends()
        self.start = int(self.is_anchor.argmax())
        self.fewest_nodes = 1 if len(surface.rim) else SLIT_NODES

    def _keys_of(self, tail: Array, head: Array) -> Array:
        return ordered_keys(tail, head, self.size)

    def links(self, tail: Array, head: Array) -> Array:
        return np.searchsorted(self._keys, self._keys_of(tail, head))

    def routes(self, sources: Array, costs: Array, limit: float = np.inf) -> Routes:
        """At other `costs` than the links' own, and no further than `limit`."""
        self._matrix.data = costs
        distance, parent, _ = dijkstra(
            self._matrix, indices=sources, min_only=True, return_predecessors=True, limit=limit
        )
        return Routes(distance, parent)

    def summits(self, scores: Array) -> Array:
        """The nodes whose score is above zero and no lower than any neighbour's, highest first."""
        is_lower = np.zeros(self.size, bool)
        is_lower[self.tail[scores[self.tail] < scores[self.head]]] = True
        summits = np.flatnonzero(~is_lower & (scores > 0))
        return summits[np.argsort(-scores[summits], kind="stable")]

    def costs_along(self, path: list[int]) -> Array:
        """Of the path's first 1, 2, ... links."""
        nodes = np.array(path)
        return np.cumsum(self.costs[self.links(nodes[:-1], nodes[1:])])

    def admits(self, tree: Tree) -> bool:
        return len(tree.nodes) >= self.fewest_nodes and bool(self.is_anchor[tree.nodes].any())

    def cuts_of(self, tree: Tree) -> HalfedgeIds:
        """The half-edges to cut, but for their images."""
        own = self.halfedges[self.links(*tree.pairs)]
        # Where no vertex is on the mirror plane, one edge across it joins the tree to its image.
        across = np.flatnonzero(self._image == np.arange(len(self._image)))
        across = across[np.isin(self.node[self._surface.tail[across]], tree.nodes)]
        return np.append(own, across[:1])

    def _find_anchors(self, is_on_plane: Array) -> Array:
        """The outline if there is one. Else the mirror line, as the two halves must be joined."""
        surface = self._surface
        is_allowed = is_on_plane if is_on_plane.any() else np.ones(self.size, bool)
        rim_nodes = self.node[surface.tail[surface.rim]]
        around = np.bincount(rim_nodes, surface.lengths[surface.rim], self.size) * is_allowed
        if around.max() > LONG_BOUNDARY * surface.face_areas.sum() ** 0.5:
            return np.arange(self.size) == around.argmax()
        return is_allowed

    def _find_tube_ends(self) -> Array:
        """The holes that do not lie flat. Left closed, they strain more than the plate shows."""
        surface = self._surface
        loop = surface.rim_loop
        tail = surface.tail[surface.rim]
        lid_curvature = np.bincount(loop, surface.curvature[tail]) + 2 * np.pi
        length = np.bincount(loop, surface.lengths[surface.rim]) / surface.face_areas.sum() ** 0.5
        is_end = (abs(lid_curvature) > FLAT_HOLE) & (length > PINHOLE)
        return np.bincount(self.node[tail], is_end[loop], self.size) > 0


def _merge_vertices(surface: Surface, image: Array) -> tuple[PerVertex, Array]:
    """Each vertex's node, and the mask of the nodes that touch their own mirror image."""
    rim = surface.rim
    unmirrored = components(surface.size, surface.tail[rim], surface.head[rim])
    mirrored = np.flatnonzero(image >= 0)
    one, other = unmirrored[surface.tail[mirrored]], unmirrored[surface.head[image[mirrored]]]
    node = components(unmirrored.max() + 1, one, other)
    is_on_plane = np.zeros(node.max() + 1, bool)
    is_on_plane[node[one[(one == other) | (image[mirrored] == mirrored)]]] = True
    return node[unmirrored], is_on_plane
