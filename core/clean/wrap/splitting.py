"""Splits a wrap's triangles along the borders between its facets."""

from dataclasses import dataclass

import numpy as np

from ...numerics.arrays import Array
from ...surface.mesh import Surface


@dataclass(frozen=True, eq=False)
class Split:
    """`triangles` with a new vertex, a *node*, on some edges and in each triangle with three.

    Nodes are numbered from 0, those on edges first. In `triangles` they follow the old vertices.

    junctions: the old triangles in which three borders meet.
    links: (k, 2) the edges between the nodes of two old edges.
    spokes: (j, 3) for each junction, the nodes on its three sides.
    """

    triangles: Array
    junctions: Array
    links: Array
    spokes: Array


def split_triangles(surface: Surface, edges: Array) -> Split:
    """No triangle may have just one of the half-edges `edges`, or of their twins."""
    count = surface.size
    node = np.full(len(surface.twin) + 1, -1)  # the spare entry takes the boundary's twins
    node[surface.twin[edges]] = node[edges] = np.arange(len(edges))
    node = node[:-1].reshape(-1, 3)
    cuts = (node >= 0).sum(1)

    # A triangle with two cuts is turned so that its side ab is the whole one.
    twice = np.flatnonzero(cuts == 2)
    turned = (node[twice].argmin(1)[:, None] + np.arange(3)) % 3
    links = np.take_along_axis(node[twice], turned, 1)[:, 1:]
    a, b, c = np.take_along_axis(surface.triangles[twice], turned, 1).T
    bc, ca = count + links.T
    pieces = [(a, b, bc), (a, bc, ca), (ca, bc, c)]

    junctions = np.flatnonzero(cuts == 3)
    corners = surface.triangles[junctions]
    middle = count + len(edges) + np.arange(len(junctions))
    for side in range(3):
        cut = count + node[junctions, side]
        pieces += [(corners[:, side], cut, middle), (cut, corners[:, (side + 1) % 3], middle)]
    triangles = [surface.triangles[cuts == 0], *(np.stack(piece, 1) for piece in pieces)]
    return Split(np.concatenate(triangles), junctions, links, node[junctions])
