"""Splits edges of a surface, where it is too coarse to carry an aligned, flip-free map."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, norms
from ..surface.mesh import Surface
from ..surface.polygons import Soup
from ..surface.repair import build_surface

# A boundary needs room for its corners, and for vertices between them.
SHORTEST_RIM = 16


@dataclass(frozen=True, eq=False)
class Part:
    """One connected surface with its cones (n,), pins (n,) and the user's triangle under each."""

    surface: Surface
    index: Array
    pinned: Array
    source_face: Array


def with_roomy_boundary(part: Part) -> Part:
    """No triangle can lie flat along a straight boundary, and no boundary is very short."""
    while True:
        surface = part.surface
        spans = surface.on_boundary[surface.tail] & surface.on_boundary[surface.head]
        marked = spans & (surface.twin >= 0)
        marked[surface.rim] = (np.bincount(surface.rim_loop) < SHORTEST_RIM)[surface.rim_loop]
        if not marked.any():
            return part
        part = split_edges(part, marked)


def split_edges(part: Part, marked: Array) -> Part:
    """Put a vertex in the middle of each edge that has a half-edge in the mask `marked`."""
    surface = part.surface
    chosen = np.flatnonzero(marked)
    across = surface.twin[chosen]
    edges = np.unique(np.where(across < 0, chosen, np.minimum(chosen, across)))
    middle = np.full(len(marked) + 1, -1)  # the spare entry takes what boundary edges write
    middle[edges] = middle[surface.twin[edges]] = surface.size + np.arange(len(edges))
    centres = (surface.points[surface.tail[edges]] + surface.points[surface.head[edges]]) / 2
    points = np.concatenate([surface.points, centres])

    triangles, middle, face = surface.triangles, middle[:-1].reshape(-1, 3), part.source_face
    while (splits := middle.max(1) >= 0).any():
        # Longest edge first, which keeps the new triangles well shaped.
        corners = points[triangles[splits]]
        length = np.where(middle[splits] < 0, -1, norms(np.roll(corners, -1, 1) - corners))
        order = (length.argmax(1)[:, None] + np.arange(3)) % 3
        a, b, c = np.take_along_axis(triangles[splits], order, 1).T
        ab, bc, ca = np.take_along_axis(middle[splits], order, 1).T
        none = np.full(len(a), -1)
        triangles = np.concatenate([triangles[~splits], np.c_[a, ab, c], np.c_[ab, b, c]])
        middle = np.concatenate([middle[~splits], np.c_[none, none, ca], np.c_[none, bc, none]])
        face = np.concatenate([face[~splits], face[splits], face[splits]])

    finer, origin = build_surface(Soup(points, triangles, np.arange(len(triangles))), weld=False)
    index, pinned = (
        origin.gather(np.pad(old, (0, len(edges)))) for old in (part.index, part.pinned)
    )
    return Part(finer, index, pinned, face[origin.face])
