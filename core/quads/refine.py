"""Splits edges of a surface, where it is too coarse to carry an aligned, flip-free map."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, norms
from ..surface.gluing import glue_pairs
from ..surface.mesh import Surface

# A boundary needs room for its corners, and for vertices between them.
SHORTEST_RIM = 16
# In √area. Halving stops early, as long slivers would multiply without end.
LONGEST_EDGE = 0.1
MOST_HALVINGS = 4


@dataclass(frozen=True, eq=False)
class Part:
    """One connected surface with its cones (n,), pins (n,) and the user's triangle under each."""

    surface: Surface
    index: Array
    pinned: Array
    source_face: Array


def with_short_edges(part: Part, edge_length: float) -> Part:
    """A map that is linear on triangles many quads long would shear the quads of a coarse model."""
    longest = max(LONGEST_EDGE * part.surface.face_areas.sum() ** 0.5, 3 * edge_length)
    for _ in range(MOST_HALVINGS):
        if (marked := part.surface.lengths > longest).any():
            part = split_edges(part, marked)
    return part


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
    # Sides are glued by a name for their edge, since two edges may join the same two vertices.
    own = np.arange(len(marked))
    name = np.where(surface.twin < 0, own, np.minimum(own, surface.twin))
    edges = np.unique(name[marked])
    middle = np.full(len(marked) + 1, -1)  # the spare entry takes what boundary edges write
    middle[edges] = middle[surface.twin[edges]] = surface.size + np.arange(len(edges))
    centres = (surface.points[surface.tail[edges]] + surface.points[surface.head[edges]]) / 2
    points = np.concatenate([surface.points, centres])

    fresh = len(marked) + 2 * len(points)
    # Rows of (3 vertices, 3 middles, 3 names, source face).
    rows = np.c_[
        surface.triangles, middle[:-1].reshape(-1, 3), name.reshape(-1, 3), part.source_face
    ]
    while (splits := rows[:, 3:6].max(1) >= 0).any():
        # Longest edge first, which keeps the new triangles well shaped.
        old, corners = rows[splits], points[rows[splits, :3]]
        length = np.where(old[:, 3:6] < 0, -1, norms(np.roll(corners, -1, 1) - corners))
        order = (length.argmax(1)[:, None] + np.arange(3)) % 3
        turned = np.take_along_axis(old, np.c_[order, order + 3, order + 6], 1)
        a, b, c, ab, bc, ca, _, name_bc, name_ca = turned.T
        none, spoke, half = np.full(len(a), -1), fresh + np.arange(len(a)), len(marked) + 2 * ab
        first = np.c_[a, ab, c, none, none, ca, half + (a < b), spoke, name_ca, old[:, 9]]
        second = np.c_[ab, b, c, none, bc, none, half + (b < a), name_bc, spoke, old[:, 9]]
        rows, fresh = np.concatenate([rows[~splits], first, second]), fresh + len(a)

    twin = np.full(3 * len(rows), -1)
    glue_pairs(twin, np.arange(len(twin)), rows[:, 6:9].ravel())
    finer = Surface(
        points, rows[:, :3].copy(), twin, np.arange(len(rows)), np.zeros(len(points), int)
    )
    index, pinned = (np.pad(values, (0, len(edges))) for values in (part.index, part.pinned))
    return Part(finer, index, pinned, rows[:, 9])
