"""Where selected faces meet the rest of their mesh."""

from dataclasses import dataclass

import numpy as np

from ..guidance.borders import Border
from ..numerics.arrays import Array, lookup, pair_keys
from ..surface.chains import Chains
from ..surface.mesh import Surface
from ..surface.polygons import Soup


@dataclass(frozen=True, eq=False)
class Outline:
    """One ring or open line of edges that a selected face shares with another.

    border: its points.
    own: its vertices on the surface of the selection.
    vertices: the same on the whole mesh, as the rest has them.
    is_beside_quads: whether most of the rest's faces along it are quads.
    is_pinched: mask of its vertices at which two corners of the selection touch.
    """

    border: Border
    own: Array
    vertices: Array
    is_beside_quads: bool
    is_pinched: Array


def find_outlines(
    soup: Soup, is_selected: Array, surface: Surface, vertex: Array, weld: bool
) -> list[Outline]:
    """`is_selected` masks the triangles. They make the `surface`, whose `vertex` (n,) names theirs.

    With `weld`, edges also meet if their ends are other vertices at the same points.
    """
    count = len(soup.points)
    place = np.arange(count)
    if weld:
        place = np.unique(soup.points, axis=0, return_inverse=True)[1].ravel()

    # Pair each edge of the surface's rim with one of the rest.
    rim = surface.rim
    at_rim = np.bincount(place[vertex[surface.on_boundary]], minlength=count) > 0
    beside = np.flatnonzero(~is_selected & at_rim[place[soup.triangles]].any(1))
    tails = soup.triangles[beside].ravel()
    heads = np.roll(soup.triangles[beside], -1, 1).ravel()
    ends = place[vertex[surface.tail[rim]]], place[vertex[surface.head[rim]]]
    partner = np.full(len(surface.twin), -1)
    partner[rim] = lookup(pair_keys(place[tails], place[heads], count), pair_keys(*ends, count))

    # A vertex that the rest does not use gives way to one at the same point that it does.
    stand_in = np.zeros(count, np.int64)
    stand_in[place[tails]] = tails
    theirs = np.where(np.isin(vertex, tails), vertex, stand_in[place[vertex]])

    # Divide the rim where it goes over from the rest to an open boundary.
    shared = rim[partner[rim] >= 0]
    uses = np.bincount(np.append(surface.tail[shared], surface.head[shared]), None, surface.size)
    chains = Chains(surface, surface.twin < 0, uses == 1)
    is_quad = np.bincount(soup.polygon)[soup.polygon[beside]] == 2
    is_pinched = np.bincount(vertex)[vertex] > 1
    outlines = []
    for halfedges in np.split(chains.halfedges, chains.starts[1:]) if len(shared) else ():
        if partner[halfedges[0]] >= 0:
            own = np.append(surface.tail[halfedges], surface.head[halfedges[-1]])
            is_beside_quads = bool(is_quad[partner[halfedges] // 3].mean() > 0.5)
            border = Border(soup.points[theirs[own]])
            outlines.append(Outline(border, own, theirs[own], is_beside_quads, is_pinched[own]))
    return outlines
